// Second factors, single sign-on and mail, against peers that others wrote.

import { expect, PASSWORD } from "./support/fixtures.ts";
import { CLIENT } from "./support/peers.ts";
import { addApp, code, OWNER, test } from "./support/site.ts";

test("a rule leads a member through adding an app, whose codes then sign them in", async ({ site }) => {
  const member = await site.member("mei@corp.test");
  await site.owner.open("/security");
  await addApp(site.owner);
  await site.owner.open("/orgs/acme/sign-in");
  await site.owner.page.getByLabel("Require a second factor").check();
  await site.owner.press("Save rules");
  await site.owner.isTold("The rules are saved.");

  expect(await member.open("/orgs/acme/roles")).toBe(403);
  await member.follow("Add a second factor", "Security");
  const key = await addApp(member);
  const [recovery] = (await member.secret()).split("\n");
  await member.follow("Go on to the organization", "Roles");
  await site.owner.open("/orgs/acme/members");
  await expect(site.owner.row("Sample Member")).toContainText("Second factor");

  for (const right of [code(key, 1), recovery]) {
    const again = await site.signIn("mei@corp.test", "/orgs/acme/roles");
    await again.fill({ Code: "wrong" });
    await again.press("Sign in");
    await again.reads("That code is wrong");
    await again.ready();
    await again.fill({ Code: right });
    await again.press("Sign in");
    await again.sees("Roles");
  }
});

test("a passkey is added, and signs in without a password", async ({ site: { owner }, javaScriptEnabled }) => {
  await owner.open("/security");
  if (!javaScriptEnabled) return owner.reads("Needs scripts");
  const browser = await owner.page.context().newCDPSession(owner.page);
  await browser.send("WebAuthn.enable");
  await browser.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  await owner.press("Add a passkey");
  await owner.fill({ Name: "Sample laptop", "Current password": "not the password" });
  await owner.press("Continue");
  await owner.reads("That is not your current password.");
  await owner.fill({ "Current password": PASSWORD });
  await owner.press("Continue");
  await owner.reads("Your recovery codes");
  await expect(owner.row("Sample laptop")).toContainText("Passkey for localhost");

  // Also before the WebAssembly has come.
  await owner.page.context().clearCookies();
  await owner.page.route("**/*.wasm", () => {});
  await owner.page.goto("/orgs/acme/members");
  await owner.press("Use a passkey");
  await owner.sees("Access & Members");
});

test("an owner sets a provider up and tests it, and people come in by its link and by an invite", async ({ site }) => {
  const { owner } = site;
  await owner.open("/orgs/acme/sign-in");
  await owner.follow("Add a provider");
  await expect(owner.field("Redirect URI, for the provider")).toHaveValue(/\/sso\/acme\/callback$/);
  await owner.fill({
    Name: "Sample ID",
    Issuer: site.idp.url,
    "Client id": CLIENT.client_id,
    "Client secret": CLIENT.client_secret,
    Domains: "corp.test",
  });
  await owner.field("Others from those domains").selectOption("Get the default role");
  await owner.press("Save provider");
  await owner.isTold("Sample ID is saved.");
  await site.through(owner, "Test", "olivia");
  await owner.isTold("The test passed.");
  await expect(owner.page.locator(".claims div", { hasText: "email_verified" })).toContainText("true");

  const ann = await site.visitor("/login");
  await ann.press("Use single sign-on");
  await ann.fill({ "Organization's key": "Acme" });
  await ann.press("Continue");
  await site.through(ann, "Continue with Sample ID", "ann");
  await ann.reads("Your role: Operator");
  await ann.open("/account");
  await ann.reads("This session opens one organization");

  const bo = await site.visitor(
    (await owner.api("POST", "/orgs/acme/invites", { email: "bo@corp.test", role: "viewer" })).body.url,
  );
  await site.through(bo, "Continue with Sample ID", "bo");
  await bo.reads("Your role: Viewer");
});

test("an invite goes by mail, and so do a notice and a forgotten password", async ({ site }) => {
  const { owner } = site;
  await owner.api("PATCH", "/orgs/acme", { name: "Büro <i>Sample</i>" });
  await owner.open("/orgs/acme/invites");
  await owner.fill({ "Email addresses": "ann@corp.test" });
  await owner.page.getByLabel("Mail each address its link").check();
  await owner.press("Create invite link");
  await owner.isTold("1 invite on the way.");
  const invite = await site.mail("ann@corp.test", /^Olivia Sample invites you to Büro <i>Sample<\/i>$/);
  expect([invite.greeting, invite.messageId, invite.html]).toEqual([
    "localhost",
    expect.stringMatching(/@localhost>$/),
    expect.stringContaining("Büro &lt;i&gt;"),
  ]);
  const ann = await site.visitor(invite.link);
  await ann.fill({ "Your name": "Ann Sample", Password: "password123" });
  await ann.press("Sign up and join");
  await ann.reads("This password is too common.");
  await ann.ready();
  await ann.fill({ Password: PASSWORD });
  await ann.press("Sign up and join");
  await ann.reads("Your role: Operator");

  const lost = await site.visitor("/login");
  await lost.follow("Forgot your password?");
  await lost.fill({ Email: "ann@corp.test" });
  await lost.press("Mail me a link");
  await lost.sees("Check your mail");
  await lost.open((await site.mail("ann@corp.test", /new password/)).link);
  await lost.fill({ "New password": "another sample phrase" });
  await lost.press("Set password");
  await lost.sees("Your organizations");

  await owner.open("/security");
  await owner.press("Mail me a link");
  await owner.open((await site.mail(OWNER, /^Confirm/)).link);
  await owner.press("Confirm my address");
  await owner.isTold("Your address is confirmed.");
  await lost.api("POST", "/orgs/acme/access-requests", { permission: "pipelines:write", reason: "A sample" });
  await owner.open((await site.mail(OWNER, /asks for access/)).link);
  await owner.reads("Ann Sample");
});

test("an instance admin resets someone's factors, and erases their account", async ({ site }) => {
  const [member, admin] = [await site.member("mei@corp.test"), site.owner];
  await member.open("/security");
  await addApp(member);
  await admin.open("/admin");
  await admin.follow("Sample Member");
  await admin.press("Reset");
  await admin.press("Reset second factors");
  await admin.isTold("Their second factors and providers are removed.");
  await (await site.signIn("mei@corp.test")).sees("Your organizations");
  await admin.press("Erase");
  await admin.press("Erase for good");
  await admin.isTold("The account is erased.");
  await expect(admin.row("Sample Member")).toHaveCount(0);
});
