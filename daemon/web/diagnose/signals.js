// The inputs and outputs, and the PLC's variables.

import { h } from "../core/dom.js";
import { command, description, reads, status } from "../core/machine.js";
import { plain, quantity } from "../core/units.js";
import { askNumber, askText, confirm } from "../parts/sheet.js";
import { action, column, field, labelled, lamp, row, table, watch } from "../parts/widgets.js";

const VOLTS = plain("V", 3);
const MAX_LISTED = 300;

/**
 * @param {string} title
 * @param {"inputs" | "outputs"} digital
 * @param {"analog_inputs" | "analog_outputs"} analog
 * @param {"output.set" | "sim.input" | undefined} method
 */
function channels(title, digital, analog, method) {
  const set = (/** @type {string} */ name, /** @type {boolean | number} */ value) =>
    method && command(method, { name, value });
  const canSet = (/** @type {string} */ name) => () =>
    method === "output.set" ? description.free_outputs.includes(name) : method !== undefined;
  const lamps = Object.keys(status.io[digital]).map((name) => {
    const isOn = () => status.io[digital][name] ?? false;
    const ask = (value = !isOn(), way = value ? "on" : "off") =>
      confirm(
        `Switch ${name} ${way}`,
        "Whatever is wired to it acts at once.",
        `Switch ${way}`,
        () => set(name, value),
      );
    return action(lamp(isOn, name), ask, canSet(name), { class: "field" });
  });
  const levels = Object.keys(status.io[analog]).map((name) => {
    const level = () => status.io[analog][name];
    const ask = () => askNumber(name, VOLTS, level(), { Set: (value) => set(name, value) });
    return action(
      row(
        h("span", "grow", name),
        h("span", {}, () => quantity(level(), VOLTS)),
      ),
      ask,
      canSet(name),
      { class: "field" },
    );
  });
  const all = [...lamps, ...levels];
  return labelled(
    title,
    all.length ? h("div", "channels", ...all) : h("p", "note", "There are none."),
  );
}

export function inputsAndOutputs() {
  return h(
    "div",
    "column spaced",
    channels("Inputs", "inputs", "analog_inputs", description.simulated ? "sim.input" : undefined),
    channels("Outputs", "outputs", "analog_outputs", "output.set"),
  );
}

/** @param {[string, Api.PlcEntry]} variable */
function write([name, { type, value }]) {
  const set = (/** @type {Api.PlcDatum} */ value) => command("plc.write", { name, value });
  if (typeof value === "string") return askText(name, value, set);
  if (typeof value === "number")
    return askNumber(name, plain(type === "TIME" ? "s" : "", 3), value, { Set: set });
  const other = value ? "FALSE" : "TRUE";
  confirm(
    `Set ${name} to ${other}`,
    "The PLC acts on it at its next scan.",
    `Set to ${other}`,
    () => set(!value),
  );
}

/** @param {string} name The program's own variables go before the members of its blocks. */
function depth(name) {
  return name.split(/[.[]/).length;
}

export function plc() {
  /** @type {Api.PlcReading} */
  let reading = { variables: {}, warnings: [] };
  const filter = h("input", { type: "search", placeholder: "Find", "aria-label": "Find" });
  const found = () =>
    Object.entries(reading.variables)
      .filter(([name]) => name.toLowerCase().includes(filter.value.toLowerCase()))
      .sort(([a], [b]) => depth(a) - depth(b));
  const shown = (/** @type {Api.PlcDatum} */ value) => {
    if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
    return typeof value === "number" && !Number.isInteger(value) ? value.toFixed(4) : String(value);
  };
  const summary = () => {
    const { halted, worst_case, budget } = status.plc ?? {};
    const more =
      found().length > MAX_LISTED
        ? `. The first ${MAX_LISTED} of ${found().length} are listed`
        : "";
    return `${halted ? "Halted" : "Running"}, ${worst_case} of ${budget} steps at worst${more}`;
  };
  const page = column(
    row(filter, h("p", "note", summary)),
    h("p", { class: "note warn", hidden: () => !reading.warnings.length }, () =>
      reading.warnings.join("\n"),
    ),
    table(
      () => found().slice(0, MAX_LISTED),
      [
        ["Variable", (it) => () => it()[0], "text"],
        ["Type", (it) => () => it()[1].type, "text"],
        [
          "Value",
          (it) =>
            field(
              () => it()[0],
              () => shown(it()[1].value),
              () => write(it()),
            ),
          "bar",
        ],
      ],
      "No variable is found.",
      ([, { value }]) => (value === true ? "current" : ""),
    ),
  );
  return watch(page, 150, async () => (reading = await reads.call("plc.read", {})));
}
