// The strip on every screen: the fault with its remedy, the next step, or what the machine is doing.

import { h, live, poll } from "../core/dom.js";
import { command, isFresh, isIn, status } from "../core/machine.js";
import { history, isToolKnown, plcWarnings, readStanding } from "../core/standing.js";
import { duration, plain, words } from "../core/units.js";
import { veil } from "./banner.js";
import { askNumber, confirm } from "./sheet.js";
import { action } from "./widgets.js";

/** A new step's button waits this many ms, so that a double tap does not take two steps. */
const SETTLE_MS = 500;

/** What each of the PLC's inhibits blocks, and whether a running job feels that. */
const BLOCKED = /** @type {Record<string, [string, boolean]>} */ ({
  start_inhibit: ["starting", false],
  jog_inhibit: ["jogging", false],
  feed_inhibit: ["the feed", true],
  spindle_inhibit: ["the spindle", true],
  hold: ["the job", true],
  abort: ["the job", true],
});

/**
 * @typedef {object} Advice
 * @property {string} tone
 * @property {string} text
 * @property {string} [detail]
 * @property {[string, () => unknown]} [step]
 */

/** Messages up to this one told of a fault or a tool change, and must not look as if that still stood. */
let dealtWith = 0;

/** @returns {Advice} */
function advice() {
  const { fault, job, messages } = status;
  if (fault || job?.waiting?.for === "tool_change" || messages < dealtWith) dealtWith = messages;
  if (!isFresh()) {
    return {
      tone: "bad",
      text: "No contact with motiond. If its server was restarted, open the new URL",
      detail: "These values are old, and the machine may be moving. Use its own emergency stop.",
    };
  }
  if (fault) {
    const remedy = status.fault_detail?.remedy ?? "";
    const at = remedy ? fault.indexOf(`; ${remedy}`) : -1;
    const [text, detail] = at < 0 ? [fault, ""] : [fault.slice(0, at), fault.slice(at + 2)];
    return { tone: "bad", text, detail, step: ["Reset", () => command("reset", {})] };
  }
  const next = nextStep();
  if (next) return { tone: "warn", detail: plcWarnings.join("; "), ...next };

  // A tool may have been confirmed elsewhere, or before this page was opened.
  const newest = history[0];
  const isNews = newest && newest.number > dealtWith && !newest.text.startsWith("tool change: ");
  const news = isNews ? `${new Date(1e3 * newest.time).toLocaleTimeString()}  ${newest.text}` : "";
  const hasFailed = isNews && isIn("ready") && isOfLastRun(newest);
  const needsOperator = isIn("held") || hasFailed || plcWarnings.length > 0;
  return {
    tone: needsOperator ? "warn" : "",
    text: blocked() || doing(),
    detail: plcWarnings.join("; ") || news,
  };
}

/** @param {Api.HistoryEntry} entry A good MDI line adds none, and must still end the alarm. */
function isOfLastRun(entry) {
  return entry.code === "job_failed" && status.last_run?.outcome === "failed";
}

/** Until then, a tap or a tilted tool that a stop has left in its cut may only come straight out. */
export function releaseTool() {
  const text =
    "Say so only if the tool has broken, or you can see that it is clear. The axes may then move any way.";
  confirm("The tool is out of its cut", text, "It is free", () => command("tools.release", {}));
}

/** @returns {Omit<Advice, "tone"> | undefined} */
function nextStep() {
  const waiting = status.job?.waiting;
  if (isIn("disabled"))
    return { text: "The drives are off", step: ["Switch on", () => command("enable", {})] };
  if (waiting?.for === "tool_change") {
    return {
      text: `Put in tool ${waiting.tool}`,
      detail: "The job goes on when you confirm it.",
      step: [`T${waiting.tool} is in`, () => command("tools.confirm", {})],
    };
  }
  if (!isIn("ready") || status.plc?.inhibits.includes("start_inhibit")) return undefined;
  if (status.tap_is_in) {
    return {
      text: "A tap is in its hole",
      detail: "If the machine is still homed, G33.2 in MDI backs it out. If not, free it by hand.",
      step: ["The tap is free…", releaseTool],
    };
  }
  const unhomed = Object.entries(status.axes).filter(([, axis]) => !axis.homed);
  if (unhomed.length) {
    const text = `Not homed: ${unhomed.map(([name]) => name).join(", ")}`;
    return { text, step: ["Home all", () => command("home", {})] };
  }
  if (isToolKnown()) return undefined;
  const ask = () =>
    askNumber("The tool in the spindle, or 0 for none", plain(), undefined, {
      Set: (number) => command("mdi", { line: `M61 Q${number}` }),
    });
  return {
    text: "A tool change was cut short",
    detail: "Look which tool is in the spindle.",
    step: ["Name the tool…", ask],
  };
}

function blocked() {
  const all = (status.plc?.inhibits ?? []).map((name) => BLOCKED[name] ?? [name, true]);
  const felt = new Set(all.filter(([, isFelt]) => isFelt || !isIn("running")).map(([it]) => it));
  return felt.size ? `The PLC blocks ${[...felt].join(" and ")}` : "";
}

function doing() {
  const { job, state, options, feed_override } = status;
  const waiting = job?.waiting;
  if (waiting?.for === "plc") return `Waiting for the PLC to answer M${waiting.code}`;
  if (state === "held") return job?.line ? `Held at line ${job.line}` : "Held";
  if (state !== "running" || !job) return words(state);
  if (feed_override === 0) return "The feed override is 0";
  if (waiting && waiting.for !== "resume") return `Waiting for the ${waiting.for}`;
  if (job.name === "mdi") return "Running an MDI line";
  const left = typeof job.remaining === "number" ? ` · ${duration(job.remaining)} left` : "";
  return `${options.dry_run ? "Dry run of" : "Running"} ${job.name}${left}`;
}

export function strip() {
  let now = advice();
  let since = 0;
  const element = h(
    "div",
    { class: () => `strip ${now.tone}` },
    h(
      "div",
      "grow",
      h("strong", {}, () => now.text),
      h("span", {}, () => now.detail ?? ""),
    ),
    action(
      () => now.step?.[0] ?? "",
      () => now.step?.[1](),
      () => performance.now() - since > SETTLE_MS,
      { class: "primary", hidden: () => !now.step },
    ),
    veil(true),
  );
  return live(poll(h("div", {}, element), 100, readStanding), () => {
    const before = now.step?.[0];
    now = advice();
    if (now.step?.[0] !== before) since = performance.now();
  });
}
