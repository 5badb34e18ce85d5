// Decisions about access tokens, and webhooks.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { bound, compare, figure, millis, paired, row } from "./report.mjs";
import { question } from "./sample.mjs";
import { medians, rate, send } from "./support.mjs";
import { memberFile, ORG, Usher } from "./usher.mjs";

const BACK = "https://sample.example/back";

/** @type {(usher: Usher) => Promise<import("./support.mjs").Load>} */
async function aboutTokens(usher) {
  const { client_id, client_secret } = await usher.call("POST", `${ORG}/applications`, {
    name: "Sample",
    url: BACK,
    redirect_uris: [BACK],
  });
  const client = `client_id=${client_id}&redirect_uri=${BACK}`;
  const requests = [];
  for (let count = 0; count < 1000; count++) {
    const { headers } = await fetch(`${usher.url}/oauth/authorize?response_type=code&${client}`, {
      headers: { cookie: usher.cookie },
      redirect: "manual",
    });
    const body = `grant_type=authorization_code&client_secret=${client_secret}&${client}&${headers.get("location")?.split("?")[1]}`;
    const subject = { type: "token", id: (await usher.call("POST", "/oauth/token", body)).access_token };
    requests.push({ method: "POST", path: "/orgs/acme/access/v1/evaluation", body: { ...question(0), subject } });
  }
  assert.equal((await (await send(usher.asHost([]), requests[0])).json()).decision, true);
  return usher.asHost(requests);
}

/** @type {(usher: Usher, hear: import("node:http").RequestListener) => Promise<string>} the webhook's path */
async function listen(usher, hear) {
  const server = createServer(hear).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
  return `${ORG}/webhooks/${(await usher.call("POST", `${ORG}/webhooks`, { url, events: ["member"] })).id}`;
}

/** @type {(size: number) => Promise<void>} */
async function drain(size) {
  const usher = await Usher.start(`sqlite://drain-${size}.db`);
  await usher.call("POST", "/api/v1/orgs", { key: "acme", name: "Acme" });
  let heard = 0;
  const path = await listen(usher, (request, response) => request.resume().on("end", () => response.end(`${heard++}`)));
  await usher.call("PATCH", path, { enabled: false });
  await usher.call("POST", `${ORG}/members/import`, memberFile(size));
  // The import's memory is given back first.
  await sleep(5000);
  const started = performance.now();
  const growth = await usher.growthDuring(async () => {
    await usher.call("PATCH", path, { enabled: true });
    while (heard < size) await sleep(20);
  });
  row(
    `Events to one webhook, ${figure(size)} waiting`,
    `${figure((size * 1000) / (performance.now() - started))} /s`,
    "",
    "",
  );
  bound("Memory's growth meanwhile", growth, "MB", 20);
  usher.stop();
}

export async function applications() {
  const both = [await Usher.start("sqlite://heard.db"), await Usher.start("sqlite://unheard.db")];
  for (const usher of both) await usher.fill(10_000);
  const [heard, other] = both;
  await listen(heard, () => {});
  compare(
    "A role change with a receiver that hangs : with no webhook",
    await paired(both, (it) => millis(it.changes)),
    "ms",
    "≤",
    1.1,
  );
  heard.stop();

  const tokens = await aboutTokens(other);
  const rates = await medians({ token: () => rate(tokens), member: () => rate(other.decisions) });
  compare("Decisions about an access token : a member", [rates.token, rates.member], "/s", "≥", 0.5);

  let [arrived, longest] = [0, 0];
  await listen(other, (_, response) => {
    arrived = performance.now();
    response.end();
  });
  for (let change = 0; change < 100; change++) {
    const started = performance.now();
    await other.call("PATCH", `${ORG}/members/${other.viewers[0]}`, { name: `Sample ${change}` });
    while (arrived < started) await sleep(1);
    longest = Math.max(longest, arrived - started);
  }
  bound("From a change to its receiver, the longest of 100", longest, "ms", 1000);
  other.stop();
  for (const size of [10_000, 100_000]) await drain(size);
}
