// Demoting and offboarding a member.

import { expect, test } from "./support/fixtures.ts";

test("archiving shows what ends, and passes the rest to a successor", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.follow("Mei Member");
  await owner.press("Archive");
  await owner.reads("Their role, with 1 grant and 1 workspace role");
  await owner.reads("1 direct report and 1 resource");
  await owner.pick("Successor", "Adam Admin");
  await owner.press("Archive member");
  await owner.isTold("Mei Member is archived.");

  const [adam] = (await owner.api("GET", "/orgs/company/members?q=adam")).body.items;
  expect((await owner.api("GET", "/orgs/company/resources/note")).body.items[0].owner).toBe(adam.id);
  const leaver = await sample("member", "/");
  expect(await leaver.open("/orgs/company")).toBe(404);
});

test("the preview of a demotion lists the grants and space roles that outlast it", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.follow("Mei Member");
  await owner.tab("Change access");
  await owner.choose("Viewer");
  await owner.preview();
  await owner.reads("These grants outlast the demotion");
  await owner.reads(/These workspace roles outlast the demotion: \w+ in Design/);
});
