// The Run screen.

import { h, live, poll } from "../core/dom.js";
import { command, isIn, isSettled, isStillWanted, pending, status } from "../core/machine.js";
import { isToolKnown } from "../core/standing.js";
import { duration, plain } from "../core/units.js";
import { coordinates, inForce, positions } from "../parts/readout.js";
import { askNumber, confirm } from "../parts/sheet.js";
import { View } from "../parts/view.js";
import { action, button, column, grow, meter, panel, repeat, row } from "../parts/widgets.js";
import { listing, pick } from "./listing.js";
import { canOpen, chooseJob } from "./open.js";
import { overrides } from "./overrides.js";
import { activity, followPath, origin, program } from "./program.js";

/** @import { Vector } from "../parts/camera.js" */

function canStart() {
  const isLoaded = program.isCurrent && Boolean(program.job.summary);
  return isIn("ready") && isLoaded && isToolKnown() && !pending;
}

/**
 * It starts the job that was shown, or none.
 * @param {number} load
 * @param {number} [from_line]
 */
async function start(load, from_line) {
  const pressedAt = performance.now();
  if ((await command("job.claim", { load })) && isStillWanted(pressedAt))
    await command("job.start", { from_line });
}

/** Start, or Resume in a hold. */
export function cycleStart() {
  const resumes = () => isIn("held") && status.job?.waiting?.for !== "tool_change";
  return action(
    () => (isIn("held") ? "Resume" : "Start"),
    () => (resumes() ? command("job.resume", {}) : start(program.job.load)),
    () => isSettled() && (resumes() || canStart()),
    { class: "go" },
  );
}

/** The line that is picked, or else the one where the last run stopped. */
const startLine = () => program.picked || program.stoppedAt;

function startFromLine() {
  const [line, { job }] = [startLine(), program];
  const text = h(
    "div",
    {},
    h("code", {}, () => program.text(line) ?? ""),
    h(
      "p",
      {},
      "The tool, spindle and modes are set as they would be there, and the machine moves to the place.",
    ),
  );
  confirm(`Start at line ${line}`, text, `Start at line ${line}`, () => start(job.load, line));
}

function switches() {
  /** @type {(label: string, name: "single_block" | "optional_stop" | "block_delete") => HTMLElement} */
  const option = (label, name) =>
    action(
      label,
      () => command("job.options", { [name]: !status.options[name] }),
      () => !program.job.process,
      {
        "aria-pressed": () => status.options[name],
      },
    );
  return h(
    "div",
    "switches",
    option("Single block", "single_block"),
    option("Optional stop", "optional_stop"),
    option("Block delete", "block_delete"),
    action("Dry run", () => command("job.dry_run", { on: !status.options.dry_run }), canOpen, {
      "aria-pressed": () => status.options.dry_run,
    }),
  );
}

export function heading() {
  const isUnderWay = () => isIn("running", "held") && status.job?.name === program.job.name;
  const note = () => {
    const { name, summary, errors } = program.job;
    if (isUnderWay()) {
      const { elapsed, remaining, progress = 0 } = status.job ?? {};
      const left = typeof remaining === "number" ? ` · ${duration(remaining)} left` : "";
      return `${Math.floor(100 * progress)} % · ${duration(elapsed)} gone${left}`;
    }
    if (!summary)
      return name ? `Refused: ${errors.length} error${errors.length > 1 ? "s" : ""}` : "";
    const tools = summary.tools.map((it) => `T${it}`).join(" ");
    const seconds = Math.round(summary.duration ?? 0);
    return [`${summary.lines} lines`, seconds && duration(seconds), tools]
      .filter(Boolean)
      .join(" · ");
  };
  return row(
    h(
      "div",
      "grow heading",
      h("h1", {}, () => activity || (program.job.name ?? "No job is open")),
      h("p", { class: () => (program.job.errors.length ? "note bad" : "note") }, note),
      meter(() => (isUnderWay() ? (status.job?.progress ?? 0) : 0)),
    ),
    action("Open…", chooseJob, canOpen),
  );
}

function remarks() {
  const list = h("div", {
    class: "remarks",
    hidden: () => !program.remarks.length || program.line > 0,
  });
  return repeat(
    list,
    () => program.remarks,
    (remark) => {
      const text = () => (remark().line ? `Line ${remark().line}: ` : "") + remark().text;
      return button(text, () => pick(remark().line ?? 1), { class: () => remark().tone });
    },
  );
}

export function runScreen() {
  const view = new View({
    path: () => program.path,
    tool: () => /** @type {Vector} */ (status.tip),
    isUnderWay: () => program.line > 0,
    done: () => program.done,
    origin: () => origin,
    picked: () => program.picked,
    pick,
  });
  let shown = program;
  const picture = live(
    h(
      "div",
      {
        class: "picture",
        hidden: () => (program.job.process || !coordinates.length) && !program.remarks.length,
      },
      view.element,
      remarks(),
    ),
    () => {
      if (shown !== program) view.fit();
      shown = program;
    },
  );
  const hasLines = () => program.total > 0 && !program.job.process;
  const goToLine = () => askNumber("Pick a line", plain(), undefined, { Pick: pick });
  const buttons = row(
    cycleStart(),
    action("Start at line…", startFromLine, () => canStart() && hasLines() && startLine() > 0, {
      class: "small",
    }),
    button("Go to line…", goToLine, { class: "small", disabled: () => !hasLines() }),
    switches(),
  );
  const job = grow(panel("", heading(), picture, listing(), buttons));
  poll(job, 30, followPath);
  return h("div", "screen run", column(positions(false), inForce(), overrides()), job);
}
