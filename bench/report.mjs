// The rows of the table, and the ways to take a figure for one.

import { ROUNDS, rate } from "./support.mjs";

/** @type {(value: number) => string} */
export const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

/** @type {(...cells: string[]) => void} */
export const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);

/** @type {(name: string, values: number[], unit: string, sign: "≥" | "≤", target: number) => void} */
export function compare(name, [ours, base], unit, sign, target) {
  const isMet = sign === "≥" ? ours / base >= target : ours / base <= target;
  row(
    name,
    `${figure(ours)} : ${figure(base)} ${unit}`,
    `${figure(ours / base)}×`,
    `${sign} ${target}×${isMet ? "" : " (missed)"}`,
  );
}

/** @type {(name: string, value: number, unit: string, most: number) => void} */
export const bound = (name, value, unit, most) =>
  row(name, `${figure(value)} ${unit}`, "", `≤ ${most} ${unit}${value <= most ? "" : " (missed)"}`);

/** @type {(load: import("./support.mjs").Load) => Promise<number>} */
export const briefRate = (load) => rate(load, 32, 1);

/** @type {(load: import("./support.mjs").Load) => Promise<number>} */
export const millis = async (load) => 1000 / (await rate(load, 1, 1));

/**
 * Figures drift by more than the difference in question, so each round is a ratio of its own, and the middle one counts.
 * @type {<T>(both: T[], measure: (one: T) => Promise<number>, count?: number) => Promise<number[]>}
 */
export async function paired([one, other], measure, count = ROUNDS * 5) {
  const rounds = [];
  for (let round = 0; round < count; round++) rounds.push([await measure(one), await measure(other)]);
  return rounds.sort((a, b) => a[0] / a[1] - b[0] / b[1])[rounds.length >> 1];
}
