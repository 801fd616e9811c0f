// Jogging. A jog lasts while its button or key is down, and a step while the page is alive and in front.
//
// The daemon brakes unless each status is answered, so no code must run when the page or its server freezes.

import {
  command,
  description,
  isFresh,
  isIn,
  isJogging,
  keepJogging,
  onStatus,
  pending,
  status,
  stop,
} from "../core/machine.js";
import { canCommand } from "../parts/widgets.js";

/** Seconds from the last status that was answered to braking, and for braking. Together under 0.3. */
const [LIFE, STOP_TIME] = [0.17, 0.12];

/** @type {{axis: string, button: HTMLElement, by: number | string} | undefined} */
export let held;
/** The axes whose steps may still be under way. @type {Set<string>} */
const stepping = new Set();

export function canJog() {
  return canCommand() && isIn("ready", "held") && !status.plc?.inhibits.includes("jog_inhibit");
}

function until() {
  return status.cycle.count + Math.floor(LIFE / description.period);
}

/**
 * @param {{axis: string, velocity: number, step?: number}} jog With no step, it lasts while the button is down.
 * @param {HTMLElement} button
 * @param {number | string} by The pointer or the key.
 */
export function press({ axis, velocity, step }, button, by) {
  if (held) return release();
  if (!canJog()) return;
  const limits = { axis, stop_time: STOP_TIME, until: until() };
  if (step) {
    stepping.add(axis);
    const distance = Math.sign(velocity) * step;
    return void command("jog.step_limited", { ...limits, distance, speed: Math.abs(velocity) });
  }
  held = { axis, button, by };
  button.classList.add("down");
  void command("jog.start_limited", { ...limits, velocity });
}

function release() {
  if (!held) return;
  void stop("jog.stop", { axis: held.axis });
  held.button.classList.remove("down");
  held = undefined;
}

function leave() {
  release();
  for (const axis of stepping) void stop("jog.stop", { axis });
  stepping.clear();
}

onStatus.push(() => {
  if (!pending && !isJogging()) stepping.clear();
  if (!isFresh() || !document.hasFocus()) leave();
  else if (!held?.button.isConnected || held.button.closest("[inert]")) release();
  if (held || stepping.size) keepJogging(until());
});
for (const type of ["pointerup", "pointercancel", "keyup"]) {
  addEventListener(type, release, { capture: true });
}
for (const type of ["blur", "pagehide", "visibilitychange"]) addEventListener(type, leave);
addEventListener("pointermove", (event) => {
  if (event.pointerId !== held?.by) return;
  const isOver = document.elementFromPoint(event.x, event.y) === held.button;
  if (!isOver || event.buttons === 0) release();
});
