// The job that the page shows: its errors, its text and its path.

import * as machine from "../core/machine.js";
import { files, isIn, reads } from "../core/machine.js";
import { Refusal } from "../core/link.js";
import { tellRefusal } from "../core/notice.js";
import { Path } from "../parts/path.js";
import { titlesOf, withTitles } from "./point_table.js";

/** @import { Vector } from "../parts/camera.js" */
/** @import { Titles } from "./point_table.js" */

const PIECE_BYTES = 256 << 10;
/** This many pieces are on their way at once, so that page and daemon work side by side. */
const IN_FLIGHT = 4;
const PAGE_LINES = 500;
const KEPT_PAGES = 16;
/** A path is cut off after this many points, which take 200 MB. */
const MAX_POINTS = 8e6;
const BAD_INPUT = -32002;

export class Program {
  total = 0;
  picked = 0;
  /** The line at which its last run was cut short, or 0. */
  stoppedAt = 0;
  /** The last run whose end is accounted for. */
  lastRun = machine.status.last_run?.run;
  /** A point table's titles. @type {Titles | undefined} */
  #titles;
  path = new Path();
  /** How many of the path's moves are behind the tool. */
  done = 0;
  /** What the path was drawn with. */
  pathKey = "";
  /** @type {Map<number, string[]>} */
  #pages = new Map();
  #isReading = false;

  /** @param {Api.JobDescription} job */
  constructor(job) {
    this.job = job;
    this.connection = machine.connection;
    this.remarks = [
      ...job.errors.map((it) => ({ ...it, tone: "bad" })),
      ...job.warnings.map((it) => ({ ...it, tone: "warn" })),
    ];
  }

  /** Whether it is still the daemon's. */
  get isCurrent() {
    return this.job.load === machine.status.load && this.connection === machine.connection;
  }

  /** The line that is being run, or 0. */
  get line() {
    const { job } = machine.status;
    return isIn("running", "held") && job && job.name === this.job.name ? job.line : 0;
  }

  /**
   * Its text, if that has come. If not, it is asked for.
   * @param {number} line
   */
  text(line) {
    const number = Math.floor((line - 1) / PAGE_LINES);
    const page = this.#pages.get(number);
    if (!page && !this.#isReading && this.job.name && this.isCurrent) void this.#read(number);
    const text = page?.[(line - 1) % PAGE_LINES];
    return text && this.#titles && line > this.#titles.line ? withTitles(text, this.#titles) : text;
  }

  /** @param {number} number */
  async #read(number) {
    this.#isReading = true;
    const wanted = { from_line: number * PAGE_LINES + 1, count: PAGE_LINES };
    const page = await reads.call("job.text", wanted).catch(() => undefined);
    this.#isReading = false;
    if (page?.load !== this.job.load) return;
    this.total = page.total;
    if (number === 0 && /\.csv$/i.test(this.job.name ?? "")) this.#titles = titlesOf(page.lines);
    this.#pages.set(number, page.lines);
    for (const old of [...this.#pages.keys()].slice(0, -KEPT_PAGES)) this.#pages.delete(old);
  }

  /** @param {string} key */
  async readPath(key) {
    const path = new Path();
    // An earlier path stays until this one is whole.
    if (!this.path.count) this.path = path;
    const asked = [files.call("job.path", {})];
    for (let ahead = 1, next; (next = asked.shift());) {
      const piece = await next;
      if (piece.load !== this.job.load) return;
      const goesOn = typeof piece.next === "number" && path.count < MAX_POINTS && !activity;
      while (goesOn && asked.length < IN_FLIGHT)
        asked.push(early(files.call("job.path", { piece: ahead++ })));
      const [points, lines] = [bytesOf(piece.points).buffer, bytesOf(piece.lines).buffer];
      path.add(new Float32Array(points), new Uint32Array(lines), bytesOf(piece.rapids));
      if (!goesOn) break;
    }
    path.isWhole = true;
    [this.path, this.pathKey, this.done] = [path, activity ? "" : key, 0];
  }
}

/** @param {string} base64 */
function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

/**
 * The browser encodes it, many times faster than a script.
 * @param {Blob} blob
 * @returns {Promise<string>}
 */
function base64Of(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => {
      const url = /** @type {string} */ (reader.result);
      resolve(url.slice(url.indexOf(",") + 1));
    };
    reader.onerror = () => reject(new Refusal("the file could not be read; open it again"));
    reader.readAsDataURL(blob);
  });
}

