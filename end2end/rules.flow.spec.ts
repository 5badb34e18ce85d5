// What holds for every form of every page.

import { expect, type Person, test } from "./support/fixtures.ts";
import { PLAIN_PAGES } from "./support/tour.ts";

const ORG = "/orgs/company";
const MARK = "zz-typed";
const FORMS = "main form[data-start]:not(dialog *)";
const TEXTS = "input:is([type=text]):not([readonly], [name$='~typed']), textarea:not([readonly])";

async function newestEvents(person: Person): Promise<unknown[]> {
  const logs = [`${ORG}/audit`, "/admin/audit"].map((log) => person.api("GET", `${log}?limit=1`));
  return (await Promise.all(logs)).map(({ body }) => body.items?.[0]?.seq);
}

/** Sends the form as it is, and agrees with its preview. */
async function send(person: Person, id: string): Promise<void> {
  const { page } = person;
  const answer = () => page.waitForResponse((it) => it.request().method() === "POST" && !it.url().includes("/fn/"));
  for (const form of [page.locator(`[id="${id}"]`), person.confirmation.locator("form")]) {
    if ((await form.count()) === 0) return;
    const loaded = person.hasScripts ? answer() : page.waitForEvent("load");
    await form.evaluate((it: HTMLFormElement) => {
      it.noValidate = true;
      it.querySelector<HTMLElement>("[type=submit]")?.click();
    });
    await loaded;
    await expect(page.locator("[aria-busy]")).toHaveCount(0);
  }
}

async function checkForm(person: Person, path: string, id: string): Promise<void> {
  const { page } = person;
  await person.open(path);
  if ((await page.locator(`[id="${id}"]`).count()) === 0) return;
  const others = page.locator(`main form[data-start]:not([id="${id}"])`).locator(TEXTS);
  const type = (all: HTMLInputElement[], value: string) =>
    all.map((input) => {
      input.value = value;
      input.dispatchEvent(new Event("input", { bubbles: true }));
      return input.id;
    });
  const typedIn = await others.evaluateAll(type, MARK);
  const address = page.url();
  await send(person, id);

  // Without scripts, a browser sends one form and forgets the others.
  if (person.hasScripts && page.url() === address) {
    for (const input of typedIn.map((it) => page.locator(`[id="${it}"]`))) {
      if (await input.count()) expect(await input.inputValue(), `${id} on ${path} left another form`).toBe(MARK);
    }
  }
  const secrets = page.locator("[data-secret]");
  if (await secrets.count()) {
    const secret = await secrets.first().inputValue();
    await send(person, (await page.locator("main form[data-start]").first().getAttribute("id")) ?? "");
    const shown = await secrets.evaluateAll((all: HTMLInputElement[]) => all.map((it) => it.value));
    expect(shown, `the secret of ${id} on ${path} stays`).toContain(secret);
  }
  if (person.hasScripts) {
    // A form that has failed in a dialog leaves that open.
    await page.keyboard.press("Escape");
    await page.getByRole("link", { name: "Usher", exact: true }).click();
    await person.sees("Your organizations");
    await page.goBack();
    await expect(page.locator("h1")).not.toHaveText("Your organizations");
    const values = await page.locator(TEXTS).evaluateAll((all: HTMLInputElement[]) => all.map((it) => it.value));
    expect(values, `nothing of ${path} shows in a later view`).not.toContain(MARK);
    await expect(page.locator("[data-secret], #confirmation, [role=alert]:not(:empty)")).toHaveCount(0);
  }
  const before = await newestEvents(person);
  await page.reload();
  expect(await newestEvents(person), `a reload after ${id} on ${path} repeats nothing`).toEqual(before);
}

async function checkPages(person: Person, paths: string[]): Promise<void> {
  let checked = 0;
  for (const path of paths) {
    await person.open(path);
    const ids = await person.page.locator(FORMS).evaluateAll((all) => all.map((it) => it.getAttribute("id") ?? ""));
    // One of each kind, since a table has the same form in each row.
    const kinds = new Map(ids.map((id) => [id.split("-", 2).join(), id]));
    for (const id of kinds.values()) await checkForm(person, path, id);
    checked += kinds.size;
  }
  expect(checked).toBeGreaterThan(5);
}

test("an action leaves other forms and secrets, shows in no other view, and is not repeated", async ({ sample }) => {
  test.slow();
  const owner = await sample("owner", "/");
  await checkPages(
    owner,
    [...PLAIN_PAGES.split(" "), "members/import", "request", "reviews", "sign-in", "directory"].map(
      (page) => `${ORG}/${page}`,
    ),
  );
});

test("the same holds on the pages of members and accounts", async ({ sample }) => {
  test.slow();
  const admin = await sample("instance", "/");
  const [agent] = (await admin.api("GET", `${ORG}/members?q=builder`)).body.items;
  const [account] = (await admin.api("GET", "/admin/users?q=mei")).body.items;
  const tabs = ["edit", "agent", "details", "history"].map((tab) => `${ORG}/members/${agent.id}?tab=${tab}`);
  await checkPages(admin, [...tabs, "/account", `/admin/users/${account.id}`, "/admin/new-org", "/admin/applications"]);
});
