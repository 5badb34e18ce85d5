import type { Route } from "@playwright/test";
import { expect, test } from "./support/fixtures.ts";

test("once hydrated, links, search and forms work without loading a page", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company");
  const loads: string[] = [];
  owner.page.on("request", (request) => request.isNavigationRequest() && loads.push(request.url()));
  await owner.follow("Access & Members");
  const lastSearch = owner.page.waitForResponse((it) => it.url().includes("chidi"));
  await owner.field("Search members").pressSequentially("chidi", { delay: 120 });
  await (await lastSearch).finished();
  await expect(owner.page.locator("table .person a")).toHaveText(["Chidi Sample"]);
  await expect(owner.field("Search members")).toBeFocused();
  await expect(owner.page).toHaveURL(/members\?q=chidi$/);
  await owner.follow("Chidi Sample");
  await owner.press("Suspend");
  await owner.isTold("Chidi Sample is updated.");
  await owner.page.goBack();
  await expect(owner.field("Search members")).toHaveValue("chidi");
  await expect(owner.row("Chidi Sample")).toContainText("Suspended");
  expect(loads).toEqual([]);
});

test("rows that came only as HTML can be selected, edited and hovered, and give way to a search", async ({
  sample,
}) => {
  const owner = await sample("owner", "/orgs/company/members");
  const row = owner.row("Olivia Owner");
  expect((await owner.page.locator("script").allTextContents()).join("")).not.toContain("Chidi Sample");
  await expect(row.locator("time")).toHaveAttribute("title", / UTC$/);
  await row.locator("time").hover();
  await expect(row.locator("time")).not.toHaveAttribute("title", / UTC$/);
  await owner.page.getByLabel("Select all").check();
  await expect(owner.page.getByLabel("Select Chidi Sample")).toBeChecked();
  await owner.row("Chidi Sample").locator(".picker").click();
  await expect(owner.page.locator("#role-editor")).toContainText("Role of Chidi Sample");
  await owner.field("Search members").fill("olivia");
  await expect(owner.page.locator("table .person a")).toHaveText(["Olivia Owner"]);
});

test("a form that is sent before the WebAssembly has loaded works, and its answer hydrates", async ({ sample }) => {
  const owner = await sample("owner", "/");
  await owner.page.route("**/*.wasm", () => {}, { times: 1 });
  await owner.page.goto("/orgs/company/invites", { waitUntil: "domcontentloaded" });
  await owner.fill({ "Email addresses": "early" });
  await owner.press("Create invite link");
  await owner.reads("Enter an email address");
  await owner.ready();
  await owner.fill({ "Email addresses": "early@sample.example" });
  await owner.press("Create invite link");
  expect(await owner.secret()).toContain("/invite/");
});

test("a double click makes one invite, and opening it spends nothing", async ({ sample, person }) => {
  const owner = await sample("owner", "/orgs/company/invites");
  const list = async () => (await owner.api("GET", "/orgs/company/invites")).body.items;
  const before = (await list()).length;
  await owner.page.getByRole("button", { name: "Create invite link" }).dblclick({ delay: 80 });
  const scanner = await person();
  await scanner.open(await owner.secret());
  await scanner.sees("Join Sample Company");
  const invites = await list();
  expect(invites).toHaveLength(before + 1);
  expect(invites[0]).toMatchObject({ state: "open", uses: 0 });
});

test("a new link stays, and another form's answer is shown, though the page fails to load again", async ({
  sample,
}) => {
  const owner = await sample("owner", "/orgs/company/invites");
  await owner.fill({ "Email addresses": "late@sample.example" });
  await owner.press("Create invite link");
  const link = await owner.secret();
  await owner.page.route("**/invites", (route: Route) =>
    route.request().method() === "GET" ? route.fulfill({ status: 408, body: "A proxy gave up." }) : route.continue(),
  );
  await owner.press("Revoke", owner.row("late@sample.example"));
  await owner.press("Revoke invite");
  await owner.reads("The page could not be loaded.");
  expect(await owner.secret()).toBe(link);
});

test("Copy works on plain HTTP, and says Copied only when it is true", async ({ sample, usher }) => {
  const owner = await sample("owner", "/");
  await owner.open(`${usher.url.replace("127.0.0.1", "usher.test")}/orgs/company/invites`);
  await owner.fill({ Email: "owner@sample.example", Password: "sample password" });
  await owner.press("Sign in");
  await owner.press("Create invite link");
  const link = await owner.secret();
  expect(await owner.page.evaluate(() => navigator.clipboard)).toBeUndefined();
  await owner.press("Copy");
  await owner.reads("Copied");
  await owner.field("Email addresses").press("ControlOrMeta+v");
  await expect(owner.field("Email addresses")).toHaveValue(link);

  await owner.page.evaluate(() => Object.assign(document, { execCommand: () => false }));
  await owner.press("Copy");
  await owner.reads("Not copied.");
});
