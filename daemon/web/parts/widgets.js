// The pieces that every screen is made of.

import { h, live, poll, refresh } from "../core/dom.js";
import { STALE_MS, isFresh, mayCommand } from "../core/machine.js";

/** @import { Attributes, Child, Live } from "../core/dom.js" */

/**
 * A button that changes only what the page shows.
 * @param {Child} label
 * @param {() => unknown} press
 * @param {Attributes} attributes
 */
export function button(label, press, attributes = {}) {
  const element = h("button", { type: "button", ...attributes }, label);
  element.onclick = () => {
    press();
    refresh();
  };
  return element;
}

export function canCommand() {
  return mayCommand && isFresh();
}

/**
 * A button that acts on the machine.
 * @param {Child} label
 * @param {() => unknown} press
 * @param {() => boolean} when
 * @param {Attributes} attributes
 */
export function action(label, press, when = () => true, attributes = {}) {
  return button(label, press, { ...attributes, disabled: () => !(canCommand() && when()) });
}

/**
 * A value that is changed by pressing it.
 * @param {Live<string>} name
 * @param {() => string} text
 * @param {() => unknown} press
 */
export function field(name, text, press, when = () => true) {
  return action(text, press, when, { class: "field", title: name });
}

/**
 * @template T
 * @param {string} name
 * @param {[Live<string>, T][]} options
 * @param {() => T} chosen
 * @param {(value: T) => unknown} choose
 */
export function choice(name, options, chosen, choose) {
  const buttons = options.map(([label, value]) =>
    button(label, () => choose(value), { "aria-pressed": () => chosen() === value }),
  );
  return h("div", { class: "choice", role: "group", "aria-label": name }, ...buttons);
}

/**
 * Shows one of several pages. The others are out of the document, so they cost nothing.
 * @param {string} name
 * @param {[string, HTMLElement | false][]} all
 */
export function pages(name, all) {
  const present = all.flatMap(([label, page]) => (page ? [{ label, page }] : []));
  const body = h("div", "page");
  let chosen = -1;
  const show = (/** @type {number} */ index) => {
    const page = present[index]?.page;
    if (!page || index === chosen) return;
    chosen = index;
    body.replaceChildren(page);
  };
  show(0);
  /** @type {[string, number][]} */
  const options = present.map(({ label }, index) => [label, index]);
  const tabs = choice(name, options, () => chosen, show);
  tabs.classList.add("tabs");
  return { tabs, body, show };
}

/**
 * As `poll`, for figures that are not in the status. They look stale while reading them fails or lags.
 * @template {Element} E
 * @param {E} element
 * @param {number} pause
 * @param {() => Promise<unknown>} read
 */
export function watch(element, pause, read) {
  let askedAt = Infinity;
  poll(element, pause, async () => {
    askedAt = Math.min(askedAt, performance.now());
    await read();
    askedAt = Infinity;
  });
  return live(element, () => {
    element.classList.toggle("stale", performance.now() - askedAt > STALE_MS);
  });
}

/**
 * @param {Live<string>} title
 * @param {Child[]} children
 */
export function panel(title, ...children) {
  return h("section", "panel", title && h("h2", {}, title), ...children);
}

/**
 * @template {Element} E
 * @param {E} element
 */
export function grow(element) {
  element.classList.add("grow");
  return element;
}

/** @param {Child[]} children */
export function row(...children) {
  return h("div", "row", ...children);
}

/** @param {Child[]} children */
export function column(...children) {
  return h("div", "column", ...children);
}

/**
 * @param {Live<string>} label
 * @param {Child} control
 */
export function labelled(label, control) {
  return h("div", "labelled", h("span", "label", label), control);
}

/**
 * A large figure under its name.
 * @param {Live<string>} label
 * @param {() => string} value
 * @param {Live<string>} note
 */
export function gauge(label, value, note = "") {
  const parts = [h("span", "label", label), h("strong", {}, value), h("small", {}, note)];
  return h("div", { class: "gauge", role: "group", "aria-label": label }, ...parts);
}

/** @param {() => number} share From 0 to 1. */
export function meter(share) {
  const bar = h("i");
  return live(h("div", "meter", bar), () => {
    bar.style.transform = `scaleX(${Math.max(0, Math.min(1, share())).toFixed(3)})`;
  });
}

/**
 * @param {() => boolean} isOn
 * @param {Live<string>} label
 */
export function lamp(isOn, label) {
  return h("span", { class: () => (isOn() ? "lamp on" : "lamp") }, label);
}

/**
 * Keeps one child for each item. A child stays while its place does, so none goes from under a finger.
 * @template T
 * @template {Element} E
 * @param {E} parent
 * @param {() => T[]} items
 * @param {(item: () => T, index: number) => HTMLElement} make
 */
export function repeat(parent, items, make) {
  /** @type {T[]} */
  let now = [];
  return live(parent, () => {
    now = items();
    while (parent.children.length > now.length) parent.lastElementChild?.remove();
    for (let index = parent.children.length; index < now.length; index++) {
      parent.append(make(() => /** @type {T} */ (now[index]), index));
      if (index === now.length - 1) refresh(parent);
    }
  });
}

/**
 * A title, what is under it, and the column's class.
 * @template T
 * @typedef {[Live<string>, (item: () => T, index: number) => Child, string?] | false} Column
 */

/**
 * @template T
 * @param {() => T[]} items
 * @param {Column<T>[]} columns
 * @param {Live<string>} whenEmpty
 * @param {(item: T) => string} toneOf
 */
export function table(items, columns, whenEmpty = "", toneOf = () => "") {
  const present = columns.filter((it) => it !== false);
  const titles = present.map(([title, , kind = ""]) => h("th", kind, title));
  const body = repeat(h("tbody"), items, (item, index) => {
    const cells = present.map(([, cell, kind = ""]) => h("td", kind, cell(item, index)));
    return h("tr", { class: () => toneOf(item()) }, ...cells);
  });
  return h(
    "div",
    "table",
    h("table", {}, h("thead", {}, h("tr", {}, ...titles)), body),
    h("p", { class: "empty", hidden: () => items().length > 0 }, whenEmpty),
  );
}
