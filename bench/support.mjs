// Starts servers on loopback, and puts load on them with wrk.

import { execFile, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

/** @typedef {{ method: string, path: string, body?: unknown, headers?: Record<string, string> }} Request */
/** @typedef {{ url: string, headers: Record<string, string>, requests: Request[] }} Load */

export const SECONDS = Number(process.env.BENCH_SECONDS ?? 3);
export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
export const folder = mkdtempSync(join(tmpdir(), "usher-bench-"));

/** @type {import("node:child_process").ChildProcess[]} */
const children = [];
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(folder, { recursive: true, force: true });
});
process.on("SIGINT", () => process.exit(130));

/** @returns {Promise<number>} */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await new Promise((done) => server.close(done));
  return port;
}

/**
 * Starts a program, and waits until the URL answers.
 * @param {string[]} command
 * @param {string} url
 * @param {Record<string, string>} env
 * @returns {Promise<{ pid: number, output: string }>}
 */
export async function start([program, ...args], url, env = {}) {
  const child = spawn(program, args, { cwd: folder, env, stdio: ["ignore", "pipe", "ignore"] });
  const started = { pid: child.pid ?? 0, output: "" };
  children.push(child);
  child.stdout.on("data", (chunk) => {
    started.output += chunk;
  });
  for (let tries = 0; tries < 600 && child.exitCode === null; tries++) {
    await sleep(100);
    if (await fetch(url).catch(() => undefined)) return started;
  }
  throw new Error(`${program} did not start: ${started.output}`);
}

/**
 * @param {Omit<Load, "requests">} to
 * @param {Request} request
 * @returns {Promise<Response>}
 */
export async function send({ url, headers }, { method, path, body, headers: own }) {
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const response = await fetch(url + path, {
    method,
    body: text,
    headers: { "content-type": "application/json", ...headers, ...own },
  });
  if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${(await response.text()).slice(0, 300)}`);
  return response;
}

/** @type {(response: Response) => string} */
export const cookieOf = (response) => response.headers.getSetCookie()[0].split(";")[0];

/**
 * The numbers below `count`, in an order that is fixed and far from sorted.
 * @type {(count: number) => number[]}
 */
export const scattered = (count) => Array.from({ length: count }, (_, place) => (place * 7919) % count);

// Whole requests are read before the clock starts, so that each kind costs wrk the same.
const SCRIPT = `local requests, place = {}, 0
function init(args) for text in io.open(args[1]):read("*a"):gmatch("%Z+") do requests[#requests + 1] = text end end
function request() place = place % #requests + 1 return requests[place] end`;
writeFileSync(join(folder, "cycle.lua"), SCRIPT);

/** @type {WeakMap<Load, string>} */
const files = new WeakMap();

/** @type {(load: Load) => string} a file with its requests, written once */
function fileOf(load) {
  const known = files.get(load);
  if (known) return known;
  const common = { host: new URL(load.url).host, ...load.headers };
  const texts = load.requests.map(({ method, path, body, headers }) => {
    const head = Object.entries({ ...common, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
    const json = JSON.stringify(body) ?? "";
    const framing = json && `content-type: application/json\r\ncontent-length: ${json.length}\r\n`;
    return `${method} ${path} HTTP/1.1\r\n${head.join("")}${framing}\r\n${json}`;
  });
  const content = texts.join("\0");
  const name = createHash("sha256").update(content).digest("hex");
  writeFileSync(join(folder, name), content);
  files.set(load, name);
  return name;
}

/**
 * Answers a second, all of which must be successes.
 * @param {Load} load
 * @param {number} connections
 * @returns {Promise<number>}
 */
export async function rate(load, connections = 32, seconds = SECONDS) {
  const [{ url, headers, requests }, file] = [load, fileOf(load)];
  const args = ["-t1", `-c${connections}`, `-d${seconds}`, "--timeout", "30", "-s", "cycle.lua", url, "--", file];
  const { stdout } = await promisify(execFile)("wrk", args, { cwd: folder });
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`${requests[0].path} failed under load:\n${stdout}`);
  // A slow server is still answering what wrk left behind.
  await send({ url, headers }, requests[requests.length - 1]);
  return Number(stdout.match(/Requests\/sec:\s*(\S+)/)?.[1]);
}

/**
 * Takes each measure in turn, round after round, so that a busy moment hits them alike. The first round warms up.
 * @template {string} Name
 * @param {Record<Name, () => Promise<number>>} measures
 * @returns {Promise<Record<Name, number>>} the medians
 */
export async function medians(measures) {
  /** @type {[string, () => Promise<number>][]} */
  const entries = Object.entries(measures);
  /** @type {number[][]} */
  const taken = entries.map(() => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [place, [, measure]] of entries.entries()) taken[place].push(await measure());
  }
  const middles = taken.map((values) => values.slice(1).sort((a, b) => a - b)[ROUNDS >> 1]);
  return /** @type {Record<Name, number>} */ (
    Object.fromEntries(entries.map(([name], place) => [name, middles[place]]))
  );
}

/**
 * One of Linux's figures about a process, such as `VmRSS`.
 * @type {(pid: number, name: string) => number}
 */
export const megabytes = (pid, name) =>
  Number(readFileSync(`/proc/${pid}/status`, "utf8").match(`${name}:\\s*(\\d+)`)?.[1]) / 1024;
