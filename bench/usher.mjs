// One running Usher, filled through its API, and the loads that are put on it.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { checkAnswers, member, PASSWORD, question } from "./sample.mjs";
import { cookieOf, freePort, megabytes, scattered, send, start } from "./support.mjs";

/** @typedef {import("./support.mjs").Load} Load */

export const ORG = "/api/v1/orgs/acme";

/** @type {(count: number, first?: number) => string} */
export function memberFile(count, first = 0) {
  const rows = scattered(count).map((number) => Object.values(member(first + number)).join(","));
  return ["name,email,role", ...rows].join("\n");
}

export class Usher {
  url = "";
  metricsUrl = "";
  pid = 0;
  output = "";
  cookie = "";
  token = "";
  size = 0;
  /** @type {string[]} */
  viewers = [];

  /** @type {(database: string, flags?: string[], binary?: string) => Promise<Usher>} with nobody signed in */
  static async open(database, more = [], binary = process.env.USHER_BIN ?? "usher") {
    const [usher, address, metrics] = [new Usher(), `127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    [usher.url, usher.metricsUrl] = [`http://${address}`, `http://${metrics}/metrics`];
    const flags = ["--listen", address, "--metrics-listen", metrics, "--database", database, ...more];
    const { pid, output } = await start([binary, "serve", ...flags], usher.url, { USHER_ALLOW_OUTBOUND: "127.0.0.1" });
    return Object.assign(usher, { pid, output });
  }

  /** @type {(database: string, binary?: string) => Promise<Usher>} on a new database */
  static async start(database, binary) {
    const usher = await Usher.open(database, [], binary);
    const [anonymous, account] = [
      { url: usher.url, headers: {} },
      { email: "owner@sample.example", password: PASSWORD },
    ];
    await send(anonymous, {
      method: "POST",
      path: `/api/v1${usher.output.match(/\/claim\/\S+/)}`,
      body: { ...account, name: "Owner" },
    });
    usher.cookie = cookieOf(await send(anonymous, { method: "POST", path: "/api/v1/session", body: account }));
    return usher;
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {unknown} [body]
   */
  async call(method, path, body) {
    return (await send({ url: this.url, headers: { cookie: this.cookie } }, { method, path, body })).json();
  }

  /** @type {(key: string, size: number) => Promise<{ seconds: number, megabytes: number }>} the import's cost */
  async found(key, size) {
    await this.call("POST", "/api/v1/orgs", { key, name: key, pack: "company" });
    const file = memberFile(size);
    const started = performance.now();
    const growth = await this.growthDuring(async () => {
      assert.equal((await this.call("POST", `/api/v1/orgs/${key}/members/import`, file)).rows.length, size);
    });
    return { seconds: (performance.now() - started) / 1000, megabytes: growth };
  }

  /** @type {(size: number) => ReturnType<Usher["found"]>} */
  async fill(size) {
    const cost = await this.found("acme", size);
    const scopes = ["console:decisions.ask", "console:members.view"];
    this.token = (await this.call("POST", `${ORG}/org-tokens`, { name: "Benchmark", scopes })).token;
    this.size = size;
    /** @type {{ items: { id: string }[] }} */
    const { items } = await this.call("GET", `${ORG}/members?role=viewer&limit=500`);
    this.viewers = items.map(({ id }) => id);
    await checkAnswers(this.asHost([]), "/orgs/acme/access/v1/evaluation");
    return cost;
  }

  /** A tenth of the members get a manager, and two thirds are seen at work. */
  async enliven() {
    /** @type {string[]} */
    const ids = [];
    for (let cursor = ""; ids.length < this.size / 10; ) {
      /** @type {{ items: { id: string }[], next_cursor: string }} */
      const page = await this.call("GET", `${ORG}/members?role=operator&limit=500${cursor}`);
      ids.push(...page.items.map(({ id }) => id));
      cursor = `&cursor=${encodeURIComponent(page.next_cursor)}`;
    }
    for (let place = 60; place < ids.length; place++) {
      await this.call("PATCH", `${ORG}/members/${ids[place]}`, { reports_to: ids[Math.floor(place / 10) - 6] });
    }
    const { requests, ...to } = this.batches;
    for (const request of requests) await send(to, request);
  }

  /** @type {(requests: Load["requests"]) => Load} */
  asHost(requests) {
    return { url: this.url, headers: { authorization: `Bearer ${this.token}` }, requests };
  }

  /** @type {(requests: Load["requests"]) => Load} */
  asOwner(requests) {
    return { url: this.url, headers: { cookie: this.cookie }, requests };
  }

  get health() {
    return { url: this.url, headers: {}, requests: [{ method: "GET", path: "/healthz" }] };
  }

  get decisions() {
    const path = "/orgs/acme/access/v1/evaluation";
    const some = scattered(this.size).slice(0, 100_000);
    return this.asHost(some.map((number) => ({ method: "POST", path, body: question(number) })));
  }

  get batches() {
    const [path, all] = ["/orgs/acme/access/v1/evaluations", scattered(this.size).map(question)];
    const batch = (/** @type {number} */ place) => ({ evaluations: all.slice(place * 100, place * 100 + 100) });
    return this.asHost(scattered(this.size / 100).map((place) => ({ method: "POST", path, body: batch(place) })));
  }

  get list() {
    return this.asHost([{ method: "GET", path: `${ORG}/members?limit=50` }]);
  }

  get page() {
    return this.pageAt("/members");
  }

  /** @type {(path: string) => Load} */
  pageAt(path) {
    return this.asOwner([{ method: "GET", path: `/orgs/acme${path}` }]);
  }

  /** Each matches one member at most, so that the search cannot stop early. */
  get searches() {
    const names = scattered(1000).map((number) => encodeURIComponent(member(9000 + number).name));
    return this.asHost(names.map((name) => ({ method: "GET", path: `${ORG}/members?q=${name}` })));
  }

  /** Up and down again, so that each is a real change. */
  get changes() {
    const paths = this.viewers.map((id) => `${ORG}/members/${id}`);
    return this.asOwner(
      paths.flatMap((path) => ["operator", "viewer"].map((role) => ({ method: "PATCH", path, body: { role } }))),
    );
  }

  /** @type {(measure: Promise<number>) => Promise<number>} */
  async whileChanging(measure) {
    let isDone = false;
    const { requests, ...to } = this.changes;
    const stop = () => {
      isDone = true;
    };
    measure.then(stop, stop);
    /** @type {Promise<Response>[]} */
    const sent = [];
    for (const started = performance.now(); !isDone; await sleep(started + sent.length * 50 - performance.now())) {
      sent.push(send(to, requests[sent.length % requests.length]));
    }
    await Promise.all(sent);
    return measure;
  }

  stop() {
    process.kill(this.pid, "SIGKILL");
  }

  /** @type {(work: () => Promise<unknown>) => Promise<number>} by how many megabytes its memory grew at most */
  async growthDuring(work) {
    // Makes Linux forget the peak so far.
    writeFileSync(`/proc/${this.pid}/clear_refs`, "5");
    const before = megabytes(this.pid, "VmRSS");
    await work();
    return megabytes(this.pid, "VmHWM") - before;
  }

  /** @type {(name: string) => Promise<number>} */
  async metric(name) {
    return Number((await (await fetch(this.metricsUrl)).text()).match(new RegExp(`^${name} (\\d+)`, "m"))?.[1]);
  }
}
