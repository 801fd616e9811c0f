// Choosing a job, from the library or from this computer.

import { h } from "../core/dom.js";
import { description, isIn, reads } from "../core/machine.js";
import { closeSheet, openSheet } from "../parts/sheet.js";
import { action, row, table, watch } from "../parts/widgets.js";
import { openFile, openFromLibrary } from "./program.js";

const MAX_LISTED = 200;

const chooser = h("input", { type: "file" });
chooser.onchange = () => {
  const file = chooser.files?.[0];
  closeSheet();
  if (file) void openFile(file);
  // Else the same file could not be opened again after an edit.
  chooser.value = "";
};

export function canOpen() {
  return !isIn("running", "held");
}

export function chooseJob() {
  if (!description.library) return chooser.click();
  /** @type {Api.LibraryEntry[]} */
  let files = [];
  const filter = h("input", {
    class: "grow",
    type: "search",
    placeholder: "Find",
    "aria-label": "Find",
  });
  const found = () => {
    const wanted = filter.value.toLowerCase();
    return files
      .filter((it) => `${it.name} ${it.title}`.toLowerCase().includes(wanted))
      .slice(0, MAX_LISTED);
  };
  const open = (/** @type {string} */ name) => closeSheet() && openFromLibrary(name);
  const list = table(
    found,
    [
      [
        "Name",
        (file) =>
          action(
            () => file().name,
            () => open(file().name),
            canOpen,
            { class: "field" },
          ),
        "text",
      ],
      ["Title", (file) => () => file().title, "text wide"],
      ["Size", (file) => () => `${Math.ceil(file().bytes / 1e3)} kB`],
    ],
    "Nothing is found in the library.",
  );
  watch(list, 2000, async () => (files = (await reads.call("library.list", {})).files));
  openSheet(
    "Open a job",
    "whole",
    row(
      filter,
      action("From a file…", () => chooser.click(), canOpen),
    ),
    list,
  );
}
