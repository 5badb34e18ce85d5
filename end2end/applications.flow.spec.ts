// Signing in to applications and hearing of changes, with clients that others wrote.

import * as oidc from "openid-client";
import { test } from "./support/applications.ts";
import { expect, PASSWORD } from "./support/fixtures.ts";
import { OWNER } from "./support/site.ts";

test("from an invite link into the application, through a request for access, to a suspension", async ({
  site,
  notes,
}) => {
  const { owner } = site;
  const invite = await owner.api("POST", "/orgs/acme/invites", { email: "ann@corp.test", role: "reader" });
  const ann = await site.visitor(invite.body.url);
  await ann.signUp("Ann Sample", "ann@corp.test", "Sign up and join");
  await ann.isTold("You are in.");
  await expect.poll(() => notes.output).toContain("heard member.joined");
  await ann.follow("Open Notes", "Notes");
  await ann.reads("Signed in as Ann Sample");

  await ann.press("Add");
  await ann.follow("Ask for access", "Request access");
  await ann.ready();
  await ann.page.getByRole("textbox").fill("To write a sample.");
  await ann.press("Send request");
  await expect.poll(async () => (await owner.api("GET", "/orgs/acme/access-requests")).body.items.length).toBe(1);
  const [request] = (await owner.api("GET", "/orgs/acme/access-requests")).body.items;
  await owner.api("POST", `/orgs/acme/access-requests/${request.id}/approve`, {});
  await expect.poll(() => notes.output).toContain("heard member.updated");
  await ann.page.goto(notes.url);
  await ann.fill({ "New note": "<b>Hello</b>" });
  await ann.press("Add");
  await ann.reads("Ann Sample: <b>Hello</b>");

  notes.output = "";
  await owner.api("PATCH", `/orgs/acme/members/${request.member}`, { status: "suspended" });
  expect((await ann.page.goto(notes.url))?.status()).toBe(403);
  await expect.poll(() => notes.output).toContain("heard member.updated");
  await ann.page.goto(notes.url);
  await ann.sees("You cannot open Notes");
  await ann.ready();
  await ann.press("Switch account");
  await ann.sees("Sign in");
});

test("the application sends a visitor to sign in, and to sign out", async ({ site, notes }) => {
  const owner = await site.signIn(OWNER, notes.url);
  await owner.sees("Not allowed");
  await site.addProvider({ join: "open" });
  const bo = await site.visitor(notes.url);
  await bo.page.getByRole("link", { name: "Continue with Sample ID" }).click();
  await site.signInAtProvider(bo, "bo");
  await bo.sees("Not allowed");

  const [member] = (await site.owner.api("GET", "/orgs/acme/members?q=bo")).body.items;
  await site.owner.api("PATCH", `/orgs/acme/members/${member.id}`, { role: "reader" });
  await expect.poll(() => notes.output).toContain("heard member.updated");
  await bo.page.goto(notes.url);
  await bo.press("Sign out");
  await bo.sees("You are signed out");
  await bo.page.goto(notes.url);
  await bo.sees("Sign in");
});

test("a webhook's page tests it, sends again, and shows what the receiver refuses", async ({
  site: { owner },
  notes,
}) => {
  await owner.open("/orgs/acme/webhooks");
  await owner.follow(new URL(notes.url).host);
  await owner.ready();
  await owner.press("Send a test");
  await owner.isTold("It was delivered.");
  for (let rotation = 0; rotation < 2; rotation++) {
    await owner.open(owner.page.url());
    await owner.press("New secret");
    await owner.press("Replace secret");
    expect(await owner.secret()).toMatch(/^whsec_/);
    await owner.open(owner.page.url());
    await owner.press("Send again", owner.row("webhook.test").first());
    await owner.reads(rotation ? "It answered 401." : "It was delivered.");
  }
  await owner.press("Turn off");
  await owner.reads("This webhook is off");
});

test("Apache signs people in to a page that has no sign-in", async ({ site, apache }) => {
  await site.member("mei@corp.test");
  const mei = await site.signIn("mei@corp.test", apache.url);
  await mei.sees(`Hello ${await site.idOf("mei@corp.test")}`);
  expect((await mei.page.goto(`${apache.url}/admin`))?.status()).toBeGreaterThan(400);
  const id = await site.idOf(OWNER);
  await site.owner.page.goto(`${apache.url}/admin`);
  await site.owner.sees(`Hello ${id}`);
});

test("oauth2-proxy names people by their id, whether they come by a provider or a password", async ({
  site,
  oauth2Proxy,
}) => {
  await site.addProvider({ join: "open" });
  const ann = await site.visitor(oauth2Proxy.url);
  await ann.page.getByRole("link", { name: "Continue with Sample ID" }).click();
  await site.signInAtProvider(ann, "ann");
  await ann.sees(/^Hello/);
  await ann.sees(`Hello ${await site.idOf("ann@corp.test")}`);

  await site.member("mei@corp.test");
  const mei = await site.signIn("mei@corp.test", oauth2Proxy.url);
  const id = await site.idOf("mei@corp.test");
  await mei.sees(`Hello ${id}`);
  await site.owner.api("PATCH", `/orgs/acme/members/${id}`, { status: "suspended" });
  await mei.page.goto(`${oauth2Proxy.url}/oauth2/sign_out`);
  await mei.sees("You cannot open Wiki");
});

test("openid-client checks the signature, refreshes, introspects, revokes and logs out", async ({ site }) => {
  const [back, { owner }] = [`${site.idp.url}/.well-known/openid-configuration`, site];
  const { body } = await owner.api("POST", "/admin/applications", { name: "Shared", url: back, redirect_uris: [back] });
  await owner.api("POST", "/orgs", { key: "other", name: "Sample Other" });
  const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
  const client = await oidc.discovery(
    new URL(body.issuer),
    body.client_id,
    {},
    oidc.ClientSecretBasic(body.client_secret),
    { execute },
  );
  const asked = { redirect_uri: back, scope: "openid offline_access", state: "s &=", nonce: "n", max_age: "0" };
  await owner.open(oidc.buildAuthorizationUrl(client, asked).href);
  await owner.fill({ Email: OWNER, Password: PASSWORD });
  await owner.press("Sign in");
  await owner.page.getByRole("link", { name: "Sample Other" }).click();
  await owner.page.waitForURL(/[?&]code=/);
  const checks = { expectedState: asked.state, expectedNonce: "n", maxAge: 300 };
  const first = await oidc.authorizationCodeGrant(client, new URL(owner.page.url()), checks);
  const { access_token, refresh_token } = await oidc.refreshTokenGrant(client, first.refresh_token);
  expect(await oidc.fetchUserInfo(client, access_token, first.claims().sub)).toMatchObject({
    groups: ["other/role:owner"],
  });
  expect(await oidc.tokenIntrospection(client, access_token)).toMatchObject({ active: true, org: "other" });
  await oidc.tokenRevocation(client, refresh_token);
  expect(await oidc.tokenIntrospection(client, access_token)).toEqual({ active: false });

  await owner.open(oidc.buildEndSessionUrl(client, { post_logout_redirect_uri: back, state: "out" }).href);
  await owner.press("Sign out");
  await owner.page.waitForURL(`${back}?state=out`);
  expect((await owner.page.request.get("/api/v1/me")).status()).toBe(401);
});
