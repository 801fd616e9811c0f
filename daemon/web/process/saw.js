// The flying saw: its cut list and its counts.

import { command, isIn, reads, status, stop } from "../core/machine.js";
import { figure, inches, length, plain, quantity, words } from "../core/units.js";
import { trend } from "../parts/chart.js";
import { askNumber, confirm } from "../parts/sheet.js";
import {
  action,
  button,
  field,
  gauge,
  grow,
  meter,
  panel,
  row,
  table,
  watch,
} from "../parts/widgets.js";
import { program } from "../run/program.js";
import { layout } from "./layout.js";

function cutList() {
  /** @type {Api.SawEntry[]} */
  let running = [];
  const ordered = () =>
    (program.job.summary?.cuts ?? []).map((it, n) => ({ ...it, number: n + 1, made: NaN }));
  const canChange = () => running.length > 0 && isIn("running", "held");
  const piece = () => ({ ...length(), digits: inches ? 2 : 1 });
  /** @type {(title: string, key: "length" | "count", measure: typeof piece) => (it: () => Api.SawEntry) => HTMLElement} */
  const cell = (title, key, measure) => (it) => {
    const name = () => `Entry ${it().number} ${title}`;
    const ask = (entry = it().number) =>
      askNumber(name(), measure(), it()[key], {
        Set: (value) => command("saw.set", { entry, [key]: value }),
      });
    return field(name, () => figure(it()[key], measure()), ask, canChange);
  };
  const list = table(
    () => (running.length ? running : ordered()),
    [
      ["Entry", (it) => () => String(it().number), "text"],
      [() => `Length, ${length().unit}`, cell("length", "length", piece)],
      ["Ordered", cell("count", "count", plain)],
      ["Made", (it) => () => figure(it().made)],
      ["", (it) => meter(() => it().made / it().count || 0), "bar"],
    ],
    "Open a cut list.",
    (it) => (it.number === status.flying_saw?.entry?.number ? "current" : ""),
  );
  return watch(list, 200, async () => (running = (await reads.call("saw.list", {})).entries));
}

export function saw() {
  const now = () => /** @type {Api.SawStatus} */ (status.flying_saw);
  const speed = () =>
    inches
      ? { unit: "ft/min", scale: 60 / 304.8, digits: 0 }
      : { unit: "m/min", scale: 0.06, digits: 1 };
  const total = () =>
    inches ? { unit: "ft", scale: 1 / 304.8, digits: 1 } : { unit: "m", scale: 1e-3, digits: 1 };
  const limit = () =>
    now().max_line_speed ? `of ${quantity(now().max_line_speed, speed())}` : speed().unit;
  const reset = () =>
    confirm("Reset the counts", "An unfinished list then begins again from its top.", "Reset", () =>
      command("saw.reset", {}),
    );
  const buttons = [
    action(
      "Cut now",
      () => command("saw.cut_now", {}),
      () => isIn("running"),
      { class: "grow" },
    ),
    button("Stop after piece", () => stop("saw.stop_after_piece", {}), {
      class: "grow",
      disabled: () => !isIn("running", "held"),
    }),
  ];
  const counts = panel(
    "Counts",
    row(
      gauge(
        "Pieces",
        () => figure(now().counts.pieces),
        () => quantity(now().counts.length, total()),
      ),
      gauge("Scrap", () => figure(now().counts.scrap)),
      gauge("Skipped", () => figure(now().counts.skipped)),
    ),
    action("Reset the counts…", reset, () => !isIn("running", "held")),
  );
  const line = panel(
    "Line",
    row(
      gauge("Speed", () => figure(now().line_speed, speed()), limit),
      gauge("Carriage", () => (now().blade_in ? "Blade in" : words(now().state))),
    ),
    trend("Speed", speed, 100, [["", "accent", () => now().line_speed]]),
  );
  return layout([counts, grow(line)], [cutList()], buttons);
}
