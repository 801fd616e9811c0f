// Tuning an axis: measuring it, and trying the gains that follow.

import { h } from "../core/dom.js";
import { command, description, isIn, pending, reads } from "../core/machine.js";
import { along, axisLabel, figure, plain, quantity, words } from "../core/units.js";
import { chart } from "../parts/chart.js";
import { askNumber, confirm, openSheet, picker } from "../parts/sheet.js";
import {
  action,
  button,
  column,
  field,
  gauge,
  labelled,
  row,
  table,
  watch,
} from "../parts/widgets.js";

/** @import { Plot } from "../parts/chart.js" */
/** @typedef {{result: Api.TuneResult, plots: Plot[]}} Found */

/**
 * @param {Api.TuneResult} result
 * @returns {Plot[]}
 */
function plotsOf({ response, errors, unit }) {
  const gain = { name: "", y: response.gain, tone: "accent" };
  const before = { name: "before", y: errors.before, tone: "warn" };
  const after = { name: "after", y: errors.after, tone: "good" };
  const x = errors.after.map((_, n) => n * errors.interval);
  return [
    {
      title: "The drive's response, dB",
      x: response.frequency,
      xUnit: "Hz",
      isLog: true,
      curves: [gain],
    },
    { title: `Following error, ${unit}`, x, xUnit: "s", curves: [before, after] },
  ];
}

function isIdle() {
  return isIn("ready") && !pending;
}

/** @param {number | undefined} gain */
function short(gain) {
  if (gain === undefined) return "–";
  const isTiny = gain && Math.abs(gain) < 1e-3;
  return isTiny ? gain.toExponential(2) : String(Number(gain.toPrecision(4)));
}

/**
 * @param {() => Api.AxisTuning | undefined} gains
 * @param {() => Api.TuneResult | undefined} result
 */
function gainTable(gains, result) {
  const edit = (/** @type {[string, number]} */ [key, now], axis = gains()?.axis) =>
    axis &&
    askNumber(`${axisLabel(axis)} ${key}`, plain("", 9), now, {
      Set: (it) => command("tune.set", { axis, tuning: { [key]: it } }),
    });
  return table(
    () => Object.entries(gains()?.tuning ?? {}),
    [
      ["Gain", (it) => () => words(it()[0]), "text wide"],
      [
        "In force",
        (it) =>
          field(
            () => it()[0],
            () => short(it()[1]),
            () => edit(it()),
            isIdle,
          ),
      ],
      ["Found", (it) => () => short(result()?.tuning[it()[0]])],
    ],
  );
}

/** @param {Api.AxisTuning | undefined} gains */
function showLines(gains) {
  const advice = "These gains last until motiond ends. To keep them, put this in the machine file.";
  const lines = h("div", "prose", h("code", {}, gains?.lines ?? ""));
  openSheet("The gains in force", "wide", h("p", {}, advice), lines);
}

/**
 * @param {() => Found | undefined} found
 * @param {() => ReturnType<typeof along>} measure
 */
function findings(found, measure) {
  const result = () => found()?.result;
  const error = (/** @type {number | null | undefined} */ it) =>
    figure(it, { ...measure(), digits: measure().digits + 1 });
  return column(
    row(
      gauge("Bandwidth", () => figure(result()?.bandwidth), "Hz"),
      gauge("Resonance", () => figure(result()?.resonance?.frequency), "Hz"),
      gauge("Phase margin", () => figure(result()?.margins?.phase), "degrees"),
      gauge(
        "Peak error",
        () => error(result()?.peak_after),
        () => `was ${error(result()?.peak_before)}`,
      ),
    ),
    h(
      "p",
      { class: "empty", hidden: () => result() !== undefined },
      "Measuring moves the axis, and finds the gains that suit it.",
    ),
    ...[0, 1].map((n) => chart(() => found()?.plots[n])),
    h("p", "note warn", () => result()?.findings.join("\n") ?? ""),
  );
}

export function tune() {
  const axes = Object.keys(description.axes);
  let chosen = axes[0] ?? "";
  let stroke = 20;
  /** @type {Api.AxisTuning | undefined} */
  let gains;
  /** @type {Map<string, Found>} */
  const found = new Map();
  const result = () => found.get(chosen)?.result;
  const measure = () => along("", description.axes[chosen]?.unit);

  const ask = (axis = chosen) => {
    const text = `It moves back and forth, fast, within ${quantity(stroke, measure())} of where it stands. Any stop ends it.`;
    confirm(`Measure ${axisLabel(axis)}`, text, "Measure", async () => {
      const result = await command("tune", { axis, stroke });
      if (result) found.set(axis, { result, plots: plotsOf(result) });
    });
  };
  const askStroke = () =>
    askNumber("Stroke, with its sign", measure(), stroke, { Set: (it) => (stroke = it) });
  const settings = h(
    "div",
    "column settings wide",
    row(
      labelled(
        "Axis",
        picker(
          "Axis",
          axes,
          () => chosen,
          (it) => (chosen = it),
        ),
      ),
      labelled(
        "Stroke",
        field("Stroke", () => quantity(stroke, measure()), askStroke),
      ),
    ),
    action(() => (pending === "tune" ? "Measuring…" : "Measure…"), ask, isIdle, {
      class: "primary",
    }),
    gainTable(() => (gains?.axis === chosen ? gains : undefined), result),
    row(
      action(
        "Use those found",
        () => command("tune.set", { axis: chosen, tuning: result()?.tuning ?? {} }),
        () => isIdle() && result() !== undefined,
        { class: "small grow" },
      ),
      action(
        "Use the file's",
        () => command("tune.set", { axis: chosen, reset: true }),
        () => isIdle() && gains?.is_changed === true,
        { class: "small grow" },
      ),
    ),
    button("To keep them…", () => showLines(gains), {
      class: "small",
      disabled: () => !gains?.is_changed,
    }),
  );
  const results = findings(() => found.get(chosen), measure);
  return watch(
    h("div", "beside", settings, results),
    300,
    async () => (gains = await reads.call("tune.get", { axis: chosen })),
  );
}
