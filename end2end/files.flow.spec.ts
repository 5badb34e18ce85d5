// Importing a member file.

import { download } from "./support/download.ts";
import { expect, test } from "./support/fixtures.ts";

test("an import previews each row, is all or nothing, and ends with invite links", async ({ sample, person }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.follow("Import", "Import members");
  await owner.fill({
    "Or paste rows or addresses": "Email,Role\nzoe@sample.example,Viewer\nyan@sample.example,Opertor",
  });
  await owner.press("Show the preview");
  await owner.reads("1 row cannot be imported, so none will be.");
  await expect(owner.row("yan@sample.example")).toContainText(/did you mean/i);
  await expect(owner.field("Or paste rows or addresses")).toHaveValue(/Opertor/);

  const text =
    "\ufeffFull name\tE-mail\tRole\r\nZoë Sample\tzoe@sample.example\tviewer\r\nAna Sample\tANA@sample.example\tAdmin\r\n";
  await owner.fill({ "Or paste rows or addresses": "" });
  await owner
    .field("File")
    .setInputFiles({ name: "people.txt", mimeType: "text/plain", buffer: Buffer.from(text, "utf16le") });
  await owner.press("Show the preview");
  await owner.reads("1 to add, 1 to update");
  await owner.press("Import 2 members");
  await owner.reads("1 added, 1 updated.");

  const links = await download(owner, () => owner.press("Download invite links"));
  const zoe = await person();
  await zoe.open(links.match(/zoe@sample\.example.*?(http[^",\s]+)/)?.[1] ?? "");
  await zoe.sees("Join Sample Company");
});
