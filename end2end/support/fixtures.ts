// Each test gets its own server and database, and fails on any error in any browser's console.

import { type BrowserContextOptions, test as base, expect, type Locator, type Page } from "@playwright/test";
import { Usher } from "./usher.ts";

export { expect };

export const PASSWORD = "sample password";

/** One person, in a browser of their own. */
export class Person {
  constructor(
    readonly page: Page,
    readonly hasScripts: boolean,
  ) {}

  async open(url: string): Promise<number | undefined> {
    const response = await this.page.goto(url);
    await this.ready();
    return response?.status();
  }

  async ready(): Promise<void> {
    // The pages of the lobby have nothing to hydrate.
    const done = "html:is([data-hydrated], :not([data-build]):has(.toasts)):not([data-loading])";
    if (this.hasScripts) await this.page.locator(done).waitFor({ state: "attached" });
  }

  /** Where the person is working: the open dialog, or else the page. */
  private get scope(): Locator {
    return this.page.locator("dialog[open], body:not(:has(dialog[open]))");
  }

  field(label: string): Locator {
    return this.scope.getByLabel(label, { exact: true }).filter({ visible: true });
  }

  async fill(fields: Record<string, string>): Promise<void> {
    for (const [label, value] of Object.entries(fields)) await this.field(label).fill(value);
  }

  async press(name: string, within: Locator = this.scope): Promise<void> {
    await within.getByRole("button", { name, exact: true }).click();
  }

  async follow(name: string | RegExp, heading?: string): Promise<void> {
    await this.page.getByRole("link", { name, exact: true }).first().click();
    await this.sees(heading ?? name);
  }

  /** One of the page's own tabs. */
  async tab(name: string): Promise<void> {
    const link = this.page.locator(".tabs").getByRole("link", { name, exact: true });
    await link.click();
    await expect(link).toHaveAttribute("aria-current", "page");
    await this.ready();
  }

  async sees(heading: string | RegExp): Promise<void> {
    await expect(this.page.getByRole("heading", { level: 1 })).toHaveText(heading);
  }

  async reads(text: string | RegExp): Promise<void> {
    await expect(this.page.getByText(text).filter({ visible: true }).first()).toBeVisible();
  }

  /** The dialog that says what a form would change. */
  get confirmation(): Locator {
    return this.page.locator("#confirmation[open]");
  }

  async confirm(...shown: (string | RegExp)[]): Promise<void> {
    for (const text of shown) await expect(this.confirmation).toContainText(text);
    await this.press("Confirm", this.confirmation);
    await expect(this.confirmation).toHaveCount(0);
  }

  /** Waits for a form's notice and for the page that follows it, agreeing with its preview on the way. */
  async isTold(notice: string): Promise<void> {
    const toast = this.page.locator(".toast");
    await expect(this.page.locator("[aria-busy]")).toHaveCount(0);
    await expect(toast.filter({ hasText: notice }).or(this.confirmation).first()).toBeAttached();
    if (await this.confirmation.isVisible()) await this.confirm();
    await expect(toast).toContainText(notice);
    await expect(this.page.locator("[aria-busy]")).toHaveCount(0);
  }

  async choose(role: string): Promise<void> {
    await this.scope.getByRole("radio", { name: new RegExp(`^${role}`, "i") }).check();
  }

  permission(key: string): Locator {
    return this.scope.locator(".permission").filter({ has: this.page.getByText(key, { exact: true }) });
  }

  box(key: string): Locator {
    return this.permission(key).getByRole("checkbox").first();
  }

  /** The editor of a permission's limit and end date, unfolded. */
  async limit(key: string): Promise<Locator> {
    const editor = this.permission(key).locator(".limit");
    if ((await editor.getAttribute("open")) === null) await editor.locator("summary").click();
    return editor;
  }

  row(text: string): Locator {
    return this.page.getByRole("row").filter({ hasText: text });
  }

  /** Without scripts, the live guard is a button. */
  async preview(): Promise<void> {
    if (!this.hasScripts) await this.press("Preview");
  }

  /** Without scripts, the form comes back with those who match. */
  async pick(label: string, name: string, within: Locator = this.scope): Promise<void> {
    const input = within.getByLabel(label, { exact: true });
    await input.fill(name);
    if (this.hasScripts) {
      return within.getByRole("list", { name: "Matching members" }).getByRole("button", { name }).click();
    }
    await input.press("Enter");
    await within.locator(".chip", { hasText: name }).locator("input:not([type=hidden])").last().check();
  }

  /** The newest one on the page. */
  async secret(): Promise<string> {
    await expect(this.page.locator("[aria-busy]")).toHaveCount(0);
    return this.page.locator("[data-secret]").first().inputValue();
  }

  async signUp(name: string, email: string, button: string): Promise<void> {
    await this.fill({ "Your name": name, Email: email, Password: PASSWORD });
    await this.press(button);
  }

  /** Calls the API with this browser's session. */
  async api(method: string, path: string, data?: object) {
    const response = await this.page.request.fetch(new URL(`/api/v1${path}`, this.page.url()).href, { method, data });
    return { status: response.status(), body: await response.json().catch(() => undefined) };
  }
}

type Fixtures = {
  usher: Usher;
  /** A new visitor. */
  person: (options?: BrowserContextOptions) => Promise<Person>;
  /** One of the demo's people, signed in and on this page. The first call starts the server. */
  sample: (who: string, path: string, options?: BrowserContextOptions) => Promise<Person>;
};

/** Chromium reports each refused request, and several tests are about refusals. A failed file is never expected. */
function isRefusal(text: string, url: string): boolean {
  return /^Failed to load resource: .* status of 4\d\d/.test(text) && !url.includes("/assets/");
}

export const test = base.extend<Fixtures>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  usher: async ({}, use) => {
    const usher = new Usher();
    await use(usher);
    await usher.stop();
  },
  person: async ({ browser, javaScriptEnabled }, use) => {
    const errors: string[] = [];
    const pages: Page[] = [];
    await use(async (options) => {
      const page = await (await browser.newContext(options)).newPage();
      page.on("pageerror", (error) => errors.push(`${page.url()}: ${error.message}`));
      page.on("console", (message) => {
        const isError = message.type() === "error" && !isRefusal(message.text(), message.location().url);
        if (isError) errors.push(`${page.url()}: ${message.text()}`);
      });
      pages.push(page);
      return new Person(page, javaScriptEnabled);
    });
    for (const page of pages) await page.context().close();
    expect(errors).toEqual([]);
  },
  sample: async ({ usher, person }, use) => {
    await use(async (who, path, options) => {
      if (!usher.url) await usher.startSeeded();
      const visitor = await person({ baseURL: usher.url, ...options });
      const data = { email: `${who}@sample.example`, password: PASSWORD };
      await expect(await visitor.page.request.post("/api/v1/session", { data })).toBeOK();
      await visitor.open(path);
      return visitor;
    });
  },
});
