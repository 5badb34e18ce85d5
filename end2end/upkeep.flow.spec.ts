// Running an organization over time: undo, a review, an import and an offboarding.

import { readFile } from "node:fs/promises";
import { expect, type Person, test } from "./support/fixtures.ts";

async function download(person: Person, start: () => Promise<void>): Promise<string> {
  const [file] = await Promise.all([person.page.waitForEvent("download"), start()]);
  return readFile(await file.path(), "utf8");
}

test("an accidental role change is undone from the log, and the member hears of both", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.follow("Mei Member");
  await owner.choose("Admin");
  await owner.press("Save access");
  await owner.isTold("Mei Member is updated.");
  await owner.follow("Audit log");
  await owner.reads(/The chain of \d+ events is unbroken/);
  await owner.press("Undo", owner.page.getByRole("listitem").filter({ hasText: "from Operator to Admin" }));
  await owner.reads(/role from Admin to Operator/);

  const member = await sample("member", "/orgs/company");
  await member.reads("Your role: Operator");
  await member.follow(/^Notifications/, "Notifications");
  await member.reads(/from Operator to Admin/);
  await member.reads(/from Admin to Operator/);
});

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
  await expect(owner.page.getByRole("list", { name: "Changes" }).getByRole("listitem")).toHaveText([
    /Mei Member.*Operator to Viewer/,
    /Victor Viewer.*archived, with Adam Admin as successor/,
  ]);
  const review = new URL(owner.page.url()).pathname;
  const [adam] = (await owner.api("GET", "/orgs/company/members?q=adam")).body.items;
  await owner.api("POST", `${review}/decisions`, { decision: "keep", members: [adam.id] });
  await owner.press("Apply the decisions");
  await owner.reads("Someone has decided since you looked");
  await owner.open(review);
  await owner.press("Finish");
  await owner.press("Apply the decisions");
  await owner.reads("Finished by Olivia Owner.");
  expect(await victor()).toEqual([]);
  const record = await download(owner, () => owner.page.getByRole("link", { name: "Export record" }).click());
  expect(record).toMatch(/Victor Viewer.*remove/);
  await owner.follow("Access & Members");
  await expect(owner.row("Mei Member")).toContainText("Viewer");
});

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

test("archiving shows what ends, and passes the rest to a successor", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.follow("Mei Member");
  await owner.press("Archive");
  await owner.reads("Their role, with 1 grant and 1 workspace role");
  await owner.reads("1 resource");
  await owner.pick("Successor", "Adam Admin");
  await owner.press("Archive member");
  await owner.isTold("Mei Member is archived.");

  const [adam] = (await owner.api("GET", "/orgs/company/members?q=adam")).body.items;
  expect((await owner.api("GET", "/orgs/company/resources/note")).body.items[0].owner).toBe(adam.id);
  const leaver = await sample("member", "/");
  expect(await leaver.open("/orgs/company")).toBe(404);
});

test("a takeover shows a new secret, and offers to end the former one", async ({ sample }) => {
  const admin = await sample("admin", "/orgs/company/tokens");
  const made = await admin.api("POST", "/orgs/company/org-tokens", { name: "Deploy", scopes: ["console:org.view"] });
  const owner = await sample("owner", "/orgs/company/tokens");
  const status = async (token: string) =>
    (await owner.page.request.get("/api/v1/orgs/company", { headers: { authorization: `Bearer ${token}` } })).status();
  await owner.press("Take over", owner.row("Deploy"));
  const secrets = [made.body.token, await owner.secret()];
  expect(await Promise.all(secrets.map(status))).toEqual([200, 200]);
  await expect(owner.row("Former secret")).toContainText("Adam Admin");
  await owner.press("End it");
  await owner.press("End former secret");
  await owner.isTold("It is revoked.");
  expect(await Promise.all(secrets.map(status))).toEqual([401, 200]);
});

test("the preview of a demotion lists the grants and space roles that outlast it", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.follow("Mei Member");
  await owner.choose("Viewer");
  await owner.preview();
  await owner.reads("These grants outlast the demotion");
  await owner.reads(/These workspace roles outlast the demotion: \w+ in Design/);
});