/**
 * For work that is begun before its turn, and whose failure matters only if that turn comes.
 * @template T
 * @param {Promise<T>} work
 */
function early(work) {
  work.catch(() => {});
  return work;
}

export let program = new Program({ load: -1, process: false, errors: [], warnings: [] });
/** @type {Vector | undefined} */
export let origin;
/** What is being done to open a job. */
export let activity = "";

export async function followJob() {
  if (!program.isCurrent) program = new Program(await reads.call("job.describe", {}));
}

let [wasUnderWay, checkedAt] = [false, 0];

/** The path is in machine coordinates, so it moves with the offsets and the tools. */
export async function followPath() {
  const [shown, isUnderWay] = [program, program.line > 0];
  const isSettled =
    isUnderWay === wasUnderWay && (isUnderWay || performance.now() - checkedAt < 500);
  if (activity || (isSettled && (shown.pathKey || !shown.job.name))) return;
  const [offsets, tools] = await Promise.all([
    reads.call("offsets.get", {}),
    reads.call("tools.list", {}),
  ]);
  const active = offsets.systems[offsets.active]?.axes ?? {};
  origin = /** @type {Vector} */ (
    ["x", "y", "z"].map((it) => (active[it] ?? 0) + (offsets.g92[it] ?? 0))
  );
  const key = JSON.stringify([offsets, tools, machine.status.options.block_delete]);
  if (shown.job.name && shown.isCurrent && key !== shown.pathKey) await shown.readPath(key);
  [wasUnderWay, checkedAt] = [isUnderWay, performance.now()];
}

let wasIdle = true;

machine.onStatus.push(() => {
  const { last_run, tip } = machine.status;
  const { path, line, job } = program;
  if (line > 0) {
    if (wasIdle) program.done = program.stoppedAt = 0;
    program.done = path.locate(line, /** @type {Vector} */ (tip), program.done) ?? program.done;
    wasIdle = false;
  } else if (!isIn("running", "held")) {
    wasIdle = true;
  }
  // A run's end is told only once the axes stand, which in a fault is after the state has changed.
  if (!last_run || last_run.run === program.lastRun) return;
  program.lastRun = last_run.run;
  if (last_run.name !== job.name) return;
  if (last_run.outcome === "done") program.done = path.count;
  program.stoppedAt = last_run.outcome === "done" ? 0 : last_run.line;
});

/** @param {() => Promise<unknown>} load */
async function open(load) {
  if (activity) return tellRefusal("another job is still being opened");
  // A refused job is shown with its errors, which says more than a notice would.
  const before = machine.status.load;
  await load().catch(async (error) => {
    const isShown = error instanceof Refusal && error.code === BAD_INPUT;
    const job = isShown ? await reads.call("job.describe", {}).catch(() => undefined) : undefined;
    if (!job?.errors.length || job.load === before) tellRefusal(error);
  });
  activity = "";
}

/** Choosing a file may hold the page up, and the server would then take its first call for a late one. */
async function caughtUp() {
  for (let tries = 20; tries > 0 && files.isOpen && machine.age() > 200; tries--)
    await new Promise((resolve) => setTimeout(resolve, 50));
}

/** @param {File} file It is sent as bytes, for the daemon knows the encodings. */
export function openFile(file) {
  return open(async () => {
    activity = `Sending ${file.name}`;
    await caughtUp();
    await files.call("job.begin", { name: file.name });
    const read = (/** @type {number} */ at) => early(base64Of(file.slice(at, at + PIECE_BYTES)));
    const reading = Array.from({ length: IN_FLIGHT }, (_, n) => read(n * PIECE_BYTES));
    const sent = [];
    for (let at = 0, next; at < file.size && (next = reading.shift()); at += PIECE_BYTES) {
      activity = `Sending ${file.name}: ${Math.round((100 * at) / file.size)} %`;
      reading.push(read(at + IN_FLIGHT * PIECE_BYTES));
      sent.push(early(files.call("job.append", { data: await next })));
      if (sent.length === IN_FLIGHT) await sent.shift();
    }
    await Promise.all(sent);
    activity = `Checking ${file.name}`;
    await files.call("job.finish", { size: file.size });
  });
}

/** @param {string} name */
export function openFromLibrary(name) {
  return open(() => {
    activity = `Checking ${name}`;
    return files.call("library.load", { name });
  });
}
