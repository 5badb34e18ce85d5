// The main job, on a database that release 0.1 wrote. It is that release's `usher demo`.

import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "./support/fixtures.ts";

test("invite, approve, change a role, review and offboard after an upgrade", async ({ usher, sample, person }) => {
  await copyFile("server/tests/fixtures/0.1.db", join(usher.folder, "usher.db"));
  await usher.start("serve", "--listen", "127.0.0.1:0");
  const [owner, joiner] = [await sample("owner", "/orgs/company/invites"), await person({ baseURL: usher.url })];

  await owner.choose("Viewer");
  await owner.press("Create invite link");
  await joiner.open(await owner.secret());
  await joiner.signUp("Jo Sample", "jo@sample.example", "Sign up and ask to join");
  await joiner.sees("Waiting for approval");
  await owner.follow(/^Join Requests/, "Join Requests");
  await owner.press("Approve", owner.page.getByRole("region", { name: "Request from Jo Sample" }));
  await owner.isTold("Jo Sample is in, as Viewer.");

  await owner.follow("Access & Members");
  await owner.follow("Jo Sample");
  await owner.tab("Change access");
  await owner.choose("Admin");
  await owner.press("Save access");
  await owner.isTold("Jo Sample is updated.");

  await owner.open("/orgs/company/reviews");
  await owner.press("Start a review");
  await owner.field("Select Jo Sample").check();
  await owner.field("Decision for the selected members").selectOption("Change to Operator");
  await owner.press("Decide");
  await owner.isTold("1 of 12 decided.");
  await owner.press("Keep the other 11");
  await owner.isTold("12 of 12 decided.");
  await owner.press("Finish");
  await owner.press("Apply the decisions");
  await owner.reads("Finished by Olivia Owner.");
  await joiner.open("/orgs/company");
  await joiner.reads("Your role: Operator");

  await owner.follow("Access & Members");
  await owner.follow("Jo Sample");
  await owner.press("Archive");
  await owner.press("Archive member");
  await owner.isTold("Jo Sample is archived.");
  expect(await joiner.open("/orgs/company")).toBe(404);
});
