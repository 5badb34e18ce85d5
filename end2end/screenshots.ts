// `make screenshots`: every page in light, dark and 360 px, and the picture in the README.

import { test } from "./support/applications.ts";
import { tourConnections } from "./support/connections-tour.ts";
import { tourDirectory } from "./support/directory.ts";
import type { Person } from "./support/fixtures.ts";
import { tourSignIn } from "./support/sign-in-tour.ts";
import { TOURS } from "./support/tour.ts";

const LOOKS = [
  ["phone", "light", 360],
  ["dark", "dark", 1280],
  ["light", "light", 1280],
] as const;

async function shoot({ page }: Person, name: string): Promise<void> {
  for (const [look, colorScheme, width] of LOOKS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const fullPage = (await page.locator("dialog[open], .gains").count()) === 0;
    // The bars are sticky, and would stand in the middle of a scrolled page.
    if (fullPage) await page.evaluate(() => scrollTo(0, 0));
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/${look}/${name}.png`, fullPage, animations: "disabled" });
  }
}

for (const [who, tour] of Object.entries(TOURS)) {
  test(`pages of the demo's ${who}`, async ({ sample }) => {
    const person = await sample(who, "/");
    await tour(person, (name) => shoot(person, `${who}-${name}`));
  });
}

test("pages about signing in", ({ site }) => tourSignIn(site, (person, name) => shoot(person, `sign-in-${name}`)));

test("pages about connections", ({ site, notes }) =>
  tourConnections(site, notes, (person, name) => shoot(person, `connections-${name}`)));

test("the directory's page", ({ site }) => tourDirectory(site, (person, name) => shoot(person, `directory-${name}`)));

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
