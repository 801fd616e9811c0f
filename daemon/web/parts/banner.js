// The top of every screen: the state and the stop buttons.

import { h, live } from "../core/dom.js";
import * as machine from "../core/machine.js";
import { isFresh, pressStop } from "../core/machine.js";
import { inches, switchUnit, words } from "../core/units.js";
import { button } from "./widgets.js";

/**
 * It acts as the finger comes down, and is never disabled.
 * @param {string} label
 * @param {string} key
 * @param {"estop" | "job.hold" | "job.abort"} method
 */
function stopButton(label, key, method) {
  const attributes = { type: "button", class: method.replace("job.", ""), "aria-label": label };
  const element = h("button", attributes, label, h("kbd", {}, key));
  element.onpointerdown = () => pressStop(method);
  element.onclick = (event) => event.detail === 0 && pressStop(method);
  return element;
}

/** @param {HTMLElement} tabs */
export function header(tabs) {
  const state = () => (isFresh() ? machine.status.state : "offline");
  const names = /** @type {Record<string, string>} */ ({
    estop: "E-stop",
    offline: "No contact",
    disabled: "Off",
  });
  const notes = () =>
    [machine.description.simulated && "simulated", !machine.mayCommand && "read-only"]
      .filter(Boolean)
      .join(", ");
  return h(
    "header",
    {},
    h(
      "div",
      { class: () => `state ${state()}` },
      h(
        "strong",
        { role: "status", "aria-label": "State" },
        () => names[state()] ?? words(state()),
      ),
      h("small", {}, notes),
      veil(true),
    ),
    tabs,
    button(() => (inches ? "inch" : "mm"), switchUnit, { class: "units", title: "Unit" }),
    h(
      "div",
      "stops",
      stopButton("Hold", "Esc", "job.hold"),
      stopButton("Abort", "F2", "job.abort"),
      stopButton("E-stop", "F1", "estop"),
    ),
  );
}

/**
 * Greys the values when they are stale. The compositor runs it, so it comes on a frozen page too.
 * @param {boolean} isOnlyIfFrozen For what says "No contact" itself, as long as the page runs.
 */
export function veil(isOnlyIfFrozen = false) {
  const element = h("div", { class: "veil", hidden: () => isOnlyIfFrozen && !isFresh() });
  const timing = {
    duration: machine.STALE_MS,
    easing: "step-end",
    fill: /** @type {const} */ ("both"),
  };
  const fading = element.animate({ opacity: [0, 1] }, timing);
  return live(element, () => {
    fading.currentTime = Math.min(machine.age(), machine.STALE_MS);
  });
}
