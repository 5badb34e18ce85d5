// A directory's first sync, and a change to one of its groups.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { compare } from "./report.mjs";
import { member } from "./sample.mjs";
import { medians, send } from "./support.mjs";
import { ORG, Usher } from "./usher.mjs";

/** One request at a time, as a directory sends them. */
class Directory {
  token = "";
  /** @type {string[]} */
  users = [];

  /** @param {Usher} usher */
  constructor(usher) {
    this.usher = usher;
  }

  static async connect() {
    const directory = new Directory(await Usher.start(`sqlite://${randomUUID()}.db`));
    await directory.usher.call("POST", "/api/v1/orgs", { key: "acme", name: "Acme" });
    directory.token = (await directory.usher.call("POST", `${ORG}/directory`, {})).token;
    return directory;
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {unknown} [body]
   */
  async call(method, path, body) {
    const to = { url: `${this.usher.url}/orgs/acme/scim/v2`, headers: { authorization: `Bearer ${this.token}` } };
    return JSON.parse((await (await send(to, { method, path, body })).text()) || "{}");
  }

  /** @type {(count: number) => Promise<number>} in seconds */
  async sync(count) {
    const started = performance.now();
    for (let number = this.users.length, end = number + count; number < end; number++) {
      const { name, email } = member(number);
      assert.equal((await this.call("GET", `/Users?filter=userName eq "${email}"`)).totalResults, 0);
      const user = {
        userName: email,
        externalId: `${number}`,
        displayName: name,
        emails: [{ type: "work", value: email }],
      };
      this.users.push((await this.call("POST", "/Users", user)).id);
    }
    return (performance.now() - started) / 1000;
  }

  /** @type {(size: number) => Promise<() => Promise<number>>} what times the adding of one person, in milliseconds */
  async group(size) {
    const { id } = await this.call("POST", "/Groups", {
      displayName: `${size}`,
      members: this.users.slice(0, size).map((value) => ({ value })),
    });
    const members = this.users.slice(-200).map((value) => ({ value }));
    /** @type {(op: string, value: unknown) => Promise<unknown>} */
    const patch = (op, value) => this.call("PATCH", `/Groups/${id}`, { Operations: [{ op, path: "members", value }] });
    return async () => {
      const started = performance.now();
      for (const one of members) await patch("add", [one]);
      const millis = (performance.now() - started) / members.length;
      await patch("remove", members);
      return millis;
    };
  }
}

export async function directory() {
  const [warming, small, large] = [await Directory.connect(), await Directory.connect(), await Directory.connect()];
  await warming.sync(500);
  // In turns, so that a busy moment hits both alike.
  const seconds = [0, 0];
  for (let turn = 0; turn < 10; turn++)
    [seconds[0], seconds[1]] = [seconds[0] + (await large.sync(1000)), seconds[1] + (await small.sync(100))];
  compare("A directory's first sync, 10,000 people : 1,000", seconds, "s", "≤", 12);

  await large.sync(200);
  await large.usher.call("PUT", `${ORG}/group-rules`, {
    rules: ["100", "10000"].map((group) => ({ group, role: "admin" })),
  });
  const times = await medians({ large: await large.group(10_000), small: await large.group(100) });
  compare("Adding one person to a group of 10,000 : of 100", [times.large, times.small], "ms", "≤", 1.5);
  for (const { usher } of [warming, small, large]) usher.stop();
}
