// The positions, and the feed, spindle and tool that are in force.

import { h } from "../core/dom.js";
import { command, description, isIn, status } from "../core/machine.js";
import { isToolKnown } from "../core/standing.js";
import * as units from "../core/units.js";
import { along, alongWork, axisLabel, figure, isDiameter } from "../core/units.js";
import { askNumber } from "./sheet.js";
import { action, gauge, grow, panel, row } from "./widgets.js";

/** @import { Child } from "../core/dom.js" */

/** With more coordinates, a row has no room for a second line under its name. */
const MAX_ROOMY = 5;
/** The most axes that get a row each, on a machine whose programs name none. */
const MAX_LARGE = 8;

export const coordinates = Object.keys(description.coordinates);
/** An arm's joints, and axes that programs do not name. */
export const otherAxes = Object.entries(description.axes)
  .filter(([name, axis]) => axis.joint || !coordinates.includes(name))
  .map(([name]) => name);

/** @param {string} name */
function coordinate(name) {
  return description.axes[name]?.joint === false ? status.axes[name] : status.cartesian?.[name];
}

/**
 * The setpoint is steady to the last digit, but in a fault the axis need not be there.
 * @param {Api.AxisStatus | undefined} axis
 */
function inMachine(axis) {
  return isIn("fault", "estop") ? axis?.actual : axis?.commanded;
}

/** @param {string} name */
function inWork(name) {
  const axis = coordinate(name);
  const off = (inMachine(axis) ?? NaN) - (axis?.commanded ?? NaN);
  return (axis?.work ?? NaN) + (name === "x" && description.x_is_diameter ? 2 * off : off);
}

/** @param {string} name */
function touchOff(name) {
  // `x` would be a radius in one dialect and a diameter in another.
  const axes = (/** @type {number} */ value) =>
    isDiameter(name) ? { diameter: 2 * value } : { [name]: value };
  const waiting = status.job?.waiting;
  const number = waiting?.for === "tool_change" ? waiting.tool : status.tool;
  const system = status.work_system;
  /** @type {Record<string, (value: number) => unknown>} */
  const verbs = {
    [`Set ${system}`]: (value) => command("offsets.touch_off", { system, axes: axes(value) }),
  };
  if (number && (name === "z" || description.lathe)) {
    verbs[`Set tool ${number}`] = (value) =>
      command("tools.touch_off", { number, axes: axes(value) });
  }
  askNumber(`Touch off: ${axisLabel(name)} is to read`, along(name), undefined, verbs);
}

/**
 * @param {string} label
 * @param {() => boolean} isHomed
 * @param {() => string} unit
 * @param {Child} below Under the name.
 * @param {HTMLElement[]} figures
 */
function line(label, isHomed, unit, below, ...figures) {
  const name = h("b", label.length > 2 ? "long" : "", label);
  const attributes = {
    class: () => (isHomed() ? "axis" : "axis unhomed"),
    role: "group",
    "aria-label": label,
  };
  return h(
    "div",
    attributes,
    h(
      "div",
      "name",
      name,
      h("small", {}, () => unit().replace("°", "deg")),
      below,
    ),
    ...figures,
  );
}

