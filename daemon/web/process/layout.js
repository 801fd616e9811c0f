// What the Process screens have in common.

import { h } from "../core/dom.js";
import { column, grow, panel, row } from "../parts/widgets.js";
import { cycleStart, heading } from "../run/screen.js";

/** @import { Child } from "../core/dom.js" */

/**
 * Figures at the left. At the right the job, from its name down to its buttons.
 * @param {Child[]} figures
 * @param {Child[]} job
 * @param {Child[]} buttons
 */
export function layout(figures, job, buttons = []) {
  const right = panel("", heading(), ...job, row(cycleStart(), ...buttons));
  return h("div", "screen process", column(...figures), grow(right));
}
