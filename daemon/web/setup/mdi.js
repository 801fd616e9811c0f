// Lines of G-code by hand, with their history.

import { h } from "../core/dom.js";
import { command, isIn, status } from "../core/machine.js";
import { keypad } from "../parts/sheet.js";
import { action, button, column, repeat, row } from "../parts/widgets.js";

const KEPT = 50;
const KEYS = [
  ..."GMXYZ789",
  ..."FSABC456",
  ..."THIJK123",
  ..."PRUWL-0.",
  ..."DQNVO+*/",
  ..."#=[],E␣⌫",
];

export function mdi() {
  /** Newest first. */
  let history = (localStorage.getItem("mdi") ?? "").split("\n").filter(Boolean);
  let recalled = -1;
  const attributes = {
    class: "entry text",
    inputmode: "none",
    spellcheck: "false",
    "aria-label": "MDI line",
  };
  const input = h("input", attributes);
  const run = async () => {
    const line = input.value.trim();
    if (!line || !(await command("mdi", { line }))) return;
    history = [line, ...history.filter((it) => it !== line)].slice(0, KEPT);
    localStorage.setItem("mdi", history.join("\n"));
    if (input.value.trim() === line) input.value = "";
    recalled = -1;
  };
  const recall = (/** @type {number} */ index) => {
    recalled = Math.max(-1, Math.min(history.length - 1, index));
    input.value = history[recalled] ?? "";
    input.focus();
  };
  input.onkeydown = (event) => {
    if (event.key === "Enter") void run();
    else if (event.key === "ArrowUp") recall(recalled + 1);
    else if (event.key === "ArrowDown") recall(recalled - 1);
    else return;
    event.preventDefault();
  };
  const past = h("div", { class: "history grow", role: "group", "aria-label": "MDI history" });
  return column(
    row(
      input,
      action("Run line", run, () => isIn("ready", "held"), { class: "go" }),
    ),
    h("p", "modes", () => status.modes),
    repeat(
      past,
      () => history,
      (line, index) => button(line, () => recall(index)),
    ),
    keypad(input, "codes", KEYS),
  );
}
