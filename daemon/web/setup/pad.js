// The jog pad: its buttons, its steps and its speeds.

import { h } from "../core/dom.js";
import { description, status } from "../core/machine.js";
import { along, axisLabel, feed, figure, inches, isDiameter } from "../core/units.js";
import { coordinates, otherAxes } from "../parts/readout.js";
import { choice, labelled, pages, panel } from "../parts/widgets.js";
import { canJog, held, press } from "./jog.js";

/** In mm or degrees, and in inches. */
const STEPS = { mm: [0.001, 0.01, 0.1, 1, 10], in: [0.0001, 0.001, 0.01, 0.1, 1] };
/** The same, a minute. */
const SPEEDS = { mm: [60, 600, 2000, 6000], in: [2, 20, 80, 230] };
/** Degrees a minute, and the steps in degrees, whatever the unit of length is. */
const TURNING = { speeds: [30, 300, 900, 1800], steps: STEPS.mm };
const IN_A_ROW = 6;
/** The buttons of these two lie as the arrow keys do: the first across, around the second. */
const [ACROSS, UPRIGHT] = description.lathe ? ["z", "x"] : ["x", "y"];

/** The place in `STEPS`, or -1 to jog for as long as the button is down. */
let step = -1;
let speed = 1;

/** @typedef {{name: string, axis: string, unit: string, top: number}} Target */

function system() {
  return inches ? "in" : "mm";
}

/**
 * The jog that is chosen, in the socket's units.
 * @param {Target} target
 * @param {number} sign
 */
function jogOf({ name, axis, unit, top }, sign) {
  const [isTurn, { scale }] = [unit === "deg", along(name, unit)];
  const perMinute = (isTurn ? TURNING.speeds : SPEEDS[system()])[speed] ?? 0;
  // A step changes the reading by its size, but the speed is the slide's own.
  const velocity = Math.min(top, ((isDiameter(name) ? 2 : 1) * perMinute) / scale / 60);
  const size = (isTurn ? TURNING.steps : STEPS[system()])[step];
  return { axis, velocity: sign * velocity, step: size && size / scale };
}

/**
 * @param {string} name
 * @returns {Target}
 */
function ofAxis(name) {
  const { unit = "mm", max_velocity = 0 } = description.axes[name] ?? {};
  return { name, axis: name, unit, top: max_velocity };
}

/**
 * @param {string} name
 * @returns {Target}
 */
function ofTool(name) {
  return { name, axis: `tool.${name}`, unit: description.coordinates[name] ?? "mm", top: Infinity };
}

/**
 * Many axes go on several pages, so that their buttons stay large.
 * @returns {[string, Target[]][]}
 */
function groups() {
  const named = coordinates.map((it) =>
    description.axes[it]?.joint === false ? ofAxis(it) : ofTool(it),
  );
  const others = otherAxes.map(ofAxis);
  /** @type {[string, Target[]][]} */
  const all = [];
  if (named.length + others.length <= 4) all.push(["Axes", [...named, ...others.splice(0)]]);
  else if (named.length)
    all.push([named.every((it) => it.axis === it.name) ? "Axes" : "Tool", named]);
  for (let first = 0; first < others.length; first += IN_A_ROW) {
    const isArm = others.length <= IN_A_ROW && all[0]?.[0] === "Tool";
    all.push([isArm ? "Joints" : `${otherAxes[first]}…`, others.slice(first, first + IN_A_ROW)]);
  }
  // A tool that tilts is also jogged along its axis, and a five-axis machine's on the part.
  if (status.cartesian?.["axis"]) {
    if (all[0]?.[0] === "Tool") all.push(["Along the tool", [ofTool("axis")]]);
    else all.push(["Tip on the part", Object.keys(status.cartesian).map(ofTool)]);
  }
  return all;
}

/** @type {Record<string, string>} */
const KEYS = description.lathe
  ? { ArrowLeft: "Z −", ArrowRight: "Z +", ArrowDown: "X −", ArrowUp: "X +" }
  : {
      ArrowLeft: "X −",
      ArrowRight: "X +",
      ArrowDown: "Y −",
      ArrowUp: "Y +",
      PageDown: "Z −",
      PageUp: "Z +",
    };

export function jogPad() {
  /** @type {{label: string, button: HTMLElement, jog: (key: string) => void}[]} */
  const keys = [];
  const key = (/** @type {Target} */ target, /** @type {number} */ sign) => {
    const isJoint = target.axis === target.name && description.axes[target.name]?.joint;
    const label = `${isJoint ? target.name : axisLabel(target.name)} ${sign > 0 ? "+" : "−"}`;
    const button = h("button", { type: "button", "aria-disabled": () => !canJog() }, label);
    const jog = (/** @type {number | string} */ by) => press(jogOf(target, sign), button, by);
    keys.push({ label, button, jog });
    button.onpointerdown = (event) => event.button === 0 && jog(event.pointerId);
    // It takes no focus from a click, or a later Space would jog.
    button.onmousedown = (event) => event.preventDefault();
    button.onkeydown = (event) => {
      if ([" ", "Enter"].includes(event.key) && !event.repeat) jog(event.key);
    };
    return button;
  };
  const pair = (/** @type {Target} */ it, signs = [1, -1]) =>
    h("div", it.name.length > 2 ? "pair long" : "pair", ...signs.map((sign) => key(it, sign)));
  const columns = (/** @type {Target[]} */ own) => {
    const [across, upright] = [ACROSS, UPRIGHT].map((name) => own.find((it) => it.name === name));
    if (!across || !upright || own.length >= IN_A_ROW) return own.map((it) => pair(it));
    const rest = own.filter((it) => it !== across && it !== upright);
    return [pair(across, [-1]), pair(upright), pair(across, [1]), ...rest.map((it) => pair(it))];
  };
  const all = groups();
  const { tabs, body } = pages(
    "Axes",
    all.map(([title, own]) => [title, h("div", "jog", ...columns(own))]),
  );
  const pad = h(
    "div",
    { class: "pad", role: "group", "aria-label": "Jog" },
    tabs.children.length > 1 && tabs,
    body,
  );
  pad.onkeydown = (event) => {
    const jog = keys.find((it) => it.label === KEYS[event.key] && it.button.isConnected)?.jog;
    if (!jog || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (!event.repeat) jog(event.key);
  };

  /** @type {(of: typeof STEPS) => [() => string, number][]} */
  const options = (of) => of.mm.map((_, n) => [() => String(of[system()][n]), n]);
  const turns = all.flatMap(([, own]) => own).some((it) => it.unit === "deg");
  const stepLabel = () =>
    `Step, ${system()}${turns && step >= 0 ? ` (${TURNING.steps[step]}°)` : ""}`;
  // A heavy axis goes slower than was chosen.
  const reached = () => (held && status.feed > 0 ? `: at ${figure(status.feed, feed())}` : "");
  const speedLabel = () =>
    `Speed, ${system()}/min${turns ? ` (${TURNING.speeds[speed]}°/min)` : ""}${reached()}`;
  return panel(
    "",
    pad,
    labelled(
      stepLabel,
      choice(
        "Step",
        [["Free", -1], ...options(STEPS)],
        () => step,
        (it) => (step = it),
      ),
    ),
    labelled(
      speedLabel,
      choice(
        "Speed",
        options(SPEEDS),
        () => speed,
        (it) => (speed = it),
      ),
    ),
  );
}
