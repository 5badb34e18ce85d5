// Seeds the demo once. Each test that needs its sample data then serves a copy.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BINARY, Usher } from "./usher.ts";

export default async function seed(): Promise<() => void> {
  const demo = await new Usher().start("demo", "--port", "0");
  const folder = mkdtempSync(join(tmpdir(), "usher-seed-"));
  try {
    const file = readdirSync(demo.folder, { recursive: true, encoding: "utf8" }).find((it) => it.endsWith("demo.db"));
    if (!file) throw new Error("the demo made no database");
    const source = `sqlite://${join(demo.folder, file)}`;
    execFileSync(BINARY, ["backup", "--database", source, join(folder, "usher.db")], { env: {}, stdio: "pipe" });
  } finally {
    await demo.stop();
  }
  process.env.USHER_SEEDED = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
