// A product's load: thousands of small organizations, one very large one, and a registry to fill.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { bound, briefRate, compare, figure, millis, paired, row } from "./report.mjs";
import { member, question } from "./sample.mjs";
import { folder, medians, megabytes, rate, scattered, send } from "./support.mjs";
import { memberFile, ORG, Usher } from "./usher.mjs";

/** @typedef {import("./support.mjs").Load} Load */

const ORGS = 10_000;
const MEMBERS = 50;
const ASK = ["console:decisions.ask"];

/** @type {(org: number) => string} */
const pathOf = (org) => `/orgs/org${org}/access/v1/evaluation`;

/** @type {(database: string) => Promise<{ own: string[], instance: string }>} the tokens */
async function foundAll(database) {
  const [usher, file] = [await Usher.start(database), memberFile(MEMBERS)];
  /** @type {string[]} */
  const own = [];
  for (let org = 0; org < ORGS; org++) {
    await usher.call("POST", "/api/v1/orgs", { key: `org${org}`, name: `Sample ${org}`, pack: "company" });
    await usher.call("POST", `/api/v1/orgs/org${org}/members/import`, file);
    own.push((await usher.call("POST", `/api/v1/orgs/org${org}/org-tokens`, { name: "Benchmark", scopes: ASK })).token);
  }
  const instance = (await usher.call("POST", "/api/v1/admin/tokens", { name: "Benchmark", scopes: ASK })).token;
  usher.stop();
  return { own, instance };
}

/** @type {(number: number) => number} ten of each organization, and all of one */
const memberAsked = (number) => (number + Math.floor(number / ORGS)) % MEMBERS;

/**
 * As many questions for one organization as for all.
 * @type {(usher: Usher, orgs: number, tokenOf: (org: number) => string) => Load}
 */
function spread({ url }, orgs, tokenOf) {
  const requests = scattered(10 * ORGS).map((number) => {
    const headers = { authorization: `Bearer ${tokenOf(number % orgs)}` };
    return { method: "POST", path: pathOf(number % orgs), body: question(memberAsked(number)), headers };
  });
  return { url, headers: {}, requests };
}

/**
 * Asks each question once, checks the answers, and waits until their activity is written. That work would slow one
 * organization's decisions as much as all the others', and so flatter the ratio.
 * @type {(database: string, own: string[], flags?: string[]) => Promise<Usher>}
 */
async function warmedUp(database, own, flags) {
  const usher = await Usher.open(database, flags);
  for (const [org, token] of own.entries()) {
    const asked = scattered(10).map((turn) => memberAsked(turn * ORGS + org));
    const request = { method: "POST", path: `${pathOf(org)}s`, body: { evaluations: asked.map(question) } };
    const answer = await send({ url: usher.url, headers: { authorization: `Bearer ${token}` } }, request);
    const expected = asked.map((number) => ({ decision: member(number).role !== "viewer" }));
    assert.deepEqual((await answer.json()).evaluations, expected);
  }
  while (await usher.metric("usher_unwritten_activity")) await sleep(500);
  return usher;
}

/** @type {() => Promise<void>} */
export async function many() {
  const [sqlite, server] = ["sqlite://many.db", process.env.USHER_TEST_POSTGRES];
  const { own, instance } = await foundAll(sqlite);
  execFileSync("psql", ["-q", `${server}/postgres`, "-c", "CREATE DATABASE many"]);
  const copy = ["copy", "--database", sqlite, "--to", `${server}/many`];
  execFileSync(process.env.USHER_BIN ?? "usher", copy, { cwd: folder, stdio: "ignore" });
  for (const [name, database] of [
    ["SQLite", sqlite],
    ["PostgreSQL", `${server}/many`],
  ]) {
    const usher = await warmedUp(database, own);
    const [one, all] = [1, ORGS].map((orgs) => spread(usher, orgs, (org) => own[org]));
    const rates = await paired([all, one], briefRate);
    compare(`Decisions over 10,000 organizations of 50 : one, on ${name}`, rates, "/s", "≥", 0.7);
    const asInstance = await paired([spread(usher, ORGS, () => instance), one], briefRate);
    compare("The same with an instance token : one with its own token", asInstance, "/s", "≥", 0.7);
    assert.equal(await usher.metric("usher_cached_organizations"), ORGS);
    bound("Peak memory with those", megabytes(usher.pid, "VmHWM"), "MB", 500);
    usher.stop();
  }
  const tight = await warmedUp(sqlite, own, ["--cache-mb", "384"]);
  const counts = () => Promise.all(["hits", "misses"].map((name) => tight.metric(`usher_cache_${name}_total`)));
  const before = await counts();
  const load = spread(tight, ORGS, (org) => own[org]);
  const { all } = await medians({ all: () => rate(load) });
  const [hits, misses] = (await counts()).map((count, place) => count - before[place]);
  const [held, share] = [await tight.metric("usher_cached_organizations"), (100 * hits) / (hits + misses)];
  const memory = `${figure(megabytes(tight.pid, "VmHWM"))} MB`;
  row(
    `On SQLite with room for ${figure(held)} of them`,
    `${figure(all)} /s, ${figure(share)}% hits, ${memory}`,
    "",
    "",
  );
  tight.stop();
}

/** @type {(small: Usher) => Promise<void>} */
export async function million(small) {
  const large = await Usher.start("sqlite://million.db");
  await large.fill(100_000);
  for (; large.size < 1_000_000; large.size += 100_000) {
    await large.call("POST", `${ORG}/members/import`, memberFile(100_000, large.size));
  }
  assert.equal((await large.call("GET", ORG)).members, large.size + 1);
  for (const [name, load] of /** @type {const} */ ([
    ["A decision", "decisions"],
    ["A role change", "changes"],
  ])) {
    compare(`${name}, 1,000,000 members : 10,000`, await paired([large[load], small[load]], millis), "ms", "≤", 1.5);
  }
  row("Memory with 1,000,000 members", `${figure(megabytes(large.pid, "VmRSS"))} MB`, "", "");
  large.stop();
}

/** @type {() => Promise<void>} */
export async function registry() {
  const [usher, count, owner] = [await Usher.start("sqlite://registry.db"), 100_000, "member1@sample.example"];
  await usher.fill(1000);
  const { token } = await usher.call("POST", `${ORG}/org-tokens`, {
    name: "Host",
    scopes: ["console:resources.manage"],
  });
  const to = { url: usher.url, headers: { authorization: `Bearer ${token}` } };
  const [ids, started] = [scattered(count).map(String), performance.now()];
  for (let start = 0; start < count; start += 1000) {
    const register = ids.slice(start, start + 1000).map((id) => ({ type: "task", id, owner }));
    const answer = await send(to, { method: "POST", path: `${ORG}/resources`, body: { register } });
    assert.equal((await answer.json()).registered, 1000);
  }
  const between = performance.now();
  for (const id of ids) {
    await (await send(to, { method: "PUT", path: `${ORG}/resources/note/${id}`, body: { owner } })).text();
  }
  const seconds = [performance.now() - between, between - started].map((time) => time / 1000);
  compare("Registering 100,000 resources, one by one : in batches", seconds, "s", "≥", 20);
  usher.stop();
}
