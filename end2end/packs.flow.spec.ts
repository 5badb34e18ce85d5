import { expect, type Person, test } from "./support/fixtures.ts";

async function may(asker: Person, org: string, question: object): Promise<boolean> {
  return (await asker.api("POST", `/orgs/${org}/check`, question)).body.decision;
}

test("a Security Reviewer reads every workspace and approves rulesets, but edits no content", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/enterprise/roles");
  await owner.follow("New workspace role");
  await owner.fill({ Name: "Ruleset Approver" });
  await owner.field("Based on").selectOption("Viewer");
  await owner.box("workspace.rulesets.approve").check();
  await owner.press("Create role");
  await owner.isTold("is created");
  await owner.follow("New role");
  await owner.fill({ Name: "Security Reviewer" });
  await owner.field("Role in every workspace").selectOption("Ruleset Approver");
  await owner.press("Create role");
  await owner.isTold("Security Reviewer is created");
  await owner.follow("Access & Members");
  await owner.follow("Mei Member");
  await owner.tab("Change access");
  await owner.choose("Security Reviewer");
  await owner.press("Save access");
  await owner.isTold("is updated");

  const reviewer = await sample("member", "/orgs/enterprise/spaces");
  await expect(reviewer.row("Platform")).toContainText("Ruleset Approver");
  const inPlatform = (permission: string) =>
    may(reviewer, "enterprise", { subject: "member@sample.example", permission, space: "platform" });
  expect(await inPlatform("workspace.content.view")).toBe(true);
  expect(await inPlatform("workspace.rulesets.approve")).toBe(true);
  expect(await inPlatform("workspace.content.edit")).toBe(false);
});

test("a Manager changes only lower roles", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/studio/members");
  await owner.follow("Mei Member");
  await owner.tab("Change access");
  await owner.choose("Manager");
  await owner.press("Save access");
  await owner.isTold("is updated");

  const manager = await sample("member", "/orgs/studio/members");
  await manager.follow("Victor Viewer");
  await manager.tab("Change access");
  await expect(manager.page.getByRole("radio", { name: /^Manager.*only in roles below its own level/ })).toBeDisabled();
  await manager.choose("Member");
  await manager.press("Save access");
  await manager.isTold("Victor Viewer is updated.");
  await manager.follow("Access & Members");
  await manager.follow("Ana Sample");
  await manager.tab("Change access");
  await manager.reads("Your role deals only in roles below its own level.");
  await expect(manager.page.getByRole("button", { name: "Save access" })).toHaveCount(0);
});

test("a single owner moves by transfer", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/studio/settings");
  await owner.press("Transfer");
  await owner.pick("New owner", "Adam Admin");
  await owner.press("Transfer ownership");
  await owner.isTold("Ownership is transferred.");
  await owner.reads("Your role: Admin");
  await (await sample("admin", "/orgs/studio")).reads("Your role: Owner");
});

test("a pack is exported, changed, planned and applied", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/settings");
  const href = await owner.page.getByRole("link", { name: "Export pack" }).getAttribute("href");
  const pack = await (await owner.page.request.get(href ?? "")).text();
  const changed = pack.replace('permissions = ["tasks:assign"]', 'permissions = ["tasks:assign", "pipelines:writ"]');
  await owner.fill({ "Or paste it": changed });
  await owner.press("Show the plan");
  await owner.reads(/Line \d+, roles.operator.permissions: .* Did you mean pipelines:write\?/);

  const buffer = Buffer.from(`\ufeff${changed.replace(':writ"', ':write"').replaceAll("\n", "\r\n")}`, "utf16le");
  await owner.field("Pack file").setInputFiles({ name: "company.toml", mimeType: "text/plain", buffer });
  await owner.press("Show the plan");
  const question = { subject: "ana@sample.example", permission: "pipelines:write" };
  await expect(owner.confirmation).toContainText("The role Operator");
  expect(await may(owner, "company", question)).toBe(false);
  await owner.confirm(/5 members.*Gains.*pipelines:write/);
  await owner.isTold("The pack is applied.");
  expect(await may(owner, "company", question)).toBe(true);
});

test("a grant is limited to one manager's subtree, without any JSON", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.follow("Victor Viewer");
  await owner.tab("Change access");
  await owner.box("tasks:assign_scope").check();
  await owner.pick("Only on these members and those under them", "Ana Sample", await owner.limit("tasks:assign_scope"));
  await owner.permission("tasks:assign_scope").getByLabel("Ends (UTC)").fill("2099-01-31T09:30");
  await owner.press("Save access");
  await owner.isTold("is updated");
  await owner.tab("Change access");
  await owner.reads(/^Limit and end date: .*Ana Sample.*, ends in/);
  await expect((await owner.limit("tasks:assign_scope")).getByRole("checkbox", { name: "Ana Sample" })).toBeChecked();
  await expect(owner.permission("tasks:assign_scope").getByLabel("Ends (UTC)")).toHaveValue("2099-01-31T09:30");
  const assigns = (to: string) =>
    may(owner, "company", {
      subject: "viewer@sample.example",
      permission: "tasks:assign",
      resource: `user:${to}@sample.example`,
    });
  expect([await assigns("dara"), await assigns("member")]).toEqual([true, false]);
});

test("a project shows only to its members, and says where the organization role caps them", async ({ sample }) => {
  const [owner, viewer] = [
    await sample("owner", "/orgs/projects/spaces"),
    await sample("viewer", "/orgs/projects/spaces"),
  ];
  await expect(viewer.page.getByRole("table").getByRole("link")).toHaveText(["Design"]);
  expect(await viewer.open("/orgs/projects/spaces/platform")).toBe(404);
  await owner.follow("Platform");
  await owner.press("Add member");
  await owner.pick("Member", "Victor Viewer");
  await owner.choose("Admin");
  await owner.press("Add member");
  await owner.isTold("role here is saved");
  await expect(owner.row("Victor Viewer")).toContainText("Capped: as Viewer they lack “Create and edit work items”");
  expect(await viewer.open("/orgs/projects/spaces/platform")).toBe(200);
});
