// `make bench`: prints the table of docs/performance.md. Name parts to run only those: peers, scale, daily,
// applications, directory, postgres, many, million, registry.

import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { applications } from "./applications.mjs";
import { directory } from "./directory.mjs";
import { betterAuth, cerbos } from "./peers.mjs";
import { many, million, registry } from "./product.mjs";
import { bound, briefRate, compare, millis, paired, row } from "./report.mjs";
import { medians, megabytes, ROUNDS, rate, SECONDS, send } from "./support.mjs";
import { Usher } from "./usher.mjs";

const SIZE = 10_000;

/** @type {(size: number, binary?: string) => Promise<number>} */
async function importSeconds(size, binary) {
  const usher = await Usher.start(`sqlite://${randomUUID()}.db`, binary);
  const { seconds } = await usher.found("acme", size);
  usher.stop();
  return seconds;
}

/** @type {(usher: Usher) => Promise<void>} */
async function peers(usher) {
  const [cerbosChecks, other] = [await cerbos(SIZE), await betterAuth(SIZE)];
  const rates = await medians({
    single: () => rate(usher.decisions),
    busy: () => usher.whileChanging(rate(usher.decisions)),
    batch: async () => 100 * (await rate(usher.batches)),
    list: () => rate(usher.list),
    otherChecks: () => rate(other.checks),
    otherList: () => rate(other.list),
  });
  compare("Single decisions : `/healthz`", await paired([usher.decisions, usher.health], briefRate), "/s", "≥", 0.7);
  compare("Single decisions : Cerbos", await paired([usher.decisions, cerbosChecks], briefRate), "/s", "≥", 8);
  compare("Single decisions : Better Auth `has-permission`", [rates.single, rates.otherChecks], "/s", "≥", 100);
  compare("Decisions in batches of 100 : single", [rates.batch, rates.single], "/s", "≥", 15);
  compare("Decisions during 20 changes a second : quiet", [rates.busy, rates.single], "/s", "≥", 0.8);
  compare("50 members as JSON : Better Auth `list-members`", [rates.list, rates.otherList], "/s", "≥", 25);
  // In one second, the peer would leave a quarter of its requests unanswered.
  const pages = await paired([usher.page, other.list], rate, ROUNDS * 2 - 1);
  compare("Members page : Better Auth `list-members`", pages, "/s", "≥", 12);
}

/** @type {(small: Usher) => Promise<void>} */
async function scale(small) {
  const large = await Usher.start("sqlite://large.db");
  const cost = await large.fill(10 * SIZE);
  for (const [name, load, target] of /** @type {const} */ ([
    ["A decision", "decisions", 1.5],
    ["A role change", "changes", 1.5],
    ["Members page", "page", 1.5],
    ["Search by name", "searches", undefined],
  ])) {
    const times = await medians({ large: () => millis(large[load]), small: () => millis(small[load]) });
    if (target) compare(`${name}, 100,000 members : 10,000`, [times.large, times.small], "ms", "≤", target);
    else bound(`${name}, 100,000 members`, times.large, "ms", 50);
  }
  const imports = await medians({ large: () => importSeconds(10 * SIZE), small: () => importSeconds(SIZE) });
  compare("Import time, 100,000 rows : 10,000", [imports.large, imports.small], "s", "≤", 12);
  compare("Import's peak memory, 100,000 rows : 10,000", [cost.megabytes, smallCost.megabytes], "MB", "≤", 12);
  bound("Memory with 100,000 members, after all that", megabytes(large.pid, "VmRSS"), "MB", 200);
  large.stop();
}

/** @type {() => Promise<void>} */
async function daily() {
  const both = [await Usher.start("sqlite://daily-large.db"), await Usher.start("sqlite://daily-small.db")];
  for (const [place, usher] of both.entries()) {
    await usher.fill(place ? SIZE : 10 * SIZE);
    await usher.enliven();
  }
  const orders = ["name", "role", "last_active", "joined"].map((order) => [
    `Members by ${order}`,
    `/members?sort=${order}`,
  ]);
  for (const [name, path] of [["Home", ""], ["The chart", "/members/chart"], ...orders]) {
    // Changes go on meanwhile, so that no figure is only that of a remembered answer.
    const [large, small] = both.map((usher) => () => usher.whileChanging(millis(usher.pageAt(path))));
    const times = await medians({ large, small });
    compare(`${name.replace("_", " ")}, 100,000 members : 10,000`, [times.large, times.small], "ms", "≤", 2);
  }
  for (let role = 0; role < 900; role++) {
    await both[1].call("POST", "/api/v1/orgs/acme/roles", { name: `Sample role ${role}`, base: "viewer" });
  }
  const { requests, ...to } = both[1].page;
  bound(
    "Members page with 900 roles",
    (await (await send(to, requests[0])).arrayBuffer()).byteLength / 1000,
    "KB",
    200,
  );
  for (const usher of both) usher.stop();
}

/** @type {(sqlite: Usher) => Promise<void>} */
async function postgres(sqlite) {
  const server = process.env.USHER_TEST_POSTGRES;
  execFileSync("psql", ["-q", `${server}/postgres`, "-c", "CREATE DATABASE bench"]);
  const usher = await Usher.start(`${server}/bench`);
  await usher.fill(SIZE);
  const rates = await medians({ postgres: () => rate(usher.decisions), sqlite: () => rate(sqlite.decisions) });
  compare("Decisions on PostgreSQL : SQLite", [rates.postgres, rates.sqlite], "/s", "≥", 0.7);
  usher.stop();
}

console.log(`${cpus().length} × ${cpus()[0].model}. Medians of ${ROUNDS} rounds of ${SECONDS} s.\n`);
row("Measure", "Figures", "Ratio", "Target");
row("---", "---", "---", "---");
const usher = await Usher.start("sqlite://small.db");
await sleep(2000);
bound("Memory, idle after a sign-in", megabytes(usher.pid, "VmRSS"), "MB", 40);
const smallCost = await usher.fill(SIZE);
const named = process.argv.slice(2);
for (const part of [peers, scale, daily, applications, directory, postgres, many, million, registry]) {
  if (named.length === 0 || named.includes(part.name)) await part(usher);
}
process.exit();
