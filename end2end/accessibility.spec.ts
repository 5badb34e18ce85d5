import { AxeBuilder } from "@axe-core/playwright";
import type { Locator, Page } from "@playwright/test";
import { test } from "./support/applications.ts";
import { tourConnections } from "./support/connections-tour.ts";
import { tourDirectory } from "./support/directory.ts";
import { expect, PASSWORD } from "./support/fixtures.ts";
import { tourSignIn } from "./support/sign-in-tour.ts";
import { TOURS } from "./support/tour.ts";

/** Checks the page in both themes, and that it fits a phone. */
async function inspect(page: Page, name: string): Promise<void> {
  for (const [colorScheme, width] of [
    ["dark", 360],
    ["light", 1280],
  ] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await page.setViewportSize({ width, height: 800 });
    if ((await page.locator("dialog[open]").count()) === 0) {
      // Or a sticky bar's controls lie beside whichever row the steps before happened to scroll there.
      const height = await page.evaluate(() => document.documentElement.scrollHeight);
      await page.setViewportSize({ width, height });
    }
    // Legacy mode saves opening a second page for each check, which only frames need.
    const { violations } = await new AxeBuilder({ page })
      .setLegacyMode()
      .options({ rules: { "target-size": { enabled: true } } })
      .analyze();
    const found = violations.map(
      ({ id, nodes }) => `${id}: ${nodes[0]?.html.slice(0, 150)} ${nodes[0]?.failureSummary}`,
    );
    expect.soft(found, `${name}, ${colorScheme}`).toEqual([]);
    expect
      .soft(await page.evaluate(() => document.documentElement.scrollWidth), `${name} is too wide`)
      .toBeLessThanOrEqual(width);
  }
}

test("axe-core finds nothing on the pages about signing in", async ({ site }) => {
  test.slow();
  await tourSignIn(site, (person, name) => inspect(person.page, name));
});

test("axe-core finds nothing on the pages about connections", async ({ site, notes }) => {
  test.slow();
  await tourConnections(site, notes, (person, name) => inspect(person.page, name));
});

test("axe-core finds nothing on the directory's page", async ({ site }) => {
  test.slow();
  await tourDirectory(site, (person, name) => inspect(person.page, name));
});

for (const [who, tour] of Object.entries(TOURS)) {
  test(`axe-core finds nothing on the pages of the demo's ${who}`, async ({ sample }) => {
    test.slow();
    const person = await sample(who, "/");
    await tour(person, (name) => inspect(person.page, name));
  });
}

test("axe-core finds nothing before the claim", async ({ usher, person }) => {
  await usher.start("serve", "--listen", "127.0.0.1:0");
  const visitor = await person();
  for (const url of [usher.url, usher.claimLink]) {
    await visitor.open(url);
    await inspect(visitor.page, url);
  }
});

/** Presses Tab until this has the focus, which must then be visible. */
async function tabTo(target: Locator): Promise<void> {
  for (let presses = 0; !(await target.evaluate((it) => it === document.activeElement)); presses++) {
    expect(presses, `${target} is out of the keyboard's reach`).toBeLessThan(80);
    await target.page().keyboard.press("Tab");
  }
  expect(await target.evaluate((it) => getComputedStyle(it).outlineStyle)).not.toBe("none");
}

test("invite, join, approve, change and archive, by keyboard alone", async ({ sample, person }) => {
  const owner = await sample("owner", "/orgs/company");
  const { keyboard } = owner.page;
  const press = async (name: string) => {
    await tabTo(owner.page.getByRole("button", { name, exact: true }).last());
    await keyboard.press("Enter");
  };
  const jump = async (name: string) => {
    await keyboard.press("ControlOrMeta+k");
    await keyboard.type(name);
    await expect(owner.page.getByRole("dialog").getByRole("link").first()).toContainText(name);
    await keyboard.press("Enter");
    await owner.sees(name);
  };

  await jump("Invites");
  await press("Create invite link");
  const joiner = await person();
  await joiner.open(await owner.secret());
  await tabTo(joiner.field("Your name"));
  for (const text of ["Jo Sample", "jo@sample.example", PASSWORD]) {
    await joiner.page.keyboard.type(text);
    await joiner.page.keyboard.press(text === PASSWORD ? "Enter" : "Tab");
  }
  await joiner.sees("Waiting for approval");

  await jump("Join Requests");
  await tabTo(owner.page.locator(".card").filter({ hasText: "Jo Sample" }).getByRole("button", { name: "Approve" }));
  await keyboard.press("Enter");
  await owner.isTold("Jo Sample is in");

  await jump("Access & Members");
  await keyboard.press("/");
  await expect(owner.field("Search members")).toBeFocused();
  await jump("Jo Sample");
  const open = async (name: string) => {
    const tab = owner.page.getByRole("link", { name, exact: true });
    await tabTo(tab);
    await keyboard.press("Enter");
    await expect(tab).toHaveAttribute("aria-current", "page");
  };
  await open("Change access");
  await tabTo(owner.page.getByRole("radio", { checked: true }));
  await keyboard.press("ArrowDown");
  await tabTo(owner.box("pipelines:write"));
  await keyboard.press("Space");
  await press("Save access");
  await owner.isTold("Jo Sample is updated.");
  await open("History");
  await owner.reads(/changed Jo Sample's role from Operator to Viewer and granted them/);

  await press("Archive");
  await keyboard.press("Escape");
  await expect(owner.page.getByRole("button", { name: "Archive", exact: true })).toBeFocused();
  await keyboard.press("Enter");
  await press("Archive member");
  await owner.isTold("Jo Sample is archived.");
});
