// What the screen says is what is saved.

import { expect, PASSWORD, type Person, test } from "./support/fixtures.ts";

const ORG = "/orgs/company";

async function member(person: Person, q: string) {
  return (await person.api("GET", `${ORG}/members?q=${q}`)).body.items[0];
}

test("two letters and Enter choose nobody, and a transfer names whom it is for", async ({ sample }) => {
  const owner = await sample("owner", `${ORG}/settings`);
  await owner.press("Transfer");
  await owner.field("New owner").fill("vi");
  await owner.field("New owner").press("Enter");
  await owner.reads("Choose whom you mean by");
  await expect(owner.confirmation).toHaveCount(0);
  await owner.page.getByRole("radio", { name: /Victor Viewer/ }).check();
  await owner.press("Transfer ownership");
  await expect(owner.confirmation).toContainText("Viewer → Owner");
  expect((await member(owner, "victor")).role).toBe("viewer");
  await owner.confirm("viewer@sample.example", "Owner → Admin");
  await owner.isTold("Ownership is transferred.");
});

test("every grant of a permission is shown, and a tick off and on keeps its end", async ({ sample }) => {
  const owner = await sample("owner", ORG);
  const { id } = await member(owner, "victor");
  const first = { permission: "tasks:assign", expires_at: "2090-01-01T00:00:00Z" };
  const grants = [first, { permission: "tasks:assign", limit: { own: true } }];
  expect((await owner.api("PATCH", `${ORG}/members/${id}`, { grants })).status).toBe(200);
  await owner.open(`${ORG}/members/${id}?tab=edit`);
  await owner.box("tasks:assign").uncheck();
  await owner.box("tasks:assign").check();
  await owner.field("A further grant of this").uncheck();
  await owner.press("Save access");
  await owner.isTold("Victor Viewer is updated.");
  expect((await member(owner, "victor")).grants).toEqual([expect.objectContaining(first)]);
});

test("an import that would do more than its preview said stops, and says what", async ({ sample }) => {
  const owner = await sample("owner", `${ORG}/members/import`);
  await owner.fill({
    "Or paste rows or addresses": "email,role\nviewer@sample.example,Viewer\nana@sample.example,Viewer",
  });
  await owner.press("Show the preview");
  await expect(owner.row("Ana Sample")).toContainText("Operator → Viewer");
  await owner.api("PATCH", `${ORG}/members/${(await member(owner, "victor")).id}`, { role: "admin" });
  await owner.press("Import 1 member");
  await expect(owner.confirmation).toContainText("Something has changed since you looked");
  expect((await member(owner, "ana")).role).toBe("operator");
  await owner.confirm("Admin → Viewer");
  await owner.reads("2 updated");
});

test("a space's Add member starts at the least role, and changes nobody who is there", async ({ sample }) => {
  const owner = await sample("owner", ORG);
  await owner.api("POST", `${ORG}/space-roles`, { key: "low", name: "Sample Low", base: "admin", level: 1 });
  await owner.api("PUT", `${ORG}/spaces/design/members/${(await member(owner, "victor")).id}`, { role: "admin" });
  await owner.open(`${ORG}/spaces/design`);
  await owner.press("Add member");
  await expect(owner.page.getByRole("radio", { name: /^Viewer/ })).toBeChecked();
  await owner.fill({ Member: "viewer@sample.example" });
  await owner.press("Add member");
  await owner.reads("Victor Viewer is here already, as Admin.");
});

test("a selection is counted, and outlasts a search", async ({ sample, javaScriptEnabled }) => {
  test.skip(!javaScriptEnabled, "Without scripts, a search loads another page.");
  const owner = await sample("owner", `${ORG}/members`);
  await owner.field("Select Ana Sample").check();
  await owner.field("Search members").fill("victor");
  await owner.reads("1 selected, 1 of them not shown");
  await owner.field("Select Victor Viewer").check();
  await owner.field("Change the selected members").selectOption("Suspend them");
  await owner.press("Apply");
  await owner.confirm("Ana Sample", "Victor Viewer");
  await owner.isTold("2 members updated.");
});

