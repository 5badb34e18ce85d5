// An owner's commonest jobs.

import { download } from "./support/download.ts";
import { expect, test } from "./support/fixtures.ts";

const ORG = "/orgs/company";

test("the demo signs one of its people in with one click", async ({ usher, person }) => {
  await usher.start("demo", "--port", "0");
  const visitor = await person({ baseURL: usher.url });
  await visitor.open(`${ORG}/members`);
  await visitor.press("Olivia Owner");
  await visitor.sees("Access & Members");
});

test("each line of Home leads to its fix", async ({ sample }) => {
  const owner = await sample("owner", ORG);
  await expect(owner.page.getByRole("img", { name: /^\d+ changes\. The busiest day/ })).toBeVisible();
  for (const [line, heading, shows] of [
    [/^2 join requests waiting/, "Join Requests", "Wendy Waiting"],
    // The other one is her own agent's.
    [/^1 access request waiting/, "Join Requests", "I stand in for Mei"],
    [/Sample sync.* has no sponsor/, "Tokens", "Take over"],
    [/^Mei Member's grant/, "Mei Member", /Grant, ends in \d days/],
    [/idle for 90 days/, "Access & Members", "Chidi Sample"],
    [/^Only one owner/, "Access & Members", "Olivia Owner"],
    [/^An access review is due/, "Reviews", "Start a review"],
  ] as const) {
    await owner.open(ORG);
    await owner.follow(line, heading);
    await owner.reads(shows);
  }
});

test("a role is changed from the list in three clicks", async ({ sample, javaScriptEnabled }) => {
  const owner = await sample("owner", `${ORG}/members?sort=role`);
  await owner
    .row("Victor Viewer")
    .getByRole("link", { name: /change the role/ })
    .click();
  await owner.choose("Operator");
  if (javaScriptEnabled) await expect(owner.page.locator(".gains")).toContainText("Assign tasks");
  await owner.press("Save role");
  await owner.isTold("Victor Viewer is now Operator.");
  await expect(owner.row("Victor Viewer")).toContainText("Operator");
  await expect(owner.page).toHaveURL(/members\?sort=role(#.*)?$/);

  await owner
    .row("Mei Member")
    .getByRole("link", { name: /change the role/ })
    .click();
  await owner.choose("Viewer");
  await owner.preview();
  await expect(owner.page.locator(".loses")).toContainText("Assign tasks");
});

test("select all, and a refusal names each row and changes none", async ({ sample }) => {
  const admin = await sample("admin", `${ORG}/members`);
  await admin.field("Select all").check();
  await admin.field("Change the selected members").selectOption("Suspend them");
  await admin.press("Apply");
  for (const text of ["Nothing was changed, for any of them.", "Olivia Owner", "Adam Admin"])
    await expect(admin.page.getByRole("alert")).toContainText(text);

  await admin.open(`${ORG}/members?role=viewer&status=active`);
  await admin.field("Select all").check();
  await admin.field("Change the selected members").selectOption("Suspend them");
  await admin.press("Apply");
  await admin.confirm("Active → Suspended");
  await admin.reads("No member matches");
});

test("five people are invited in one step, and an expired link is renewed in one", async ({ sample, person }) => {
  const owner = await sample("owner", `${ORG}/invites`);
  const pasted =
    "a1@sample.example, Al Sample <a2@sample.example>; a3@sample.example\na4@sample.example a5@sample.example";
  await owner.fill({ "Email addresses": `${pasted}\nana@sample.example` });
  await owner.press("Create invite link");
  await owner.reads("5 invite links");
  await expect(owner.page.getByRole("alert")).toContainText(
    /1 left out\. The others have their links\..*ana@sample\.example/,
  );
  const file = await download(owner, () => owner.page.getByRole("link", { name: "Download CSV" }).click());
  const link = await owner.field("a5@sample.example").inputValue();
  expect(file.match(/\/invite\//g)).toHaveLength(5);
  expect(file).toContain(link);
  if (owner.hasScripts) {
    await owner.press("Copy all");
    await owner.reads("Copied");
  }
  const invitee = await person();
  await invitee.open(link);
  await expect(invitee.field("Email")).toHaveValue("a5@sample.example");

  await owner.open(`${ORG}/invites?state=expired`);
  await owner.press("Renew", owner.row("gil@sample.example"));
  expect(await invitee.open(await owner.secret())).toBe(200);
});

test("join requests are decided in bulk", async ({ sample }) => {
  const owner = await sample("owner", `${ORG}/join-requests`);
  await owner.field("Select all").check();
  await owner.field("Decide the selected requests").selectOption("Approve them as offered");
  await owner.press("Apply");
  await owner.isTold("2 requests approved.");
});

test("the chart opens branch by branch, and shows whom a limit covers", async ({ sample }) => {
  const owner = await sample("owner", `${ORG}/members/chart`);
  const shown = owner.page.locator(".tree .person a");
  await expect(shown).toHaveText(["Olivia Owner", "Adam Admin", "Ana Sample"]);
  await owner.page.getByRole("link", { name: "2 reports of Ana Sample" }).click();
  await expect(shown).toHaveText(["Olivia Owner", "Adam Admin", "Ana Sample", "Bo Sample", "Dara Sample"]);
  await expect(owner.page.getByRole("link", { name: "2 reports of Ana Sample" })).toBeFocused();
  await owner.page.getByRole("link", { name: "Dara Sample's limit starts here" }).click();
  await expect(shown).toHaveText(["Dara Sample", "Emil Sample", "Farah Sample"]);
});

test("Check access makes the change, or asks for it", async ({ sample }) => {
  const owner = await sample("owner", `${ORG}/check?subject=viewer@sample.example&permission=tasks:assign`);
  await owner.press("Make this change");
  await owner.confirm("Victor Viewer", "tasks:assign");
  await owner.reads("Allowed");
  const viewer = await sample("viewer", `${ORG}/check?permission=environments:manage`);
  await viewer.follow("Ask for it", "Request access");
  await expect(viewer.field("Permission")).toHaveValue("environments:manage");
  await viewer.open(`${ORG}/members`);
  await viewer.follow("Ask for it", "Request access");
  await expect(viewer.field("Permission")).toHaveValue("console:members.view");
});

test("on a phone the pages are in a menu", async ({ sample }) => {
  const owner = await sample("owner", ORG, { viewport: { width: 360, height: 740 } });
  await expect(owner.page.getByRole("navigation", { name: "Pages" })).toHaveCount(0);
  await owner.page.getByLabel("Menu", { exact: true }).click();
  await owner.follow("Audit log");
  await expect(owner.page.getByRole("navigation", { name: "Pages" })).toHaveCount(0);
});

test("no tab of a member's page is over 1,400 px", async ({ sample }) => {
  const owner = await sample("owner", ORG, { viewport: { width: 1280, height: 800 } });
  for (const q of ["olivia", "adam", "mei", "dara", "builder"]) {
    const [{ id }] = (await owner.api("GET", `${ORG}/members?q=${q}`)).body.items;
    for (const tab of ["", "edit", "agent", "details", "history"]) {
      await owner.page.goto(`${ORG}/members/${id}?tab=${tab}`);
      expect.soft((await owner.page.locator("html").boundingBox())?.height, `${q} ${tab}`).toBeLessThanOrEqual(1400);
    }
  }
});
