// The program's text. Only the lines in sight exist, and it scrolls by lines, so any length will do.

import { h, live, refresh } from "../core/dom.js";
import { program } from "./program.js";
import { repeat } from "../parts/widgets.js";

/** As in the style sheet. */
const ROW_PIXELS = 26;
/** After the operator has scrolled, it is this many ms before the running line is followed again. */
const LEFT_ALONE_MS = 4000;
const READ_AHEAD = 250;

let [top, rows, scrolledAt] = [1, 1, -Infinity];

/** @param {number} line */
function scrollTo(line) {
  top = Math.max(1, Math.min(program.total - rows + 1, line));
}

/** @param {number} line */
function scrollByHand(line) {
  scrollTo(line);
  scrolledAt = performance.now();
  refresh();
}

/** @param {number} line */
export function pick(line) {
  program.picked = line = Math.max(1, Math.min(program.total, line));
  const isInSight = line >= top && line < top + rows;
  scrollByHand(isInSight ? top : line - Math.floor(rows / 2));
}

/** @param {() => number} line */
function lineRow(line) {
  const remark = () => program.remarks.find((it) => it.line === line());
  const kinds = () =>
    [
      "line",
      remark()?.tone,
      line() === program.line && "current",
      line() === program.stoppedAt && "stopped",
      line() === program.picked && "picked",
    ]
      .filter(Boolean)
      .join(" ");
  return h(
    "div",
    { class: kinds, role: "option", "aria-selected": () => line() === program.picked },
    h("span", "number", () => String(line())),
    h("code", {}, () => program.text(line()) ?? ""),
    h("em", {}, () => remark()?.text ?? (line() === program.stoppedAt ? "stopped here" : "")),
  );
}

/** @param {HTMLElement} element */
function followPointer(element) {
  let [from, topThen, isDrag] = [NaN, 0, false];
  element.onpointerdown = (event) => {
    element.setPointerCapture(event.pointerId);
    [from, topThen, isDrag] = [event.y, top, false];
  };
  element.onpointermove = (event) => {
    if (!element.hasPointerCapture(event.pointerId)) return;
    isDrag ||= Math.abs(event.y - from) > ROW_PIXELS / 2;
    if (isDrag) scrollByHand(topThen + (from - event.y) / ROW_PIXELS);
  };
  element.onpointerup = (event) => {
    if (!element.hasPointerCapture(event.pointerId) || isDrag) return;
    const line =
      Math.round(top) + Math.floor((event.y - element.getBoundingClientRect().top) / ROW_PIXELS);
    if (line === program.picked) program.picked = 0;
    else if (line <= program.total) pick(line);
  };
  element.onwheel = (event) => scrollByHand(top + event.deltaY / ROW_PIXELS);
}

export function listing() {
  const inSight = () => {
    const first = Math.round(top);
    return Array.from(
      { length: Math.min(rows + 1, program.total - first + 1) },
      (_, n) => first + n,
    );
  };
  const lines = h("div", {
    class: "lines",
    role: "listbox",
    tabindex: "0",
    "aria-label": "Program",
  });
  followPointer(repeat(lines, inSight, lineRow));
  lines.onkeydown = (event) => {
    /** @type {Record<string, number>} */
    const steps = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -rows,
      PageDown: rows,
      Home: -Infinity,
      End: Infinity,
    };
    const step = steps[event.key];
    if (step) pick(program.picked + step);
  };
  const bar = h("input", { type: "range", min: "1", tabindex: "-1", "aria-label": "Scroll" });
  bar.oninput = () => scrollByHand(bar.valueAsNumber);
  new ResizeObserver(
    () => (rows = Math.max(1, Math.floor(lines.clientHeight / ROW_PIXELS))),
  ).observe(lines);

  let shown = program;
  let [wanted, stoppedAt] = [1, 0];
  return live(h("div", "listing", lines, bar), () => {
    if (shown !== program) [shown, wanted] = [program, program.job.errors[0]?.line ?? 1];
    if (stoppedAt !== program.stoppedAt) wanted = (stoppedAt = program.stoppedAt) || wanted;
    if (program.line && performance.now() - scrolledAt > LEFT_ALONE_MS) wanted = program.line;
    // It goes there once the text has come, so that no blank lines flash by.
    if (
      wanted &&
      (program.text(wanted) !== undefined || (program.total && wanted > program.total))
    ) {
      scrollTo(wanted - Math.floor(rows / 3));
      wanted = 0;
    }
    if (program.line) program.text(Math.min(program.total, program.line + READ_AHEAD) || 1);
    const max = String(Math.max(1, program.total - rows + 1));
    if (bar.max !== max) bar.max = max;
    if (bar.valueAsNumber !== Math.round(top)) bar.valueAsNumber = Math.round(top);
  });
}
