// Access requests and end dates, in a browser whose zone is not UTC.

import { expect, type Person, test } from "./support/fixtures.ts";

const ORG = "/orgs/company";
/** It is 5 hours and 45 minutes ahead all year. */
const ZONE = { timezoneId: "Asia/Katmandu" };
const AHEAD = 345 * 60_000;

/** As this person's pages show it: in their zone, or without scripts in UTC. */
function clock(person: Person, moment: string): { minute: string; zone: RegExp } {
  const minute = new Date(Date.parse(moment) + (person.hasScripts ? AHEAD : 0)).toISOString().slice(0, 16);
  return { minute, zone: person.hasScripts ? /\(Asia\/Kath?mandu\)/ : /\(UTC\)/ };
}

test("a request goes from an application's link to its expiry", async ({ sample }) => {
  const viewer = await sample("viewer", `${ORG}/request?permission=tasks:assign`, ZONE);
  const owner = await sample("owner", ORG, ZONE);
  const may = async (permission: string) =>
    (await owner.api("POST", `${ORG}/check`, { subject: "viewer@sample.example", permission })).body.decision;
  const decide = async (reason: string, span: string) => {
    await viewer.fill({ Reason: reason });
    await viewer.press("Send request");
    await viewer.isTold("Your request is sent.");
    await owner.open(`${ORG}/access-requests`);
    const card = owner.page.locator(".card").filter({ hasText: reason });
    await card.getByLabel("For how long").selectOption(span);
    await owner.press("Approve", card);
    await owner.isTold("Victor Viewer now has");
  };

  await expect(viewer.field("Permission")).toHaveValue("tasks:assign");
  await viewer.field("For how long").selectOption("7 days");
  await decide("To cover for Ana", "1 day");
  expect(await may("tasks:assign")).toBe(true);
  await viewer.open(`${ORG}/notifications`);
  await viewer.reads(/approved Victor Viewer's request for .*, for 1 day/);
  await viewer.open(`${ORG}/request`);
  const { minute, zone } = clock(viewer, (await viewer.api("GET", `${ORG}/access-requests`)).body.items[0].ends_at);
  await expect(viewer.row("tasks:assign")).toContainText(new RegExp(`Until .* ${minute.slice(11)} ${zone.source}`));

  await viewer.open(`${ORG}/request?permission=environments:manage&seconds=1`);
  await decide("For a moment", "1 second");
  await expect.poll(() => may("environments:manage")).toBe(false);
  await viewer.open(`${ORG}/request`);
  await expect(viewer.row("environments:manage")).toContainText("Ended");
});

test("a rejection's note reaches whoever asked, and they can withdraw another", async ({ sample }) => {
  const owner = await sample("owner", `${ORG}/access-requests`);
  await owner.press("Reject", owner.page.locator(".card").filter({ hasText: "Victor Viewer" }));
  await owner.fill({ Note: "Mei is staying" });
  await owner.press("Reject request");
  await owner.isTold("Victor Viewer's request is rejected.");
  const viewer = await sample("viewer", `${ORG}/request?space=platform&role=member`);
  await viewer.reads("Olivia Owner: “Mei is staying”");
  await viewer.fill({ Reason: "To help out" });
  await viewer.press("Send request");
  await viewer.press("Withdraw", viewer.row("Member in platform"));
  await viewer.isTold("Your request is withdrawn.");
});

test("an end date is typed in the browser's zone, which is named", async ({ sample }) => {
  const owner = await sample("owner", `${ORG}/members`, ZONE);
  const stored = async () => (await owner.api("GET", `${ORG}/members?q=victor`)).body.items[0].expires_at;
  await owner.follow("Victor Viewer");
  await owner.tab("Details");
  const { minute, zone } = clock(owner, "2090-01-31T03:45:00Z");
  const end = owner.page.getByLabel(new RegExp(`^End date ${zone.source}`));
  await end.fill(minute);
  await owner.press("Save end date");
  await owner.isTold("Victor Viewer is updated.");
  expect(await stored()).toBe("2090-01-31T03:45:00Z");
  await expect(end).toHaveValue(minute);
  if (!owner.hasScripts) return;

  await owner.page.clock.setFixedTime("2080-01-01T00:00:00Z");
  await owner.press("7 days");
  await expect(end).toHaveValue("2080-01-08T05:45");
  await owner.press("Save end date");
  await owner.confirm("Ends 2080-01-08 00:00 UTC");
  await expect.poll(stored).toBe("2080-01-08T00:00:00Z");

  await owner.open(`${ORG}/audit`);
  await owner.page.getByLabel(new RegExp(`^From ${zone.source}`)).fill("2030-01-31");
  await expect(owner.page).toHaveURL(/since_at=2030-01-30T18%3A15/);
});
