// The bus, its devices and the servo cycle.

import { h } from "../core/dom.js";
import { description, status } from "../core/machine.js";
import { along, figure, plain, quantity, words } from "../core/units.js";
import { column, gauge, lamp, row, table } from "../parts/widgets.js";

/** @param {string} name Of a drive. A gantry's second one has its axis's name and more. */
function reading(name) {
  const spindle = name === "spindle" ? status.spindle : status.spindles?.[name];
  if (spindle) return { at: quantity(spindle.actual, plain("rev/min")), error: "" };
  const axis = status.axes[name];
  const measure = along("", description.axes[name]?.unit);
  const error =
    axis && quantity(axis.commanded - axis.actual, { ...measure, digits: measure.digits + 1 });
  return { at: axis ? quantity(axis.actual, measure) : "", error: error ?? "" };
}

function health() {
  const micros = (/** @type {"wake_us" | "compute_us"} */ key, /** @type {string} */ label) =>
    gauge(
      label,
      () => figure(status.cycle[key].p99),
      () => `p99; worst ${figure(status.cycle[key].max)}`,
    );
  return row(
    gauge(
      "Bus",
      () => (status.bus.operational ? "Up" : "Down"),
      () => `${status.bus.restarts} restarts`,
    ),
    gauge(
      "Lost frames",
      () => figure(status.bus.lost_frames),
      () => `${status.bus.late_frames} late`,
    ),
    gauge(
      "Unanswered",
      () => figure(status.bus.working_counter_errors),
      () => `${status.bus.emergencies} emergencies`,
    ),
    gauge(
      "Overruns",
      () => figure(status.cycle.overruns),
      `cycle of ${1e3 * description.period} ms`,
    ),
    micros("wake_us", "Wake-up, µs"),
    micros("compute_us", "Computing, µs"),
  );
}

export function devices() {
  const wired = description.devices.map((it, place) => ({ ...it, place }));
  const onTerminals = [...Object.keys(description.axes), ...Object.keys(description.spindles)]
    .filter((name) => !wired.some((it) => it.drives.includes(name)))
    .map((name) => ({ name, kind: "on terminals", profile: null, drives: [name], place: NaN }));
  const all = [...onTerminals, ...wired];
  /** @typedef {(typeof all)[number]} Device */
  const isAtFault = (/** @type {Device} */ it) =>
    [String(it.place), ...it.drives].includes(status.fault_detail?.place ?? "");
  const state = (/** @type {Device} */ it) => {
    if (isAtFault(it)) return words(status.fault_detail?.code ?? "");
    return status.bus.operational ? "Operational" : "Unknown";
  };
  const errors = (/** @type {Device} */ it) =>
    status.port_errors
      .filter((port) => port.device === it.place)
      .reduce((sum, port) => sum + port.invalid_frames + port.receive_errors + port.lost_links, 0);
  const lines = (/** @type {() => Device} */ it, /** @type {"at" | "error"} */ key) => () =>
    it()
      .drives.map((name) => reading(name)[key])
      .join("\n");
  const list = table(
    () => all,
    [
      ["Place", (it) => figure(it().place), "text"],
      [
        "Device",
        (it) =>
          h(
            "div",
            {},
            it().name || it().drives.join(", ") || words(it().kind),
            h("small", {}, it().profile ?? (it().name || it().drives.length ? it().kind : "")),
          ),
        "text",
      ],
      [
        "State",
        (it) =>
          lamp(
            () => status.bus.operational && !isAtFault(it()),
            () => state(it()),
          ),
        "text",
      ],
      ["Encoder", (it) => lines(it, "at"), "steady"],
      ["Following error", (it) => lines(it, "error"), "steady"],
      ["Port errors", (it) => () => String(errors(it()))],
    ],
    "",
    (it) => (isAtFault(it) ? "bad" : ""),
  );
  return column(health(), list);
}
