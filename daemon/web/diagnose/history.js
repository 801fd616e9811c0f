// Messages, and the faults whose reports can be opened.

import { h } from "../core/dom.js";
import { reads } from "../core/machine.js";
import { history } from "../core/standing.js";
import { openSheet } from "../parts/sheet.js";
import { button, table, watch } from "../parts/widgets.js";

const TONES = { info: "", warning: "warn", error: "bad" };

/** @param {number} seconds Since 1970. */
function when(seconds) {
  return new Date(1e3 * seconds).toLocaleString(undefined, {
    dateStyle: "short",
    timeStyle: "medium",
  });
}

export function messages() {
  return table(
    () => history,
    [
      ["Time", (it) => () => when(it().time), "text"],
      ["Code", (it) => () => it().code, "text"],
      ["Message", (it) => () => it().text, "text wide"],
    ],
    "There have been none since motiond started.",
    (it) => TONES[it.level],
  );
}

/** @param {string} name */
function openReport(name) {
  const src = `report/${encodeURIComponent(name)}`;
  const frame = h("iframe", { class: "grow", src, sandbox: "allow-scripts", title: "Report" });
  const wait = h("p", "note", "The report is being drawn…");
  frame.onload = () => (wait.hidden = true);
  openSheet(name, "whole", wait, frame);
}

// Keys that went to a report would not reach the stops.
addEventListener("blur", () =>
  setTimeout(
    () => document.activeElement instanceof HTMLIFrameElement && document.activeElement.blur(),
  ),
);

export function faults() {
  /** @type {Api.SavedFault[]} */
  let saved = [];
  const list = table(
    () => saved,
    [
      ["Time", (it) => () => when(it().time), "text"],
      ["Job", (it) => () => it().job ?? "", "text"],
      ["Fault", (it) => () => it().text ?? it().name, "text wide"],
      ["", (it) => button("Report", () => openReport(it().name))],
    ],
    "No fault's trace is saved.",
  );
  return watch(
    list,
    1000,
    async () => (saved = (await reads.call("faults.list", {})).faults.reverse()),
  );
}
