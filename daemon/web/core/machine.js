// The machine as the page knows it, and the only ways to act on it.

import { Link, Refusal } from "./link.js";
import { tell, tellRefusal } from "./notice.js";

/** Statuses a second. Each also keeps a jog going. */
const RATE = 25;
/** A status of this age, in ms, is stale. */
export const STALE_MS = 600;
const SETTLE_MS = 300;
/** After this many silent ticks of 100 ms, the connection is made anew. */
const SILENT_TICKS = 30;
/** How far two clocks may drift apart, as a share of the time. */
const DRIFT = 0.001;
const [WRONG_STATE, FORBIDDEN] = [-32001, -32004];
/** The daemon takes these at once, whatever else is under way. */
const OVERTAKING = ["feed.override", "rapid.override", "spindle.override"];

/** It carries nothing long, so that no stop waits behind a program. */
const control = new Link();
export const reads = new Link();
export const files = new Link();

/** @type {Api.Status} */
export let status;
/** @type {Api.MachineDescription} */
export let description;
export let mayCommand = true;
/** Called with each status, even in a hidden tab. @type {(() => void)[]} */
export const onStatus = [];
/** Counts the connections. The daemon's counts may begin again with each. */
export let connection = 0;

/** The page's clock less the server's, for the quickest message. */
let offset = Infinity;
let changedAt = 0;
let stoppedAt = 0;
let silentTicks = 0;
let isIntroduced = false;
let knowsRights = false;
/** The command that has not been answered yet. */
export let pending = "";

/** In ms. It counts the time that a status has spent on its way. */
export function age() {
  return control.isOpen && isIntroduced ? performance.now() - offset - Link.seen : Infinity;
}

export function isFresh() {
  return age() < STALE_MS;
}

/** A button whose meaning follows the state waits for this, so that no press meant for the last counts. */
export function isSettled() {
  return performance.now() - changedAt > SETTLE_MS;
}

/** @param {Api.State[]} states */
export function isIn(...states) {
  return states.includes(status.state);
}

export function isJogging() {
  const axes = [status.axes, status.cartesian ?? {}].flatMap((it) => Object.values(it));
  return axes.some((it) => it.jogging);
}

/**
 * Gives a command, or says why not. None waits behind another, for it would act long after its press.
 * @template {Api.Name} M
 * @param {M} method
 * @param {Api.Params<M>} params
 */
export async function command(method, params) {
  if (!isFresh()) return tellRefusal("no contact with motiond, so nothing was sent");
  if (OVERTAKING.includes(method)) return control.call(method, params).catch(tellRefusal);
  if (pending) return tellRefusal(`${pending} is still under way, so nothing was sent`);
  pending = method;
  const result = await control.call(method, params).catch(tellRefusal);
  pending = "";
  const { warnings } = /** @type {{warnings?: string[]}} */ (result ?? {});
  if (warnings?.length) tell(warnings.join("\n"), "warn");
  return result;
}

/**
 * A stop is tried even when the status is stale.
 * @template {"jog.stop" | "saw.stop_after_piece"} M
 * @param {M} method
 * @param {Api.Params<M>} params
 */
export function stop(method, params) {
  return control.call(method, params).catch(tellRefusal);
}

/**
 * The stop buttons and their keys. A hold alone would let a jog's step run to its end.
 * @param {"estop" | "job.hold" | "job.abort"} method
 */
export function pressStop(method) {
  stoppedAt = performance.now();
  control.call(method, {}).catch((error) => {
    const wasIdle = error instanceof Refusal && error.code === WRONG_STATE;
    if (!wasIdle) tellRefusal(error);
  });
  if (isJogging() || !isFresh()) void stop("jog.stop", {});
}

/** @param {number} until */
export function keepJogging(until) {
  // If it is refused, the jog ends, which is plain to see.
  control.call("jog.keep_until", { until }).catch(() => {});
}

/**
 * Whether a press that takes several commands may give its next.
 * @param {number} pressedAt
 */
export function isStillWanted(pressedAt) {
  if (pressedAt < stoppedAt) return false;
  const isLate = performance.now() - pressedAt > STALE_MS;
  if (isLate) tell("motiond was slow to answer, so that press was dropped");
  return !isLate;
}

async function introduce() {
  [offset, isIntroduced, Link.seen] = [Infinity, false, 0];
  const described = await control.call("machine.describe", {});
  if (description && JSON.stringify(described) !== JSON.stringify(description)) {
    return location.reload();
  }
  description = described;
  await control.call("subscribe", { topics: ["status"], rate: RATE });
  connection += 1;
  knowsRights = false;
}

/** With no jog under way `jog.keep` does nothing, but only a commander may call it. */
async function askRights() {
  knowsRights = true;
  try {
    await control.call("jog.keep", {});
    mayCommand = true;
  } catch (error) {
    knowsRights = error instanceof Refusal && error.code === FORBIDDEN;
    if (knowsRights) mayCommand = false;
  }
}

control.onOpen = () => void introduce().catch(() => control.drop());
/** @param {import("./link.js").Incoming} message */
control.onNotification = ({ method, params, time = 0 }) => {
  if (method !== "status") return;
  offset = Math.min(offset + DRIFT * (time - Link.seen), performance.now() - time);
  const now = /** @type {Api.Status} */ (params);
  if (now.state !== status?.state) changedAt = performance.now();
  [status, Link.seen] = [now, time];
  [silentTicks, isIntroduced] = [0, true];
  if (!knowsRights) void askRights();
  onStatus.forEach((listener) => listener());
};

// Ticks are counted, not time: after the page itself has stood still, its messages are about to come.
setInterval(() => {
  if (++silentTicks < SILENT_TICKS) return;
  silentTicks = 0;
  control.drop();
  if (isIntroduced) [reads, files].forEach((link) => link.drop());
  isIntroduced = false;
}, 100);

await new Promise((resolve) => onStatus.push(() => resolve(undefined)));
