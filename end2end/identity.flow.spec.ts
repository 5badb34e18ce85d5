// One person stays one account and one member, however they arrive.

import { expect, PASSWORD } from "./support/fixtures.ts";
import { CLIENT } from "./support/peers.ts";
import { addApp, code, OWNER, test } from "./support/site.ts";

test("the day on which a company with passwords turns on single sign-on", async ({ site }) => {
  const { owner } = site;
  const [mei, bo] = [await site.member("mei@corp.test"), await site.member("bo@corp.test")];
  await bo.open("/security");
  const key = await addApp(bo);
  await site.addProvider();

  await owner.open("/orgs/acme/sign-in");
  await owner.page.getByLabel("Require single sign-on").check();
  await owner.press("Save rules");
  await owner.page.getByPlaceholder("Enter any login").waitFor();
  expect((await mei.api("GET", "/orgs/acme")).body.require_sso).toBe(false);
  await site.atProvider(owner, "olivia");
  await owner.isTold("That sign-in worked, so your change is saved.");
  await expect(owner.page.getByLabel("Require single sign-on")).toBeChecked();

  // Mei is still signed in with her password.
  expect(await mei.open("/orgs/acme/roles")).toBe(403);
  await mei.follow("Go to single sign-on", "Sign in");
  await site.through(mei, "Continue with Sample ID", "mei");
  await mei.sees("Is this your account?");
  await mei.press("Connect and continue");
  await mei.sees("Roles");

  // Bo comes from a bookmark, on another device.
  const tablet = await site.visitor("/orgs/acme/roles");
  await site.through(tablet, "Continue with Sample ID", "bo");
  await tablet.fill({ "The account's password": "not the password", Code: code(key, 1) });
  await tablet.press("Connect and continue");
  await expect(tablet.page.getByRole("alert")).toContainText("password");
  await tablet.ready();
  await tablet.fill({ "The account's password": PASSWORD, Code: code(key, 1) });
  await tablet.press("Connect and continue");
  await tablet.sees("Roles");

  const nextDay = await site.visitor("/orgs/acme/roles");
  await site.through(nextDay, "Continue with Sample ID", "bo");
  await nextDay.sees("Roles");
  expect((await owner.api("GET", "/orgs/acme/members")).body.items).toHaveLength(3);
});

test("someone whose address another person typed gets an account of their own", async ({ site }) => {
  const typist = await site.visitor((await site.owner.api("POST", "/orgs/acme/invites", { approval: false })).body.url);
  await typist.signUp("Sample Typist", "ann@corp.test", "Sign up and join");
  await typist.isTold("You are in.");
  await site.addProvider({ join: "open" });
  const ann = await site.visitor("/orgs/acme");
  await site.through(ann, "Continue with Sample ID", "ann");
  await ann.press("That is not my account");
  await ann.reads("Your role: Operator");
  expect((await ann.api("GET", "/me")).body.name).toBe("ann Sample");
});

test("a provider is connected from a page that names it, and a wrong client is never saved", async ({ site }) => {
  const { owner } = site;
  await site.addProvider();
  await owner.open("/security");
  await owner.follow("Connect Sample ID", "Connect Sample ID?");
  await owner.reads(`can then sign in here as ${OWNER}`);
  await owner.ready();
  await owner.press("Continue to Sample ID");
  await site.atProvider(owner, "olivia");
  await expect(owner.row("Sample ID")).toContainText(OWNER);

  await owner.open("/orgs/acme/sign-in/acme");
  await owner.fill({ "Client id": "usherr", "Client secret": CLIENT.client_secret });
  await owner.press("Save provider");
  await owner.reads("invalid_client");
  await owner.open("/orgs/acme/sign-in/acme");
  await expect(owner.field("Client id")).toHaveValue(CLIENT.client_id);
});

test("an imported person comes through the team's link, and is one member", async ({ site }) => {
  const { owner } = site;
  const data = "name,email,role\nAnn Imported,ann@corp.test,admin\nBo Imported,bo@corp.test,viewer\n";
  await expect(await owner.page.request.post("/api/v1/orgs/acme/members/import", { data })).toBeOK();
  const link = async (approval: boolean) => (await owner.api("POST", "/orgs/acme/invites", { approval })).body.url;

  const ann = await site.visitor(await link(true));
  await ann.signUp("Ann Sample", "ann@corp.test", "Sign up and ask to join");
  await expect.poll(async () => (await owner.api("GET", "/orgs/acme/join-requests")).body.items.length).toBe(1);
  await owner.open("/orgs/acme/join-requests");
  await owner.reads("Ann Imported is listed under this email");
  await owner.press("This is that member");
  await owner.isTold("is in, as Admin.");
  await ann.open("/orgs/acme");
  await ann.reads("Your role: Admin");

  const bo = await site.visitor(await link(false));
  await bo.signUp("Bo Sample", "bo@corp.test", "Sign up and join");
  await bo.isTold("You are in.");
  await owner.open("/orgs/acme/members");
  await owner.follow("Bo Sample");
  await owner.ready();
  await owner.press("This is that member");
  await owner.press("Merge them");
  await owner.isTold("Bo Sample is one member now, as Viewer.");
  await bo.open("/orgs/acme");
  await bo.reads("Your role: Viewer");
  expect((await owner.api("GET", "/orgs/acme/members?status=active")).body.items).toHaveLength(3);
});