test("a form whose session has ended leads through a sign-in, and back", async ({ sample }) => {
  const owner = await sample("owner", `${ORG}/invites`);
  await owner.fill({ "Email addresses": "kept@sample.example" });
  await owner.page.context().clearCookies();
  await owner.press("Create invite link");
  await owner.sees("Sign in");
  await owner.fill({ Email: "owner@sample.example", Password: PASSWORD });
  await owner.press("Sign in");
  await owner.sees("Invites");
  await expect(owner.field("Email addresses")).toHaveValue(owner.hasScripts ? "kept@sample.example" : "");
});

test("a tab of another account saves nothing", async ({ sample }) => {
  const person = await sample("member", "/account");
  await person.api("POST", "/session", { email: "viewer@sample.example", password: PASSWORD });
  await person.fill({ "Display name": "Mei Renamed" });
  await person.press("Save name");
  await person.reads("signed in to another account");
  expect((await person.api("GET", "/me")).body.name).toBe("Victor Viewer");
});

test("a signed-out page loads no WebAssembly", async ({ usher, person }) => {
  await usher.startSeeded();
  const visitor = await person();
  const files: string[] = [];
  visitor.page.on("request", (request) => files.push(request.url()));
  await visitor.page.goto(`${usher.url}/login`, { waitUntil: "networkidle" });
  expect(files.filter((url) => url.endsWith(".css"))).toHaveLength(1);
  expect(files.filter((url) => url.endsWith(".wasm"))).toEqual([]);
});

test("a stale form keeps what was typed, and takes over what someone else has changed", async ({ sample }) => {
  const owner = await sample("owner", ORG);
  const { id } = await member(owner, "ana");
  await owner.open(`${ORG}/members/${id}?tab=details`);
  await owner.fill({ "External id": "typed" });
  await owner.api("PATCH", `${ORG}/members/${id}`, { name: "Ana Renamed" });
  await owner.press("Save details");
  await owner.reads("What you typed is still here.");
  await owner.press("Save details");
  await owner.isTold("Ana Renamed is updated.");
  expect((await member(owner, "ana")).external_id).toBe("typed");
});

test("a review's tick is about the member as they were shown", async ({ sample, javaScriptEnabled }) => {
  test.skip(!javaScriptEnabled, "Without scripts, another tab forgets the ticks.");
  const owner = await sample("owner", `${ORG}/reviews`);
  await owner.press("Start a review");
  await owner.field("Select Victor Viewer").check();
  await owner.api("PATCH", `${ORG}/members/${(await member(owner, "victor")).id}`, { role: "admin" });
  await owner.tab("Flagged");
  await owner.press("Decide");
  await owner.reads("something about Victor Viewer has changed since you looked");
});

test("the role editor's preview has limits, which outlast a tick off and on", async ({ sample }) => {
  const owner = await sample("owner", ORG);
  const limits = { "pipelines:write": { own: true } };
  const role = { key: "helper", name: "Sample Helper", permissions: Object.keys(limits), limits };
  expect((await owner.api("POST", `${ORG}/roles`, role)).body).toMatchObject({ key: "helper" });
  await owner.open(`${ORG}/roles/helper`);
  await owner.box("pipelines:write").uncheck();
  await owner.box("pipelines:write").check();
  await owner.box("tasks:assign").check();
  await owner.preview();
  await (await owner.limit("tasks:assign")).getByLabel("Only on what they own").check();
  await owner.preview();
  await expect(owner.page.locator(".effect")).toContainText("only on what they own");
  await owner.press("Save role");
  await owner.isTold("The role Sample Helper is saved.");
  expect(Object.keys((await owner.api("GET", `${ORG}/roles/helper`)).body.limits)).toHaveLength(2);
  await owner.press("Delete");
  await expect(owner.field("Move its holders to").locator("option").last()).toHaveText("Owner");
});
