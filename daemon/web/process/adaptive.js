// Adaptive feed: the spindle's load, and what has been learned of each cut.

import { h } from "../core/dom.js";
import { command, reads, status } from "../core/machine.js";
import { figure, plain, words } from "../core/units.js";
import { trend } from "../parts/chart.js";
import { askNumber, confirm } from "../parts/sheet.js";
import {
  action,
  field,
  gauge,
  grow,
  meter,
  panel,
  repeat,
  row,
  table,
  watch,
} from "../parts/widgets.js";
import { program } from "../run/program.js";
import { layout } from "./layout.js";

/** @type {Record<string, string>} */
const PHASES = { air: "In air", machining: "In stock", off: "None" };

function records() {
  /** @type {Api.CutRecord[]} */
  let all = [];
  const edit = (/** @type {Api.CutRecord} */ { cut, peak_power }) =>
    askNumber(`Cut ${cut}: the power to hold`, plain("W"), peak_power, {
      Set: (peak_power) => command("adaptive.edit", { cut, peak_power }),
    });
  const forget = (/** @type {Api.CutRecord} */ { cut }) =>
    confirm(`Forget cut ${cut}`, "It is learned again in the next run.", "Forget", () =>
      command("adaptive.forget", { cut }),
    );
  const list = table(
    () => all,
    [
      ["Cut", (it) => () => `${it().cut}, T${it().tool}, line ${it().line}`, "text"],
      [
        "Holds, W",
        (it) =>
          field(
            () => `Cut ${it().cut} power`,
            () => figure(it().peak_power),
            () => edit(it()),
          ),
      ],
      ["Saved, %", (it) => () => figure(it().saved, plain("", 1))],
      ["Wear, %", (it) => () => figure(it().wear.at(-1), plain("", 1))],
      [
        "",
        (it) => action("✕", () => forget(it()), undefined, { class: "field", title: "Forget" }),
        "icon",
      ],
    ],
    "Nothing is learned of this program yet.",
  );
  return watch(list, 500, async () => {
    // With no program loaded it is refused.
    const isLoaded = program.job.summary && !program.job.process;
    all = isLoaded ? (await reads.call("adaptive.records", {})).records : [];
  });
}

export function adaptive() {
  const now = () => /** @type {Api.AdaptiveStatus} */ (status.adaptive_feed);
  const held = () => (now().reference ? `holding ${figure(now().reference)}` : "");
  const locked = repeat(
    h("div", "row wrap"),
    () => [...new Set([...now().locked_tools, ...now().worn_tools])],
    (tool) =>
      action(
        () => `Unlock T${tool()}`,
        () => command("adaptive.unlock", { tool: tool() }),
      ),
  );
  const load = panel(
    "Adaptive feed",
    row(
      gauge("Power, W", () => figure(now().power), held),
      gauge("Feed, %", () => figure(now().feed), "of what is set"),
      gauge(
        "Cut",
        () => PHASES[now().phase] ?? words(now().phase),
        () => (now().learning ? "learning" : ""),
      ),
    ),
    meter(() => now().power / (now().reference ?? Infinity)),
    locked,
  );
  const curves = [
    trend("Spindle", () => plain("W"), 100, [
      ["power", "accent", () => now().power],
      ["to hold", "warn", () => now().reference],
    ]),
    trend("Feed", () => plain("%"), 150, [["", "good", () => now().feed]]),
  ];
  const buttons = [
    action("Regulate", () => command("adaptive.set", { enabled: !now().enabled }), undefined, {
      class: "grow",
      "aria-pressed": () => now().enabled,
    }),
    action(
      "End learning",
      () => command("adaptive.end_learning", {}),
      () => now().learning,
      { class: "grow" },
    ),
  ];
  return layout([load, grow(panel("Learned cuts", records()))], curves, buttons);
}
