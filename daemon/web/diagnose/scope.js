// A scope for any signal of the trace, in the socket's units.

import { h, live } from "../core/dom.js";
import { description } from "../core/machine.js";
import { plain } from "../core/units.js";
import { chart } from "../parts/chart.js";
import { askNumber, picker } from "../parts/sheet.js";
import { button, choice, column, labelled, row } from "../parts/widgets.js";
import { CHANNELS, Capture } from "./capture.js";

/** @import { Plot } from "../parts/chart.js" */

const TONES = ["accent", "warn", "good", "ink"];
const READ_EVERY_MS = 80;
/** @type {[string, number][]} */
const EDGES = [
  ["None", 0],
  ["Rising", 1],
  ["Falling", -1],
];

/**
 * @param {Capture} capture
 * @param {string[]} names One for each lane.
 * @returns {(Plot | undefined)[]}
 */
function plotsOf({ rows, triggerRow, before, length, edge, level }, names) {
  const zero = triggerRow < 0 ? rows.length : triggerRow;
  const x = rows.map((_, n) => (n - zero) * description.period);
  let place = 0;
  return names.map((name, lane) => {
    if (!name) return undefined;
    const [k, tone] = [place++, TONES[lane] ?? ""];
    const y = rows.map((it) => it[k] ?? NaN);
    const known = y.filter(Number.isFinite);
    const extremes = [Math.min, Math.max].map((it) => Number(it(...known).toFixed(5)));
    return {
      title: name,
      x,
      xUnit: "s",
      span: [-before * description.period, (length - before) * description.period],
      curves: [{ name: known.length ? extremes.join(" to ") : "", y, tone }],
      least: 1e-3,
      level: edge && lane === 0 ? level : undefined,
      instant: edge ? 0 : undefined,
    };
  });
}

/** @param {Capture | undefined} capture */
function stateOf(capture) {
  if (!capture) return "Stopped";
  if (!capture.edge) return "Running";
  return capture.isWhole ? "Captured" : capture.triggerRow < 0 ? "Armed" : "Triggered";
}

/**
 * @param {string[]} names One for each lane. They are changed in place.
 * @param {() => void} changed
 */
function channelPickers(names, changed) {
  const pickers = names.map((_, lane) => {
    const all = [...(lane ? [""] : []), ...CHANNELS.keys()];
    const choose = (/** @type {string} */ name) => {
      names[lane] = name;
      changed();
    };
    const select = picker(`Channel ${lane + 1}`, all, () => names[lane] ?? "", choose);
    select.classList.add(TONES[lane] ?? "");
    return select;
  });
  return column(...pickers);
}

export function scope() {
  const names = [...[...CHANNELS.keys()].slice(0, 2), "", ""];
  const set = { seconds: 2, edge: 0, level: 1 };
  /** @type {Capture | undefined} */
  let capture;
  /** @type {(Plot | undefined)[]} */
  let plots = [];
  const arm = () => {
    capture = new Capture(names.filter(Boolean), set.seconds, set.edge, set.level);
    plots = [];
  };

  // An armed trigger goes on waiting while the job is started from another screen.
  async function acquire() {
    const own = capture;
    if (own && !own.isWhole && (own.edge || page.isConnected)) {
      const isRead = await own.read().then(
        () => true,
        () => false,
      );
      page.classList.toggle("stale", !isRead);
      if (own === capture) plots = plotsOf(own, names);
    }
    setTimeout(acquire, READ_EVERY_MS);
  }

  const setter = (/** @type {keyof typeof set} */ key) => (/** @type {number} */ value) => {
    set[key] = value;
    arm();
  };
  const isRunning = () => capture !== undefined && !capture.isWhole;
  const askLevel = () =>
    askNumber("Trigger level", plain("", 4), set.level, { Set: setter("level") });
  const settings = h(
    "div",
    "column settings",
    labelled("Channels, in mm, degrees and seconds", channelPickers(names, arm)),
    labelled(
      "Window, s",
      choice(
        "Window",
        [0.1, 0.5, 2, 5].map((it) => [String(it), it]),
        () => set.seconds,
        setter("seconds"),
      ),
    ),
    labelled(
      "Trigger on the first",
      choice("Trigger", EDGES, () => set.edge, setter("edge")),
    ),
    button(() => `Level ${set.level}`, askLevel, { disabled: () => !set.edge }),
    row(
      h("strong", { class: "grow", role: "status", "aria-label": "Scope" }, () => stateOf(capture)),
      button(
        () => (isRunning() ? "Freeze" : set.edge ? "Arm" : "Go on"),
        () => (isRunning() ? (capture = undefined) : arm()),
        { class: "primary" },
      ),
    ),
  );
  const lanes = names.map((_, lane) => {
    const element = chart(() => plots[lane]);
    return live(element, () => (element.hidden = !names[lane]));
  });
  const page = h("div", "beside", settings, column(...lanes));
  arm();
  void acquire();
  return page;
}
