// The drives, homing, the spindles and the outputs, by hand.

import { h } from "../core/dom.js";
import { command, description, isIn, status } from "../core/machine.js";
import { axisLabel, figure, plain, quantity, words } from "../core/units.js";
import { askNumber } from "../parts/sheet.js";
import { releaseTool } from "../parts/strip.js";
import { action, field, labelled, lamp, row } from "../parts/widgets.js";

/** @param {[string, number]} spindle Its name and top speed. */
function spindle([name, top]) {
  const rpm = plain("rev/min");
  let speed = Math.min(500, top);
  const turn = (/** @type {string} */ label, /** @type {number} */ sign) =>
    action(
      label,
      () => command("spindles.set", { name, speed: sign * speed }),
      () => isIn("ready", "held"),
    );
  const ask = () =>
    askNumber(`${words(name)} speed`, rpm, speed, { Set: (it) => (speed = Math.abs(it)) });
  const actual = () => (status.spindles?.[name] ?? status.spindle)?.actual;
  return labelled(
    () => `${words(name)}, at ${figure(actual())} rev/min`,
    row(
      field(`${name} speed`, () => quantity(speed, rpm), ask),
      turn("Forward", 1),
      turn("Stop", 0),
      turn("Reverse", -1),
    ),
  );
}

export function manual() {
  const homes = Object.keys(description.axes).map((name) => {
    const label = lamp(() => status.axes[name]?.homed ?? false, `Home ${axisLabel(name)}`);
    return action(
      label,
      () => command("home", { axes: [name] }),
      () => isIn("ready"),
    );
  });
  const switched = description.free_outputs.filter((it) => it in status.io.outputs);
  const outputs = switched.map((name) => {
    const isOn = () => status.io.outputs[name] ?? false;
    return action(lamp(isOn, name), () => command("output.set", { name, value: !isOn() }));
  });
  const drives = row(
    action(
      "Drives on",
      () => command("enable", {}),
      () => isIn("disabled"),
    ),
    action(
      "Drives off",
      () => command("disable", {}),
      () => isIn("ready"),
    ),
    Boolean(status.cartesian?.["axis"]) &&
      action("The tool is free…", releaseTool, () => !isIn("running")),
  );
  const all = action(
    "Home all axes",
    () => command("home", {}),
    () => isIn("ready"),
  );
  return h(
    "div",
    "column spaced",
    labelled("Drives", drives),
    labelled("Homing", h("div", "row wrap", all, ...homes)),
    ...Object.entries(description.spindles).map(spindle),
    outputs.length > 0 && labelled("Outputs", h("div", "row wrap", ...outputs)),
  );
}
