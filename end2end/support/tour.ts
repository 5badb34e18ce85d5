// Every page of the console on the demo, with the states that look different: for axe-core and for screenshots.

import type { Person } from "./fixtures.ts";

/** `visit` is called with each page showing. */
type Tour = (person: Person, visit: (name: string) => Promise<void>) => Promise<void>;

const ORG = "/orgs/company";
export const PLAIN_PAGES =
  "members members/new invites join-requests access-requests roles roles/new roles/admin spaces spaces/design tokens audit notifications settings";

async function openEach(person: Person, paths: string[], visit: (name: string) => Promise<void>): Promise<void> {
  for (const path of paths) {
    await person.open(path);
    await visit(path.slice(1).replace(/\?.*/, "").replace(/\W+/g, "-") || "home");
  }
}

const owner: Tour = async (person, visit) => {
  const check = `${ORG}/check?subject=viewer@sample.example&permission=tasks:assign`;
  const pages = PLAIN_PAGES.split(" ").map((page) => `${ORG}/${page}`);
  await openEach(person, ["/", "/account", ORG, ...pages, check, "/orgs/enterprise/roles/auditor"], visit);
  await person.open((await person.api("POST", "/logins", { name: "Sample laptop" })).body.url);
  await visit("cli");

  await person.open(`${ORG}/invites`);
  await person.press("Create invite link");
  await person.secret();
  await visit("invite-link");
  await person.fill({ "Email addresses": "una@sample.example, vic@sample.example, ana@sample.example" });
  await person.press("Create invite link");
  await person.reads("2 invite links");
  await visit("invite-links");
  await person.open(`${ORG}/members/chart`);
  await person.page.getByRole("link", { name: "2 reports of Ana Sample" }).click();
  await person.reads("Dara Sample's limit starts here");
  await visit("chart");
  await person.open(`${ORG}/members`);
  await person
    .row("Ana Sample")
    .getByRole("link", { name: /change the role/ })
    .click();
  await person.choose("Admin");
  await visit("role-in-row");
  await person.open(`${ORG}/members`);
  await person.field("Select all").check();
  await person.field("Select Olivia Owner").uncheck();
  await person.field("Change the selected members").selectOption("Make them Admin");
  await visit("bulk");
  await person.press("Apply");
  await person.reads("This is what changes");
  await visit("bulk-preview");
  await person.press("Cancel");
  await person.follow("Sample Builder");
  await person.tab("Skills and keys");
  await visit("agent");
  await person.open(`${ORG}/members`);
  await person.follow("Mei Member");
  await visit("member");
  for (const tab of ["Details", "History", "Change access"]) {
    await person.tab(tab);
    await visit(`member-${tab.toLowerCase().replace(" ", "-")}`);
  }
  await person.choose("Admin");
  await visit("gains");
  await person.choose("Viewer");
  await visit("demotion");
  await person.press("Archive");
  await person.reads("Archive Mei Member?");
  await visit("archive-dialog");

  await person.open(`${ORG}/members/import`);
  await person.fill({
    "Or paste rows or addresses": [
      "Full name,Login,Role,Status,Department,Contract end date",
      "Zoe Sample,zoe@sample.example,Owner,Active,Design,",
      "Yan Sample,yan@sample.example,Developer,On leave,Platform,03/04/2090",
      "Xia Sample,xia@sample.example,Viewer,Deactivated,Sales,",
    ].join("\n"),
  });
  await person.press("Show the preview");
  await person.reads("1 to add");
  await visit("import");
  await openEach(person, [`${ORG}/reviews`], visit);
  await person.press("Start a review");
  await person.sees(/^Review of/);
  await person.field("Select Victor Viewer").check();
  await person.field("Decision for the selected members").selectOption("Remove");
  await person.pick("Successor (optional)", "Adam Admin");
  await visit("review");
  await person.press("Decide");
  await person.isTold("1 of 11 decided.");
  await person.press("Keep the other 10");
  await person.press("Finish");
  await person.reads("Archived, for good");
  await visit("review-finish");
  await person.page.keyboard.press("Escape");
  await person.page.keyboard.press("ControlOrMeta+k");
  await person.page.keyboard.type("me");
  await person.page.getByRole("dialog").getByText("Mei Member").waitFor();
  await visit("palette");
};

const instance: Tour = async (person, visit) => {
  await person.open(`${ORG}/tokens`);
  await person.press("Take over", person.row("Sample sync"));
  await person.secret();
  await visit("takeover");
  for (const name of ["Sample Bakery", "Sample Garage"]) {
    const made = await person.api("POST", "/orgs", { name });
    await person.api("DELETE", `/orgs/${made.body.key}`);
  }
  await person.api("DELETE", "/admin/deleted-orgs/sample-garage");
  await openEach(
    person,
    [`${ORG}/members`, "/admin/orgs", "/admin/audit", "/admin/new-org", "/admin/tokens", "/admin"],
    visit,
  );
  await person.follow("Mei Member");
  await person.press("Make a reset link");
  const reset = await person.secret();
  await visit("account");
  const invite = await person.api("POST", `${ORG}/invites`, { message: "A sample message." });
  await person.page.context().clearCookies();
  for (const [name, url] of Object.entries({
    reset,
    landing: invite.body.url,
    "dead-link": "/invite/gone",
    login: "/login",
    api: "/api/docs",
  })) {
    await person.page.goto(url);
    await visit(name);
  }
};

const admin: Tour = async (person, visit) => {
  await person.api("POST", `${ORG}/roles`, {
    key: "deputy",
    name: "Deputy",
    base: "owner",
    remove: ["pipelines:write"],
  });
  await openEach(person, [`${ORG}/roles/new`, `${ORG}/roles/deputy`, `${ORG}/invites`], visit);
};

const viewer: Tour = (person, visit) =>
  openEach(person, [ORG, `${ORG}/members`, `${ORG}/request?permission=tasks:assign`, "/nowhere"], visit);

const waiting: Tour = async (person, visit) => {
  await visit("home");
  await person.page.locator("a[href^='/waiting/']").first().click();
  await person.sees("Waiting for approval");
  await visit("waiting");
};

/** By the demo's person who takes it, starting from `/`. */
export const TOURS: Record<string, Tour> = { owner, instance, admin, viewer, waiting };
