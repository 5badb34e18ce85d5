// `make screenshots`: every page in light, dark and 360 px, and the picture in the README.

import { test } from "./support/fixtures.ts";
import { TOURS } from "./support/tour.ts";

const LOOKS = [
  ["phone", "light", 360],
  ["dark", "dark", 1280],
  ["light", "light", 1280],
] as const;

for (const [who, tour] of Object.entries(TOURS)) {
  test(`pages of the demo's ${who}`, async ({ sample }) => {
    const person = await sample(who, "/");
    await tour(person, async (name) => {
      for (const [look, colorScheme, width] of LOOKS) {
        await person.page.emulateMedia({ colorScheme });
        await person.page.setViewportSize({ width, height: 800 });
        const fullPage = (await person.page.locator("dialog[open], .gains").count()) === 0;
        const path = `${process.env.SCREENSHOTS}/${look}/${who}-${name}.png`;
        await person.page.screenshot({ path, fullPage, animations: "disabled" });
      }
    });
  });
}

test("the README's picture", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members", { viewport: { width: 1280, height: 720 } });
  await owner.page.screenshot({ path: "docs/members.png" });
});

test("the README's picture of the guard", async ({ sample }) => {
  const admin = await sample("admin", "/orgs/company/roles/new", { viewport: { width: 1280, height: 720 } });
  await admin.fill({ Name: "Sample Deployer" });
  await admin.field("Based on").selectOption("Release Manager");
  await admin.reads("This cannot be saved as it is.");
  await admin.permission("pipelines:write").evaluate((row) => row.scrollIntoView({ block: "center" }));
  await admin.page.screenshot({ path: "docs/guard.png" });
});

test("the menu on a phone", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company", { viewport: { width: 360, height: 740 } });
  await owner.page.getByLabel("Menu", { exact: true }).click();
  await owner.page.screenshot({ path: `${process.env.SCREENSHOTS}/phone/owner-menu.png` });
});
