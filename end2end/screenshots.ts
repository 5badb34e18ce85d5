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