/** @param {boolean} isForSetUp It then has buttons to touch off, in place of the distance to go. */
export function positions(isForSetUp) {
  const hasMachineBelow = isForSetUp && coordinates.length <= MAX_ROOMY;
  const named = coordinates.map((name) => {
    // A process moves the axes with no block to go by.
    const left = () => (isIn("running") && !status.job?.line ? undefined : 0);
    const toGo = () => figure(status.job?.block?.to_go?.[name] ?? left(), alongWork(name));
    const machine = () => figure(inMachine(coordinate(name)), along(name));
    const side = isForSetUp
      ? action(
          "Touch off",
          () => touchOff(name),
          () => isIn("ready", "held"),
        )
      : h("div", "side", h("span", "to-go", toGo), h("span", {}, machine));
    return line(
      axisLabel(name),
      () => coordinate(name)?.homed ?? false,
      () => along(name).unit,
      hasMachineBelow && h("span", "machine", machine),
      h("output", { "aria-live": "off" }, () => figure(inWork(name), alongWork(name))),
      side,
    );
  });
  const measure = (/** @type {string} */ name) => along(name, description.axes[name]?.unit);
  const large = (named.length || otherAxes.length > MAX_LARGE ? [] : otherAxes).map((name) =>
    line(
      name,
      () => status.axes[name]?.homed ?? false,
      () => measure(name).unit,
      false,
      h("output", { "aria-live": "off" }, () =>
        figure(inMachine(status.axes[name]), measure(name)),
      ),
    ),
  );
  const small = (large.length ? [] : otherAxes).map((name) => {
    const reading = () => units.quantity(inMachine(status.axes[name]), measure(name));
    return h("div", {}, h("span", "label", name), h("span", "reading", reading));
  });
  const legend = h("span", "label", h("span", "to-go", "To go"), " / machine");
  const title = () =>
    named.length
      ? `Position in ${status.work_system}${hasMachineBelow ? "; machine position at the left" : ""}`
      : "Position";
  const element = panel(
    "",
    row(h("h2", "grow", title), !isForSetUp && named.length > 0 && legend),
    h("div", "axes", ...named, ...large),
    small.length > 0 && h("div", "others", ...small),
  );
  element.classList.add("positions");
  element.style.setProperty("--axes", String(named.length + large.length));
  return grow(element);
}

function programmedFeed() {
  const { code, feed, feed_unit } = status.job?.block ?? {};
  if (typeof feed !== "number") return code === "G0" ? "rapid" : "";
  if (feed_unit === "per_turn") return `F ${figure(feed, units.length())}/rev`;
  return `F ${figure(feed, feed_unit === "per_minute" ? units.feed() : units.plain("", 2))}`;
}

/** The first spindle that is to turn, such as a driven tool while the bar stands. */
function spindleGauge() {
  const shown = () => {
    const further = Object.entries(status.spindles ?? {}).find(([, it]) => it.commanded !== 0);
    const isFirst = !further || Boolean(status.spindle?.commanded);
    return isFirst ? { name: "spindle", ...status.spindle } : { name: further[0], ...further[1] };
  };
  const note = () => {
    const { commanded = 0, at_speed, load } = shown();
    if (commanded === 0) return "";
    return at_speed ? `load ${figure(Math.abs(load ?? 0))} %` : `S ${figure(commanded)}`;
  };
  return gauge(
    () => `${units.words(shown().name)}, rev/min`,
    () => figure(shown().actual),
    note,
  );
}

function beamGauge() {
  const volts = () => status.io.analog_outputs["laser_power"];
  return gauge(
    "Beam",
    () => ((status.io.outputs["laser_on"] ?? volts()) ? "On" : "Off"),
    () => (volts() === undefined ? "" : units.quantity(volts(), units.plain("V", 1))),
  );
}

function toolName() {
  if (!isToolKnown()) return "T?";
  return status.tool ? `T${status.tool}` : "–";
}

function activeCodes() {
  const code = isIn("running", "held") && status.job?.block?.code;
  const codes = code ? status.modes.replace(/^\S+/, code) : status.modes;
  const offsets = Object.entries(status.tool_offset)
    .filter(([, value]) => value !== 0)
    .map(([name, value]) => axisLabel(name) + figure(value, along(name)));
  return offsets.length ? `${codes}\nTool offset ${offsets.join(" ")}` : codes;
}

export function inForce() {
  const next = () => (status.next_tool ? `next T${status.next_tool}` : "");
  return panel(
    "",
    row(
      gauge(
        () => `Feed, ${units.feed().unit}`,
        () => figure(status.feed, units.feed()),
        programmedFeed,
      ),
      Object.keys(description.spindles).length > 0 && spindleGauge(),
      description.laser && beamGauge(),
      gauge("Tool", toolName, next),
    ),
    h("p", { class: "modes", "aria-label": "Active codes" }, activeCodes),
  );
}
