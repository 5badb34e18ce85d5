// Cerbos and Better Auth, with their telemetry off.

import assert from "node:assert/strict";
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { checkAnswers, PASSWORD, question } from "./sample.mjs";
import { cookieOf, folder, freePort, scattered, send, start } from "./support.mjs";

/** @typedef {import("./support.mjs").Load} Load */

/** @type {(path: string) => string} */
const peer = (path) => fileURLToPath(new URL(`peers/${path}`, import.meta.url));

/** @type {(size: number) => Promise<Load>} */
export async function cerbos(size) {
  const [address, policies] = [`127.0.0.1:${await freePort()}`, join(folder, "policies")];
  const rules = [{ actions: ["tasks:assign"], effect: "EFFECT_ALLOW", roles: ["admin", "operator"] }];
  const policy = { apiVersion: "api.cerbos.dev/v1", resourcePolicy: { resource: "task", version: "default", rules } };
  const configuration = {
    server: { httpListenAddr: address, grpcListenAddr: `127.0.0.1:${await freePort()}` },
    storage: { driver: "disk", disk: { directory: policies } },
    telemetry: { disabled: true },
  };
  mkdirSync(policies);
  writeFileSync(join(policies, "task.json"), JSON.stringify(policy));
  writeFileSync(join(folder, "cerbos.json"), JSON.stringify(configuration));
  const program = peer("node_modules/@cerbos/cerbos-linux-x64/cerbos-linux-x64");
  chmodSync(program, 0o755);
  const [to, path] = [{ url: `http://${address}`, headers: {} }, "/access/v1/evaluation"];
  const env = { CERBOS_NO_TELEMETRY: "1", HOME: folder };
  await start([program, "server", "--config", "cerbos.json", "--log-level", "error"], `${to.url}/_cerbos/health`, env);
  await checkAnswers(to, path);
  return { ...to, requests: scattered(size).map((number) => ({ method: "POST", path, body: question(number) })) };
}

/**
 * It answers only about whoever is signed in, so every request is the owner's.
 * @type {(size: number) => Promise<{ checks: Load, list: Load }>}
 */
export async function betterAuth(size) {
  const url = `http://127.0.0.1:${await freePort()}`;
  const env = { BETTER_AUTH_TELEMETRY: "0", NODE_ENV: "production" };
  await start([process.execPath, peer("better-auth.mjs"), url, `${size}`], `${url}/api/auth/ok`, env);
  const body = { email: "owner@sample.example", password: PASSWORD };
  const signedIn = await send(
    { url, headers: { origin: url } },
    { method: "POST", path: "/api/auth/sign-in/email", body },
  );
  const [to, base] = [{ url, headers: { origin: url, cookie: cookieOf(signedIn) } }, "/api/auth/organization"];
  const [{ id }] = await (await send(to, { method: "GET", path: `${base}/list` })).json();
  const check = {
    method: "POST",
    path: `${base}/has-permission`,
    body: { organizationId: id, permissions: { member: ["create"] } },
  };
  const list = { method: "GET", path: `${base}/list-members?organizationId=${id}&limit=50` };
  assert.equal((await (await send(to, check)).json()).success, true);
  assert.equal((await (await send(to, list)).json()).members.length, 50);
  return { checks: { ...to, requests: [check] }, list: { ...to, requests: [list] } };
}
