// The sample members, and the question that is asked about them.

import assert from "node:assert/strict";
import { send } from "./support.mjs";

const FIRST = "Ana Bo Chidi Dara Emil Farah Goran Hana Ines Jun Kofi Lena Mei Noor Omar Pia".split(" ");
export const PASSWORD = "sample password";

/** @type {(number: number) => { name: string, email: string, role: string }} */
export const member = (number) => ({
  name: `${FIRST[number % FIRST.length]} Sample${number}`,
  email: `member${number}@sample.example`,
  role: ["admin", "operator", "viewer"][number % 3],
});

/**
 * Cerbos stores no members, so the request carries the role. Usher ignores that and looks it up.
 * @type {(number: number) => object}
 */
export const question = (number) => ({
  subject: { type: "user", id: member(number).email, properties: { "cerbos.roles": [member(number).role] } },
  action: { name: "tasks:assign" },
  resource: { type: "task", id: "1" },
});

/**
 * Speed counts only with the right answers: an Admin and an Operator may, and a Viewer may not.
 * @type {(to: Omit<import("./support.mjs").Load, "requests">, path: string) => Promise<void>}
 */
export async function checkAnswers(to, path) {
  for (const [number, expected] of [true, true, false].entries()) {
    const response = await send(to, { method: "POST", path, body: question(number) });
    assert.equal((await response.json()).decision, expected);
  }
}
