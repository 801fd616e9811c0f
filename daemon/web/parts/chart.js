// Curves over time or frequency.

import { colour, contextOf, fitCanvas, h, live } from "../core/dom.js";
import { onStatus } from "../core/machine.js";

/** @import { Measure } from "../core/units.js" */

/**
 * @typedef {object} Plot
 * @property {string} title
 * @property {number[]} x
 * @property {string} xUnit
 * @property {[number, number]} [span] Of x. By default from its first to its last.
 * @property {boolean} [isLog]
 * @property {{name: string, y: number[], tone: string}[]} curves NaN leaves a gap.
 * @property {number} [least] The least height of the scale.
 * @property {number[]} [shows] What the scale holds, in place of the curves.
 * @property {number} [level] Where a dashed line lies.
 * @property {number} [instant] Where one stands.
 */

const [LEFT, TOP, RIGHT, BOTTOM] = [62, 24, 14, 20];

/**
 * Round values from `low` to `high`, about `count` of them.
 * @param {number} low
 * @param {number} high
 * @param {number} count
 */
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((it) => it * decade >= rough) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  const values = Array.from({ length }, (_, n) => (first + n) * step);
  return {
    values,
    step,
    digits: Math.min(12, Math.max(0, -Math.floor(Math.log10(step) + 1e-9))) || 0,
  };
}

/** @param {Plot} plot */
function range({ curves, level, least = 1e-6, shows }) {
  let [low, high] = [level ?? Infinity, level ?? -Infinity];
  for (const value of shows ?? curves.flatMap((it) => it.y)) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (low > high) [low, high] = [0, 0];
  // Whole steps, so that the scale of a live curve seldom moves.
  const { step } = ticks(0, Math.max(high - low, least, 1e-6 * Math.abs(high)), 4);
  const [bottom, top] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];
  return /** @type {const} */ ([bottom, Math.max(top, bottom + least, bottom + step)]);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Plot} plot
 */
function draw(canvas, plot) {
  const pen = contextOf(canvas);
  const [right, bottom] = [canvas.clientWidth - RIGHT, canvas.clientHeight - BOTTOM];
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  const [low, high] = range(plot);
  const [first, last] = plot.span ?? [plot.x[0] ?? 1, plot.x.at(-1) ?? 2];
  const warp = plot.isLog ? Math.log : (/** @type {number} */ x) => x;
  const across = (/** @type {number} */ x) =>
    LEFT + ((right - LEFT) * (warp(x) - warp(first))) / (warp(last) - warp(first));
  const up = (/** @type {number} */ y) => bottom - ((bottom - TOP) * (y - low)) / (high - low);

  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const rule = (
    /** @type {string} */ tone,
    /** @type {[number, number, number, number]} */ ...box
  ) => {
    pen.fillStyle = colour(tone);
    pen.fillRect(Math.round(box[0]), Math.round(box[1]), box[2], box[3]);
    pen.fillStyle = colour("faint");
  };
  const levels = ticks(low, high, Math.max(2, (bottom - TOP) / 36));
  pen.textAlign = "right";
  for (const y of levels.values) {
    rule("grid", LEFT, up(y), right - LEFT, 1);
    pen.fillText(y.toFixed(levels.digits), LEFT - 6, up(y), LEFT - 8);
  }
  const decades = [0.1, 1, 10, 100, 1000].flatMap((it) => [it, 2 * it, 5 * it]);
  const places = plot.isLog ? decades : ticks(first, last, (right - LEFT) / 80).values;
  pen.textAlign = "center";
  for (const x of places.filter((it) => it >= first && it <= last)) {
    rule("grid", across(x), TOP, 1, bottom - TOP);
    pen.fillText(
      `${Number(x.toPrecision(6))} ${plot.xUnit}`,
      Math.min(across(x), right - 8),
      bottom + 12,
    );
  }
  pen.textAlign = "left";
  let place = LEFT;
  for (const { name, tone } of [{ name: plot.title, tone: "ink" }, ...plot.curves]) {
    pen.fillStyle = colour(tone);
    pen.fillText(name, place, 10);
    place += pen.measureText(name).width + 14;
  }

  pen.lineJoin = "round";
  pen.lineWidth = 1.5;
  for (const { y, tone } of plot.curves) {
    pen.beginPath();
    plot.x.forEach((x, n) => {
      const join = Number.isFinite(y[n - 1]) ? "lineTo" : "moveTo";
      pen[join](across(x), up(y[n] ?? NaN));
    });
    pen.strokeStyle = colour(tone);
    pen.stroke();
  }
  pen.beginPath();
  if (plot.level !== undefined) pen.rect(LEFT, up(plot.level), right - LEFT, 0);
  if (plot.instant !== undefined) pen.rect(across(plot.instant), TOP, 0, bottom - TOP);
  pen.setLineDash([3, 5]);
  [pen.lineWidth, pen.strokeStyle] = [1, colour("faint")];
  pen.stroke();
}

/**
 * It is drawn again when `plot` gives another object.
 * @param {() => Plot | undefined} plot
 */
export function chart(plot) {
  const label = () =>
    [plot()?.title, ...(plot()?.curves ?? []).map((it) => it.name)].filter(Boolean).join(", ");
  const canvas = h("canvas", { role: "img", "aria-label": label });
  /** @type {Plot | undefined} */
  let drawn;
  return live(h("div", "chart", canvas), () => {
    const [now, isResized] = [plot(), fitCanvas(canvas)];
    if (now === drawn && !isResized) return;
    if (now) draw(canvas, now);
    else contextOf(canvas).reset();
    drawn = now;
  });
}

const TREND_SECONDS = 30;
const TREND_STEP = 0.1;
const NOISE = 0.05;

/**
 * The last half minute of some values of the status, which is kept while another screen is shown.
 * Its scale begins at 0 and only grows, so the curve stands still.
 * @param {string} title
 * @param {() => Measure} measure
 * @param {number} top The scale's first top, in the socket's unit.
 * @param {[string, string, () => number | null | undefined][]} sources Name, colour and value.
 */
export function trend(title, measure, top, sources) {
  /** @type {{time: number, values: number[]}[]} */
  const rows = [];
  /** @type {Plot | undefined} */
  let plot;
  let bottom = 0;
  onStatus.push(() => {
    const [time, last] = [performance.now() / 1e3, rows.at(-1)?.time ?? -Infinity];
    if (time - last < TREND_STEP) return;
    if (time - last > 1) rows.push({ time, values: [] });
    rows.push({ time, values: sources.map(([, , read]) => read() ?? NaN) });
    for (const value of rows.at(-1)?.values ?? []) {
      if (value > top) top = value;
      // Noise about 0 is not worth a step of the scale.
      if (value < Math.min(bottom, -NOISE * top)) bottom = value;
    }
    while (time - (rows[0]?.time ?? time) > TREND_SECONDS) rows.shift();
    plot = undefined;
  });
  const newest = () => rows.at(-1)?.time ?? 0;
  return chart(
    () =>
      (plot ??= {
        title: `${title}, ${measure().unit}`,
        shows: [bottom, top].map((it) => it * measure().scale),
        x: rows.map((it) => it.time - newest()),
        xUnit: "s",
        span: [-TREND_SECONDS, 0],
        curves: sources.map(([name, tone], n) => ({
          name,
          tone,
          y: rows.map((it) => (it.values[n] ?? NaN) * measure().scale),
        })),
      }),
  );
}
