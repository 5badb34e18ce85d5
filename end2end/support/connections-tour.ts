// The pages of applications and webhooks, which the demo lacks the peers for: for axe-core and for screenshots.

import type { Notes } from "./applications.ts";
import type { Person } from "./fixtures.ts";
import type { Site } from "./site.ts";

export async function tourConnections(
  site: Site,
  notes: Notes,
  visit: (person: Person, name: string) => Promise<void>,
): Promise<void> {
  const { owner } = site;
  const show = async (person: Person, path: string, name: string) => {
    await person.open(path);
    await visit(person, name);
  };
  await visit(owner, "registered");
  await owner.press("Add an application");
  await visit(owner, "new-application");
  await show(owner, "/admin/applications", "no-applications");
  const member = await site.member("mei@corp.test");
  await show(member, "/orgs/acme", "home");

  const shared = { name: "Sample Wiki", url: notes.url, redirect_uris: [notes.url], permission: "notes:read" };
  const { id } = (await owner.api("POST", "/admin/applications", shared)).body;
  await owner.api("POST", "/orgs", { key: "other", name: "Sample Other" });
  const authorize = `/oauth/authorize?response_type=code&client_id=${id}&redirect_uri=${notes.url}`;
  await show(member, authorize, "refused");
  await show(owner, authorize, "choose");
  await show(owner, `${authorize}/elsewhere`, "unregistered");
  await show(owner, `/admin/applications/${id}`, "application");
  await owner.api("PATCH", `/admin/applications/${id}`, { permission: null });
  await show(member, "/orgs/acme", "home-with-two");
  await show(owner, "/oauth/logout", "logout");
  await owner.api("POST", "/orgs/acme/roles", {
    key: "it",
    name: "Sample IT",
    permissions: ["console:integrations.manage"],
  });
  const [mei] = (await owner.api("GET", "/orgs/acme/members?q=mei")).body.items;
  await owner.api("PATCH", `/orgs/acme/members/${mei.id}`, { role: "it" });
  const stamped = await member.api("POST", "/orgs/acme/applications", { ...shared, permission: null });
  await show(owner, `/orgs/acme/applications/${stamped.body.id}`, "stamped");

  const [webhook] = (await owner.api("GET", "/orgs/acme/webhooks")).body.items;
  await show(owner, "/orgs/acme/webhooks", "webhooks");
  await owner.api("POST", `/orgs/acme/webhooks/${webhook.id}/test`);
  await notes.stop();
  await owner.api("POST", `/orgs/acme/webhooks/${webhook.id}/test`);
  await owner.api("PATCH", `/orgs/acme/webhooks/${webhook.id}`, { enabled: false });
  await show(owner, `/orgs/acme/webhooks/${webhook.id}`, "webhook");
}
