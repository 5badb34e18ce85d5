// Undoing a change from the log.

import { test } from "./support/fixtures.ts";

test("an accidental role change is undone from the log, and the member hears of both", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members");
  await owner.follow("Mei Member");
  await owner.tab("Change access");
  await owner.choose("Admin");
  await owner.press("Save access");
  await owner.isTold("Mei Member is updated.");
  await owner.follow("Audit log");
  await owner.reads(/The chain of \d+ events is unbroken/);
  await owner.press("Undo", owner.page.getByRole("listitem").filter({ hasText: "from Operator to Admin" }));
  await owner.confirm("Admin → Operator");
  await owner.reads(/role from Admin to Operator/);

  const member = await sample("member", "/orgs/company");
  await member.reads("Your role: Operator");
  await member.follow(/^Notifications/, "Notifications");
  await member.reads(/from Operator to Admin/);
  await member.reads(/from Admin to Operator/);
});
