// The tool table, and the tools' wear.

import { h } from "../core/dom.js";
import { command, description, isIn, reads, status } from "../core/machine.js";
import { tell } from "../core/notice.js";
import { pockets } from "../core/standing.js";
import { along, figure, length, plain } from "../core/units.js";
import { askNumber, confirm } from "../parts/sheet.js";
import { action, choice, column, field, row, table, watch } from "../parts/widgets.js";
import { canEdit } from "./offsets.js";

/** @import { Measure } from "../core/units.js" */
/** @import { Column } from "../parts/widgets.js" */

/** A Fanuc's or a Haas's tip for each orientation, and the other way round too. */
const TIPS = [0, 4, 3, 2, 1, 5, 8, 7, 6, 9];

/**
 * @param {string} title
 * @param {() => Measure} measure
 * @param {(tool: Api.Tool) => number} read
 * @param {(number: number, now: number) => Record<string, (value: number) => unknown>} verbs
 * @returns {Column<Api.Tool>}
 */
function editable(title, measure, read, verbs) {
  const name = (/** @type {Api.Tool} */ tool) => `T${tool.number} ${title}`;
  const edit = (/** @type {Api.Tool} */ tool) =>
    askNumber(name(tool), measure(), read(tool), verbs(tool.number, read(tool)));
  return [
    () => [title, measure().unit].filter(Boolean).join(", "),
    (tool) =>
      field(
        () => name(tool()),
        () => figure(read(tool()), measure()),
        () => edit(tool()),
        canEdit,
      ),
  ];
}

/**
 * @param {string} title
 * @param {"diameter" | "length" | "x_offset" | "y_offset" | "orientation"} key
 * @param {() => Measure} measure
 */
function size(title, key, measure) {
  return editable(
    title,
    measure,
    (tool) => tool[key],
    (number) => ({
      Set: (value) => command("tools.set", { number, [key]: value }),
    }),
  );
}

/**
 * @param {string} title
 * @param {string} key
 * @param {() => Measure} measure
 */
function wear(title, key, measure) {
  const change = (/** @type {number} */ value) =>
    key === "diameter" ? { diameter: value } : { axes: { [key]: value } };
  return editable(
    `${title} wear`,
    measure,
    (tool) => tool.wear?.[key] ?? 0,
    (number) => ({
      Add: (value) => command("tools.wear", { number, ...change(value), add: true }),
      Set: (value) => command("tools.wear", { number, ...change(value) }),
    }),
  );
}

/** In the numbers that the programs' dialect has. */
function orientation() {
  if (!description.x_is_diameter) return size("Orientation", "orientation", plain);
  return editable(
    "Tip",
    plain,
    (tool) => TIPS[tool.orientation] ?? 0,
    (number) => ({ Set: (tip) => command("tools.set", { number, orientation: TIPS[tip] ?? tip }) }),
  );
}

/** @param {Api.Tool} tool */
function changeTo({ number }) {
  const offset = String(number).padStart(number < 100 ? 2 : 3, "0");
  const line = description.x_is_diameter
    ? `T${String(number).padStart(2, "0")}${offset}`
    : `T${number} M6 G43 H${number}`;
  const text = `${line} is run, and applies its offsets. The machine may move.`;
  confirm(`Change to tool ${number}`, text, "Change", () => command("mdi", { line }));
}

function pocketList() {
  const ask = (/** @type {number} */ pocket, /** @type {number} */ now) =>
    askNumber(`The tool in pocket ${pocket}, or 0 for none`, plain(), now, {
      Set: (tool) => command("tools.set_pocket", { pocket, tool }),
    });
  return table(
    () => pockets.pockets,
    [
      ["Pocket", (_, n) => String(n + 1), "text"],
      [
        "Holds",
        (tool, n) =>
          field(
            `Pocket ${n + 1}`,
            () => (tool() ? `T${tool()}` : "–"),
            () => ask(n + 1, tool()),
            canEdit,
          ),
        "bar",
      ],
    ],
  );
}

/** @param {Api.Tool} tool */
function remove({ number }) {
  confirm(`Remove tool ${number}`, "Its sizes and its wear are lost.", "Remove", () =>
    command("tools.remove", { number }),
  );
}

/**
 * @param {() => Api.Tool[]} all
 * @param {Column<Api.Tool>[]} columns
 * @param {() => boolean} isShown
 */
function toolList(all, columns, isShown) {
  const tone = (/** @type {Api.Tool} */ it) => (it.number === status.tool ? "current" : "");
  /** @type {Column<Api.Tool>} */
  const name = [
    "Tool",
    (tool) =>
      action(
        () => `T${tool().number}`,
        () => changeTo(tool()),
        () => isIn("ready"),
        { class: "tool", title: "Change to this tool" },
      ),
    "text",
  ];
  return h(
    "div",
    { class: "column", hidden: () => !isShown() },
    table(all, [name, ...columns], "There are no tools.", tone),
  );
}

export function tools() {
  /** @type {Api.Tool[]} */
  let all = [];
  let shown = "Geometry";
  const { lathe } = description;
  const hasY = lathe && "y" in description.coordinates;
  const [lengthTitle, diameterTitle] = [
    // A sliding-head lathe's length lies along each tool.
    lathe && !status.tool_wait ? "Z" : "Length",
    lathe ? "Nose Ø" : "Diameter",
  ];
  const add = (/** @type {number} */ number) =>
    all.some((it) => it.number === number)
      ? tell(`there is a tool ${number} already`)
      : command("tools.set", { number });
  const page = column(
    row(
      choice(
        "Columns",
        ["Geometry", "Wear", ...(description.pockets ? ["Pockets"] : [])].map((it) => [it, it]),
        () => shown,
        (it) => (shown = it),
      ),
      action(
        "Add a tool…",
        () => askNumber("The new tool's number", plain(), undefined, { Add: add }),
        canEdit,
      ),
    ),
    toolList(
      () => all,
      [
        lathe && size("X", "x_offset", () => along("x")),
        hasY && size("Y", "y_offset", length),
        size(lengthTitle, "length", length),
        size(diameterTitle, "diameter", length),
        lathe && orientation(),
        [
          "",
          (tool) => action("✕", () => remove(tool()), canEdit, { class: "field", title: "Remove" }),
          "icon",
        ],
      ],
      () => shown === "Geometry",
    ),
    toolList(
      () => all,
      [
        lathe && wear("X", "x", () => along("x")),
        hasY && wear("Y", "y", length),
        wear(lengthTitle, "length", length),
        wear(diameterTitle, "diameter", length),
      ],
      () => shown === "Wear",
    ),
    h("div", { class: "column", hidden: () => shown !== "Pockets" }, pocketList()),
  );
  return watch(page, 200, async () => (all = (await reads.call("tools.list", {})).tools));
}
