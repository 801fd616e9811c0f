// The tool wait: how the tool stands off the bar while it swivels.

import { h } from "../core/dom.js";
import { description, reads, status } from "../core/machine.js";
import { figure, length } from "../core/units.js";
import { trend } from "../parts/chart.js";
import { positions } from "../parts/readout.js";
import { gauge, panel, row, watch } from "../parts/widgets.js";
import { layout } from "./layout.js";

/** Only a simulated machine knows where the tool's edge truly is. */
const CLEARANCE = "bar_clearance";
/** Mm. A tool that is further off is on its way in, and would flatten the curve. */
const NEAR = 3;

export function toolWait() {
  const now = () => /** @type {Api.ToolWaitStatus} */ (status.tool_wait);
  const isMeasured = description.signals.includes(CLEARANCE);
  /** @type {number | null | undefined} */
  let clearance;
  const distance = (
    /** @type {string} */ name,
    /** @type {() => number | null | undefined} */ mm,
  ) =>
    gauge(
      () => `${name}, ${length().unit}`,
      () => figure(mm(), length()),
    );
  const collision = () => {
    const { angle, depth } = now().collision ?? {};
    return depth === undefined
      ? ""
      : `The tool struck the simulated bar at ${figure(angle)}°, ${depth.toFixed(3)} mm deep.`;
  };
  const figures = panel(
    "Tool wait",
    row(gauge("Tool", () => (now().waiting ? "Waits at the bar" : "Not waiting"))),
    row(
      distance("Clearance set", () => now().clearance),
      distance("Backed off by", () => now().correction),
    ),
    isMeasured && row(distance("Simulated clearance", () => clearance)),
    h("p", "note bad", collision),
  );
  if (isMeasured) {
    watch(
      figures,
      50,
      async () =>
        (clearance = (await reads.call("signals.read", { names: [CLEARANCE] })).values[0]?.at(-1)),
    );
  }
  const near = () =>
    now().waiting && figures.isConnected && (clearance ?? NaN) < now().clearance + NEAR
      ? clearance
      : null;
  const curves = [
    trend("Backed off for the tilt", length, 1, [["", "accent", () => now().correction]]),
    isMeasured &&
      trend("Clearance while waiting", length, 1, [
        ["simulated", "good", near],
        ["set", "warn", () => now().clearance],
      ]),
  ];
  return layout([figures, positions(false)], curves);
}
