// Probing by the built-in macros: an edge, a bore or a tool, and on a lathe a face or a diameter.

import { h, poll } from "../core/dom.js";
import { command, description, isIn, reads, status } from "../core/machine.js";
import { along, figure, isProgramInInches, length, quantity } from "../core/units.js";
import { askNumber, confirm } from "../parts/sheet.js";
import { action, choice, field, gauge, labelled, row } from "../parts/widgets.js";

/** @import { Measure } from "../core/units.js" */

/**
 * @typedef {object} Cycle
 * @property {string} text What it will do.
 * @property {string} call
 * @property {string} [sets] What is to read what, if it may set the offset.
 * @property {Record<string, number>} finds The parameter that each result is left in.
 */

const [X, Y, Z, SIZE] = [135, 136, 137, 138];
const SETTER = `setter of ${description.file}`;

/** A lathe's diameter is held as a diameter here. @returns {Measure} */
function across() {
  return { ...length(), unit: along("x").unit };
}

/** Mm in the program's unit, which macros take and which need not be the page's. */
function programUnit() {
  return isProgramInInches() ? 25.4 : 1;
}

/**
 * A point keeps it from being increments.
 * @param {string} letter
 * @param {number} mm
 */
function word(letter, mm) {
  return letter + (mm / programUnit()).toFixed(5);
}

/**
 * A value that the operator gives.
 * @param {string} name
 * @param {number} first NaN until it is given.
 * @param {(mm: number) => number} take
 * @returns {{mm: number, text: () => string, element: HTMLElement}}
 */
function setting(name, first, take = (it) => it, measure = length) {
  const now = () => (Number.isNaN(own.mm) ? undefined : own.mm);
  const text = () => quantity(now(), measure());
  const ask = () => askNumber(name, measure(), now(), { Set: (it) => (own.mm = take(it)) });
  /** @type {ReturnType<typeof setting>} */
  const own = { mm: first, text, element: labelled(name, field(name, text, ask)) };
  return own;
}

let setsOffset = true;
/** The last cycle that was started here. @type {{run: number, unit: number, cycle: Cycle} | undefined} */
let awaited;
/** In mm. @type {Record<string, number>} */
let found = {};

/**
 * @param {string} label
 * @param {() => Cycle} cycleOf
 */
function start(label, cycleOf, when = () => true) {
  const ask = () => {
    const sets = setsOffset && cycleOf().sets;
    const effect = sets
      ? `${status.work_system} is then set, so that ${sets}.`
      : "No work offset is changed.";
    confirm(label, `${cycleOf().text} ${effect}`, "Probe", async () => {
      const [cycle, unit] = [cycleOf(), programUnit()];
      const started = await command("mdi", { line: `G65 ${cycle.call}${sets ? " S-1." : ""}` });
      if (started) [awaited, found] = [{ run: started.run, unit, cycle }, {}];
    });
  };
  return action(label, ask, () => isIn("ready") && when(), { class: "grow" });
}

async function readResults() {
  const { last_run } = status;
  if (!awaited || last_run?.run !== awaited.run) return;
  const { unit, cycle } = awaited;
  if (last_run.outcome === "done") {
    const read = await reads.call("parameters.get", { numbers: Object.values(cycle.finds) });
    const values = /** @type {Record<number, number>} */ (read.parameters);
    for (const [name, number] of Object.entries(cycle.finds))
      found[name] = unit * (values[number] ?? NaN);
  }
  awaited = undefined;
}

const search = setting("Search", 10, Math.abs);
const face = description.lathe ? "face" : "edge";
const reading = setting(`The ${face} is to read`, 0);

/**
 * @param {string} letter
 * @param {number} sign
 */
function wayOf(letter, sign) {
  return `${letter} ${sign > 0 ? "+" : "−"}`;
}

/**
 * @param {"X" | "Y" | "Z"} letter
 * @param {number} sign
 */
function edge(letter, sign) {
  const way = wayOf(letter, sign);
  return start(`${description.lathe ? "Face" : "Edge"} ${way}`, () => ({
    text: `The probe searches for up to ${search.text()} towards ${way}.`,
    call: `<probe_edge> ${word(letter, sign * search.mm)} ${word("R", reading.mm)}`,
    sets: `the ${face} reads ${reading.text()}`,
    finds: { [letter]: { X, Y, Z }[letter] },
  }));
}

function onALathe() {
  const size = setting("The diameter is to read", NaN, (it) => it || NaN, across);
  const diameter = (/** @type {string} */ name, /** @type {number} */ sign) =>
    start(`${name} ${wayOf("X", sign)}`, () => ({
      text: `The slide searches for up to ${search.text()} towards ${wayOf("X", sign)}.`,
      call: `<probe_diameter> ${word("X", 2 * sign * search.mm)} ${word("D", size.mm || 0)}`,
      sets: size.mm ? `the diameter reads ${size.text()}` : undefined,
      finds: { Diameter: SIZE },
    }));
  return {
    results: ["Z", "Diameter"],
    rows: [
      row(search.element, reading.element, size.element),
      row(edge("Z", -1), edge("Z", 1)),
      row(diameter("Diameter", -1), diameter("Bore", 1)),
    ],
  };
}

function onAMill() {
  const size = setting("Bore diameter", 20, Math.abs);
  const bore = start("Bore centre", () => ({
    text: "The probe must be inside the bore. It touches the wall in X and Y, and ends at the centre.",
    call: `<probe_bore> ${word("D", size.mm)}`,
    sets: "the centre reads X0 Y0",
    finds: { X, Y, Diameter: SIZE },
  }));
  const setter = setting(
    "Tool setter's face, machine Z",
    Number(localStorage.getItem(SETTER) ?? NaN),
    (mm) => {
      localStorage.setItem(SETTER, String(mm));
      return mm;
    },
  );
  const tool = start(
    "Measure the tool",
    () => ({
      text: `Tool ${status.tool} must be above the setter. It searches for up to ${search.text()} towards Z −, and its length is stored.`,
      call: `<probe_tool> ${word("Z", -search.mm)} ${word("K", setter.mm)}`,
      finds: { Length: Z },
    }),
    () => !Number.isNaN(setter.mm),
  );
  return {
    results: ["X", "Y", "Z", "Diameter", "Length"],
    rows: [
      row(search.element, reading.element, size.element),
      row(edge("X", -1), edge("X", 1), edge("Y", -1), edge("Y", 1)),
      row(edge("Z", -1), bore),
      h("div", "row low", setter.element, tool),
    ],
  };
}

export function probe() {
  const { rows, results } = description.lathe ? onALathe() : onAMill();
  const gauges = results.map((name) => {
    const element = gauge(`${name} found`, () => figure(found[name], length()));
    return h("div", { class: "row grow", hidden: () => !(name in found) }, element);
  });
  const note = () =>
    Object.keys(found).length
      ? `In ${length().unit}, with the offsets as they were at the touch.`
      : "The probe is the tool in use, with its offsets applied and its ball's diameter in the tool table.";
  const page = h(
    "div",
    "column spaced",
    choice(
      "Result",
      [
        [() => `Set ${status.work_system}`, true],
        ["Only measure", false],
      ],
      () => setsOffset,
      (it) => (setsOffset = it),
    ),
    ...rows,
    h("div", "row results", ...gauges),
    h("p", "note", note),
  );
  return poll(page, 100, readResults);
}
