// Importing a member file.

import { download } from "./support/download.ts";
import { expect, test } from "./support/fixtures.ts";

test("an import previews each row, is all or nothing, and ends with invite links", async ({ sample, person }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.page.getByText("More", { exact: true }).click();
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

test("the preview asks about what it does not understand, and never imports what it has not shown", async ({
  sample,
}) => {
  const owner = await sample("owner", "/orgs/company/members/import");
  await owner.fill({
    "Or paste rows or addresses": [
      "Who,Work,Private,Role,Status",
      "Una Sample,u1@sample.example,u2@home.example,Developer,Active",
      "Vic Sample,v1@sample.example,v2@home.example,Developer,On leave",
      "Wim Sample,w1@sample.example,w2@home.example,Lead,Deactivated",
    ].join("\n"),
  });
  await owner.press("Show the preview");
  await owner.reads("2 rows cannot be imported");
  await expect(owner.row("w1@sample.example")).toContainText("Skip");
  await owner.field("Who").selectOption("Name");
  await owner.field("Developer").selectOption("Viewer");
  await owner.press("Update the preview");
  await owner.reads("2 to add, 0 to update, 0 unchanged, 1 skipped");
  await expect(owner.page.getByRole("button", { name: /^Import/ })).toHaveCount(0);

  await owner.field("On leave").selectOption("Skip");
  await owner.press("Update the preview");
  await owner.reads("1 to add, 0 to update, 0 unchanged, 2 skipped");
  await owner.field("Developer").selectOption("Owner");
  await owner.page
    .getByRole("button", { name: /^Import|^Update the preview/ })
    .first()
    .click();
  await owner.reads("This file makes an owner of Una Sample (line 2)");
  await owner.field("Developer").selectOption("Viewer");
  await owner.press("Update the preview");
  await expect(owner.row("u1@sample.example")).toContainText("Viewer");
  await owner.press("Import 1 member");
  await owner.reads("1 added, 0 updated, 2 skipped.");
});
