// Figures as the operator reads and types them. The socket has mm, and a lathe's X as a radius.

import { description, status } from "./machine.js";

const INCH = 25.4;

export function isProgramInInches() {
  return status.modes.split(" ").includes("G20");
}

export let inches = (localStorage.getItem("unit") ?? (isProgramInInches() ? "in" : "mm")) === "in";

export function switchUnit() {
  inches = !inches;
  localStorage.setItem("unit", inches ? "in" : "mm");
}

/**
 * @typedef {object} Measure
 * @property {string} unit
 * @property {number} scale What the socket's value is multiplied by.
 * @property {number} digits
 */

/** @returns {Measure} */
export function length() {
  return inches ? { unit: "in", scale: 1 / INCH, digits: 4 } : plain("mm", 3);
}

/** @returns {Measure} */
export function feed() {
  return inches ? { unit: "in/min", scale: 1 / INCH, digits: 1 } : plain("mm/min");
}

/**
 * @param {string} unit
 * @returns {Measure}
 */
export function plain(unit = "", digits = 0) {
  return { unit, scale: 1, digits };
}

/** @param {string} name */
export function isDiameter(name) {
  return description.lathe && name === "x";
}

/**
 * @param {string} name A coordinate, or else an axis.
 * @returns {Measure}
 */
export function along(name, unit = description.coordinates[name] ?? description.axes[name]?.unit) {
  if (unit === "deg") return plain("°", 3);
  const measure = length();
  if (!isDiameter(name)) return measure;
  return { ...measure, unit: `${measure.unit} Ø`, scale: 2 * measure.scale };
}

/**
 * For `work` and `to_go`, in which a lathe's dialect has doubled X already.
 * @param {string} name
 * @returns {Measure}
 */
export function alongWork(name) {
  const measure = along(name);
  const isDoubled = name === "x" && description.x_is_diameter;
  return isDoubled ? { ...measure, scale: measure.scale / 2 } : measure;
}

/**
 * @param {number | null | undefined} value
 * @param {Measure} measure
 */
export function figure(value, { scale, digits } = plain()) {
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  const text = Math.abs(value * scale).toFixed(digits);
  return value < 0 && Number(text) !== 0 ? `−${text}` : text;
}

/**
 * @param {number | null | undefined} value
 * @param {Measure} measure
 */
export function quantity(value, measure) {
  if (typeof value !== "number") return "–";
  return `${figure(value, measure)}${measure.unit === "°" ? "" : " "}${measure.unit}`.trim();
}

/**
 * A comma is a decimal point, unless it could as well set thousands apart.
 * @param {string} text
 */
export function parse(text) {
  const typed = text.trim().replace("−", "-");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(typed)) return undefined;
  const isNumber = /^[-+]?(\d{1,9}[.,]?|\d{0,9}[.,]\d+)$/.test(typed);
  return isNumber ? Number(typed.replace(",", ".")) : undefined;
}

/** @param {number | null | undefined} seconds */
export function duration(seconds) {
  if (typeof seconds !== "number") return "–:––";
  const whole = Math.round(seconds);
  const two = (/** @type {number} */ count) => String(Math.floor(count) % 60).padStart(2, "0");
  const hours = Math.floor(whole / 3600);
  return `${hours ? `${hours}:${two(whole / 60)}` : Math.floor(whole / 60)}:${two(whole)}`;
}

/** @param {string} name Such as `run_up`. */
export function words(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll(/[_-]/g, " ");
}

/** @param {string} name */
export function axisLabel(name) {
  return name.length <= 2 ? name.toUpperCase() : name;
}
