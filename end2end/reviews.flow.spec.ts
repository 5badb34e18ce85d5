// An access review, from its start to its record.

import { download } from "./support/download.ts";
import { expect, test } from "./support/fixtures.ts";

test("a review changes nothing until it is finished, and leaves a record", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/reviews");
  const victor = async () => (await owner.api("GET", "/orgs/company/members?q=victor")).body.items;
  await owner.press("Start a review");
  await owner.sees(/^Review of/);
  await expect(owner.row("Adam Admin")).toContainText("1 grant");
  for (const [name, decision, shown] of [
    ["Victor Viewer", "Remove", "Remove"],
    ["Mei Member", "Change to Viewer", "Change: Viewer"],
  ] as const) {
    await owner.field(`Select ${name}`).check();
    await owner.field("Decision for the selected members").selectOption(decision);
    if (decision === "Remove") await owner.pick("Successor (optional)", "Adam Admin");
    await owner.press("Decide");
    await expect(owner.row(name)).toContainText(shown);
  }
  await owner.press("Keep the other 9");
  await owner.isTold("11 of 11 decided.");
  await owner.reads("11 of 11 decided");
  expect(await victor()).toHaveLength(1);

  await owner.press("Finish");
  await expect(owner.confirmation).toContainText("Victor Viewer's successor is Adam Admin");
  const review = new URL(owner.page.url()).pathname;
  const [ana] = (await owner.api("GET", "/orgs/company/members?q=ana")).body.items;
  await owner.api("POST", `${review}/decisions`, { decision: "change", role: "admin", members: [ana.id] });
  await owner.press("Confirm");
  await owner.confirm("Something has changed since you looked", "Operator → Admin", "Operator → Viewer", "Archived");
  await owner.reads("Finished by Olivia Owner.");
  expect(await victor()).toEqual([]);
  const record = await download(owner, () => owner.page.getByRole("link", { name: "Export record" }).click());
  expect(record).toMatch(/Victor Viewer.*remove/);
  await owner.follow("Access & Members");
  await expect(owner.row("Mei Member")).toContainText("Viewer");
});
