import { readFile } from "node:fs/promises";
import type { Person } from "./fixtures.ts";

/** The text of the file that `start` makes the browser download. */
export async function download(person: Person, start: () => Promise<void>): Promise<string> {
  const [file] = await Promise.all([person.page.waitForEvent("download"), start()]);
  return readFile(await file.path(), "utf8");
}
