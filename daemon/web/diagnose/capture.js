// The scope's acquisition: signals of every servo cycle, and a trigger on the first of them.

import { description, reads, status } from "../core/machine.js";

/**
 * @typedef {object} Channel
 * @property {string[]} names The signals that it is made from.
 * @property {(now: number[], before: number[]) => number} value
 */

/** @type {Map<string, Channel>} */
export const CHANNELS = new Map();
for (const axis of Object.keys(description.axes)) {
  const names = [`${axis}_cmd`, `${axis}_act`];
  CHANNELS.set(`${axis} velocity`, {
    names,
    value: ([now = NaN], [before = NaN]) => (now - before) / description.period,
  });
  CHANNELS.set(`${axis} following error`, { names, value: ([cmd = NaN, act = NaN]) => cmd - act });
}
for (const name of description.signals)
  CHANNELS.set(name, { names: [name], value: ([it = NaN]) => it });

/** The share of the window that lies before the trigger. */
const BEFORE = 0.2;

export class Capture {
  /** A value of each channel, for each cycle. @type {number[][]} */
  rows = [];
  /** The row of the trigger, once it has come. */
  triggerRow = -1;
  /** @type {number | undefined} */
  #next;
  /** @type {number[][]} */
  #last = [];

  /**
   * @param {string[]} names
   * @param {number} seconds
   * @param {number} edge 1 rising, -1 falling, or 0 to run freely.
   * @param {number} level
   */
  constructor(names, seconds, edge, level) {
    this.channels = names.flatMap((it) => CHANNELS.get(it) ?? []);
    this.length = Math.round(seconds / description.period);
    this.before = edge ? Math.round(BEFORE * this.length) : this.length;
    this.edge = edge;
    this.level = level;
  }

  get isWhole() {
    return this.triggerRow >= 0 && this.rows.length - this.triggerRow >= this.length - this.before;
  }

  async read() {
    const names = this.channels.flatMap((it) => it.names);
    // With no trigger it shows the newest window, which the daemon has kept while nobody looked.
    const begins = Math.max(0, status.cycle.count - this.length);
    if (!this.edge && (this.#next ?? -1) < begins)
      [this.#next, this.rows, this.#last] = [begins, [], []];
    const { first, next, values } = await reads.call("signals.read", { names, from: this.#next });
    // No curve and no edge may span lost cycles.
    if (first !== this.#next) this.#last = [];
    for (
      let cycle = this.#next ?? first;
      cycle < first && cycle < (this.#next ?? 0) + this.length;
      cycle++
    ) {
      this.#add(this.channels.map(() => NaN));
    }
    this.#next = next;
    for (let n = 0; n < next - first; n++) {
      const cells = values.map((it) => it[n] ?? NaN);
      const own = this.channels.map((it) => cells.splice(0, it.names.length));
      this.#add(this.channels.map((it, k) => it.value(own[k] ?? [], this.#last[k] ?? [])));
      this.#last = own;
    }
    const surplus = Math.max(
      0,
      (this.triggerRow < 0 ? this.rows.length : this.triggerRow) - this.before,
    );
    this.rows.splice(0, surplus);
    if (this.triggerRow >= 0) this.triggerRow -= surplus;
  }

  /** @param {number[]} row */
  #add(row) {
    if (this.isWhole) return;
    const past = (/** @type {number | undefined} */ value) =>
      this.edge * ((value ?? NaN) - this.level);
    if (this.triggerRow < 0 && past(this.rows.at(-1)?.[0]) <= 0 && past(row[0]) > 0) {
      this.triggerRow = this.rows.length;
    }
    this.rows.push(row);
  }
}
