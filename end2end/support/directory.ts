// The directory's page from its first visit to a saved rule: for a flow, for axe-core and for screenshots.

import { expect, type Person } from "./fixtures.ts";
import type { Site } from "./site.ts";

export async function tourDirectory(site: Site, visit: (person: Person, name: string) => Promise<void>): Promise<void> {
  const { owner } = site;
  await site.member("mei@corp.test");
  await owner.api("POST", "/orgs/acme/spaces", { name: "Design" });
  await owner.open("/orgs/acme/directory");
  await owner.page.getByText("Microsoft Entra").click();
  await visit(owner, "none");
  await owner.press("Connect a directory");
  const [url, token] = [await owner.field("SCIM URL").inputValue(), await owner.field("Token").inputValue()];
  await visit(owner, "connected");
  await owner.press("Test");
  await owner.reads("No request has come");

  const post = async (path: string, body: object): Promise<string> => {
    const response = await fetch(url + path, {
      method: "POST",
      headers: { authorization: `Bearer ${token}` },
      body: JSON.stringify(body),
    });
    return (await response.json()).id;
  };
  const ann = await post("/Users", { userName: "ann@corp.test", displayName: "Ann Sample" });
  const mei = await post("/Users", { userName: "mei@corp.test" });
  await post("/Users", { userName: "ann@corp.test" });
  await post("/Groups", { displayName: "Sample Leads", members: [{ value: ann }, { value: mei }] });
  await post("/Groups", { displayName: "Sample Staff" });
  await owner.open("/orgs/acme/directory");
  await owner.press("Test");
  await owner.isTold("It works.");
  await owner.page.getByRole("link", { name: "Add a rule: Sample Leads" }).click();
  await owner.reads("What a group gives");
  await owner.field("Role").selectOption("Admin");
  await owner.field("Design").selectOption("Viewer");
  await visit(owner, "rule");
  await owner.press("Show the plan");
  await owner.reads("“Sample Leads” gave nothing, and will give Admin and Viewer in Design.");
  await owner.reads("Operator → Admin");
  await owner.reads("Ann Sample");
  await owner.reads("1 member will gain more");
  await visit(owner, "plan");
  await owner.isTold("The rule is saved, and 1 member changed.");
  await visit(owner, "page");
  await owner.field("Select Sample Member").check();
  await owner.press("Confirm the selected");
  await owner.isTold("1 member confirmed.");
  await owner.open(`/orgs/acme/members/${mei}`);
  await owner.reads("It comes from the group “Sample Leads”.");
  await visit(owner, "member");

  const heir = await site.member("bo@corp.test");
  const [bo] = (await owner.api("GET", "/orgs/acme/members?q=bo@corp.test")).body.items;
  await owner.api("PATCH", `/orgs/acme/members/${bo.id}`, { role: "owner" });
  await heir.api("POST", "/orgs/acme/directory/sponsor");
  await owner.api("PATCH", `/orgs/acme/members/${bo.id}`, { role: "admin" });
  await owner.open("/orgs/acme/directory");
  await owner.reads("This directory has no sponsor.");
  await visit(owner, "orphan");
  await owner.press("Test");
  await owner.reads("It has no sponsor, so it adds nobody");
  await owner.press("Take over");
  await owner.press("Make a new token");
  await expect(owner.field("Token")).toHaveValue(/^usher_dir_/);
}
