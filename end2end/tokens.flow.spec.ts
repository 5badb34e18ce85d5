// Taking over a token.

import { expect, test } from "./support/fixtures.ts";

test("a takeover shows a new secret, and offers to end the former one", async ({ sample }) => {
  const admin = await sample("admin", "/orgs/company/tokens");
  const made = await admin.api("POST", "/orgs/company/org-tokens", { name: "Deploy", scopes: ["console:org.view"] });
  const owner = await sample("owner", "/orgs/company/tokens");
  const status = async (token: string) =>
    (await owner.page.request.get("/api/v1/orgs/company", { headers: { authorization: `Bearer ${token}` } })).status();
  await owner.press("Take over", owner.row("Deploy"));
  const secrets = [made.body.token, await owner.secret()];
  expect(await Promise.all(secrets.map(status))).toEqual([200, 200]);
  await expect(owner.row("Former secret")).toContainText("Adam Admin");
  await owner.press("End it");
  await owner.press("End former secret");
  await owner.isTold("It is revoked.");
  expect(await Promise.all(secrets.map(status))).toEqual([401, 200]);
});
