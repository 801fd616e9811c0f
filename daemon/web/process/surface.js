// Surface following: the force, and the surface as far as it is learned.

import { h } from "../core/dom.js";
import { command, isIn, reads, status } from "../core/machine.js";
import { tell } from "../core/notice.js";
import { figure, length, plain, quantity, words } from "../core/units.js";
import { trend } from "../parts/chart.js";
import { Path } from "../parts/path.js";
import { askText } from "../parts/sheet.js";
import { View } from "../parts/view.js";
import { action, gauge, grow, panel, row, watch } from "../parts/widgets.js";
import { layout } from "./layout.js";

/** Points that are this many times further apart than usual were not joined on the surface. */
const LEAP = 8;

/** @param {number[][]} points */
function pathOf(points) {
  const gaps = points.map((it, n) =>
    Math.hypot(...[0, 1].map((way) => (it[way] ?? 0) - (points[n - 1]?.[way] ?? NaN))),
  );
  const usual = gaps.filter((it) => it > 0).sort((a, b) => a - b)[points.length >> 1] ?? Infinity;
  const path = new Path();
  const leaps = Uint8Array.from(gaps, (it) => Number(it > LEAP * usual));
  path.isWhole = true;
  path.add(
    Float32Array.from(points.flatMap((it) => it.slice(0, 3))),
    new Uint32Array(points.length),
    leaps,
  );
  return path;
}

export function surface() {
  const now = () => /** @type {Api.SurfaceStatus} */ (status.surface_following);
  let [path, count] = [new Path(), 0];
  const view = watch(
    new View({ path: () => path, tool: () => path.point(path.count - 1) }).element,
    500,
    async () => {
      const { points } = now();
      if (points !== count)
        [path, count] = [pathOf((await reads.call("surface.points", {})).points), points];
    },
  );
  // A fault may leave the tool on the surface.
  const state = () => {
    if (isIn("fault", "estop")) return "Stopped";
    return now().state === "clear" ? "Idle" : words(now().state);
  };
  const save = async (/** @type {string} */ name) => {
    const saved = await command("surface.save", { name });
    if (saved) tell(`Saved as ${saved.csv} and ${saved.stl}`, "good");
  };
  const force = panel(
    "Surface following",
    row(
      gauge("Force, N", () => figure(now().force, plain("", 1))),
      gauge("Tool", state, () => (now().pass ? `pass ${now().pass}` : "")),
    ),
    row(
      gauge("Blow, N", () => figure(now().hammer?.impact)),
      gauge("Friction", () => figure(now().friction, plain("", 2))),
    ),
    trend("Force", () => plain("N"), 10, [["", "accent", () => now().force]]),
  );
  const heights = () => {
    const { low, high } = path.box ?? {};
    return low && high ? `, Z ${figure(low[2], length())} to ${quantity(high[2], length())}` : "";
  };
  const learned = [
    h("h2", {}, () => `Learned surface: ${now().points} points${heights()}`),
    h("div", "picture", view),
  ];
  const buttons = [
    action(
      "Tare the sensor",
      () => command("surface.tare", {}),
      () => isIn("ready", "disabled"),
      { class: "grow" },
    ),
    action(
      "Save surface as…",
      () => askText("The surface's name", "", save),
      () => now().points > 0 && !isIn("running"),
      { class: "grow" },
    ),
  ];
  return layout([grow(force)], learned, buttons);
}
