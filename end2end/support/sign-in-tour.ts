// The pages about signing in, which the demo lacks the peers for: for axe-core and for screenshots.

import { PASSWORD, type Person } from "./fixtures.ts";
import { addApp, OWNER, type Site } from "./site.ts";

export async function tourSignIn(site: Site, visit: (person: Person, name: string) => Promise<void>): Promise<void> {
  const { owner } = site;
  const show = async (person: Person, path: string, name: string) => {
    await person.open(path);
    await visit(person, name);
  };
  const member = await site.member("mei@corp.test");
  await show(owner, "/admin/sign-in", "none");
  await owner.open("/orgs/acme/sign-in/new");
  await owner.fill({ Issuer: "https://accounts.google.com" });
  await owner.page.getByText("Microsoft Entra").click();
  await visit(owner, "new-provider");
  await site.addProvider({ join: "open" });
  await owner.open("/orgs/acme/sign-in/acme");
  await site.through(owner, "Test", "olivia");
  await visit(owner, "provider");
  await show(owner, "/orgs/acme/sign-in", "providers");
  await owner.open("/security");
  await addApp(owner, (name) => visit(owner, name));
  await visit(owner, "security");
  await owner.api("POST", "/orgs/acme/invites", { email: "ann@corp.test", send: true });
  const { link } = await site.mail("ann@corp.test", /invites you/);
  await show(owner, "/orgs/acme/invites", "invites");
  await show(member, "/connect/acme", "connect");
  const returning = await site.visitor("/orgs/acme");
  await site.through(returning, "Continue with Sample ID", "mei");
  await visit(returning, "offer");
  await owner.open("/admin");
  await owner.follow("Olivia Sample");
  await visit(owner, "ways-in");

  for (const approval of [true, false]) {
    const email = `${approval ? "cy" : "di"}@corp.test`;
    await owner.api("POST", "/orgs/acme/members", { name: "Sample Listed", email });
    const { token } = (await owner.api("POST", "/orgs/acme/invites", { approval })).body;
    const twin = await site.visitor("/login");
    const { body } = await twin.api("POST", `/invites/${token}/accept`, {
      email,
      name: "Sample Twin",
      password: PASSWORD,
    });
    await show(
      owner,
      approval ? "/orgs/acme/join-requests" : `/orgs/acme/members/${body.member}`,
      `listed-${email[0]}`,
    );
  }
  await owner.api("PATCH", "/orgs/acme", { require_second_factor: true });
  await show(member, "/orgs/acme", "rule");

  const visitor = await site.signIn(OWNER);
  await visitor.sees("Your second factor");
  await visit(visitor, "code");
  for (const [name, path] of Object.entries({
    login: "/orgs/acme",
    invite: link,
    forgot: "/forgot",
    failed: "/sso/acme/callback",
  })) {
    await show(visitor, path, name);
  }
}
