// The overrides, as steps and not as sliders, which a stray touch would throw to their ends.

import { h } from "../core/dom.js";
import { command, description, status } from "../core/machine.js";
import { figure, plain } from "../core/units.js";
import { askNumber } from "../parts/sheet.js";
import { action, meter, panel } from "../parts/widgets.js";

const STEPS = [0, 2, 5, ...Array.from({ length: 15 }, (_, n) => 10 * (n + 1))];

/**
 * @param {string} name
 * @param {"feed.override" | "rapid.override" | "spindle.override"} method
 * @param {[number, number]} range
 * @param {() => number} now
 */
function override(name, method, [least, most], now) {
  const set = (/** @type {number} */ percent) => command(method, { percent });
  const steps = STEPS.filter((it) => it >= least && it <= most);
  const [down, up] = [
    () => steps.findLast((it) => it < now()),
    () => steps.find((it) => it > now()),
  ];
  const ask = () => askNumber(`${name} override`, plain("%"), now(), { Set: set });
  const value = h(
    "div",
    {},
    h("span", "label", name),
    h("strong", { class: () => (now() === 100 ? "" : "warn") }, () => `${figure(now())} %`),
    meter(() => now() / most),
  );
  return h(
    "div",
    { class: "override", role: "group", "aria-label": `${name} override` },
    action(value, ask, undefined, { class: "value" }),
    action(
      "−",
      () => set(down() ?? least),
      () => down() !== undefined,
    ),
    action(
      "+",
      () => set(up() ?? most),
      () => up() !== undefined,
    ),
  );
}

export function overrides() {
  const rapid = () => status.rapid_override ?? Math.min(100, status.feed_override);
  return panel(
    "",
    override("Feed", "feed.override", [0, 150], () => status.feed_override),
    override("Rapid", "rapid.override", [0, 100], rapid),
    (status.spindle || description.laser) &&
      override(
        description.laser ? "Power" : "Spindle",
        "spindle.override",
        [10, 150],
        () => status.spindle_override ?? 100,
      ),
  );
}
