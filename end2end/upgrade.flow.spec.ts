// The main job, on a database that each release wrote. That of 0.1 is its `usher demo`.

import { copyFile, readFile } from "node:fs/promises";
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
  await owner.confirm("Admin → Operator");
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

test("invite, approve, change a role and offboard after an upgrade from 0.2", async ({ usher, person }) => {
  const known = JSON.parse(await readFile("server/tests/fixtures/0.2.json", "utf8"));
  for (const suffix of ["", ".key"]) {
    await copyFile(`server/tests/fixtures/0.2.db${suffix}`, join(usher.folder, `usher.db${suffix}`));
  }
  await usher.start("serve", "--listen", "127.0.0.1:0");
  const [owner, joiner] = [await person({ baseURL: usher.url }), await person({ baseURL: usher.url })];
  await owner.open("/orgs/acme");
  await owner.fill({ Email: known.owner, Password: "four quiet lanterns" });
  await owner.press("Sign in");
  await owner.fill({ Code: known.factor.recovery_code });
  await owner.press("Sign in");
  await owner.reads(/has no sponsor, and its secret ends/);

  await owner.follow("Invites");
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
  await joiner.open("/orgs/acme");
  await joiner.reads("Your role: Admin");
  const made = await joiner.api("POST", "/orgs/acme/org-tokens", { name: "Deploy", scopes: ["console:org.view"] });
  const headers = { authorization: `Bearer ${made.body.token}` };
  const tokenStatus = async () => (await owner.page.request.get("/api/v1/orgs/acme", { headers })).status();
  expect(await tokenStatus()).toBe(200);

  await owner.follow("Access & Members");
  await owner.follow("Jo Sample");
  await owner.press("Archive");
  await owner.page.getByRole("checkbox", { name: /^Revoke now/ }).check();
  await owner.press("Archive member");
  await owner.isTold("Jo Sample is archived.");
  expect([await joiner.open("/orgs/acme"), await tokenStatus()]).toEqual([404, 401]);
});
