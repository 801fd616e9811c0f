// Taught points.

import { command, description, reads } from "../core/machine.js";
import { tell } from "../core/notice.js";
import { along, axisLabel, feed, figure, plain } from "../core/units.js";
import { coordinates, otherAxes } from "../parts/readout.js";
import { askNumber, askText, confirm } from "../parts/sheet.js";
import { action, button, column, field, row, table, watch } from "../parts/widgets.js";
import { canOpen } from "../run/open.js";

/** @import { Column } from "../parts/widgets.js" */

/**
 * @param {string} name
 * @returns {Column<Api.TaughtPoint>}
 */
function position(name) {
  return [
    () => `${axisLabel(name)}, ${along(name).unit}`,
    (point, index) => {
      const [number, now] = [index + 1, () => point().position[name]];
      const title = `Point ${number} ${axisLabel(name)}`;
      const set = (/** @type {number} */ it) =>
        command("teach.edit", { number, position: { [name]: it } });
      return field(
        title,
        () => figure(now(), along(name)),
        () => askNumber(title, along(name), now(), { Set: set }),
      );
    },
  ];
}

/**
 * @param {number} number
 * @param {Api.PointChanges} set
 */
function edit(number, set) {
  return command("teach.edit", { number, set });
}

/**
 * @param {() => Api.TaughtPoint} point
 * @param {number} index
 */
function feedField(point, index) {
  const title = `Point ${index + 1} feed`;
  const set = (/** @type {number} */ feed) => edit(index + 1, { feed, rapid: false });
  return field(
    title,
    () => (point().rapid ? "rapid" : figure(point().feed, feed())),
    () => askNumber(title, feed(), point().feed, { Set: set }),
  );
}

/**
 * @param {() => Api.TaughtPoint} point
 * @param {number} index
 */
function dwellField(point, index) {
  const [title, seconds] = [`Point ${index + 1} dwell`, plain("s", 2)];
  const set = (/** @type {number} */ dwell) => edit(index + 1, { dwell });
  return field(
    title,
    () => figure(point().dwell, seconds),
    () => askNumber(title, seconds, point().dwell, { Set: set }),
  );
}

export function teach() {
  /** @type {Api.TaughtPoint[]} */
  let points = [];
  let number = 0;
  const chosen = () => points[number - 1];
  const isChosen = () => chosen() !== undefined;
  const move = async (/** @type {number} */ to) =>
    (await command("teach.move", { number, to })) && (number = to);
  const list = table(
    () => points,
    [
      [
        "Point",
        (point, n) =>
          button(
            () => `${n + 1} ${point().name}`.trim(),
            () => (number = n + 1),
            { "aria-pressed": () => number === n + 1 },
          ),
        "text",
      ],
      ...[...coordinates, ...otherAxes.filter((it) => !description.axes[it]?.joint)].map(position),
      [() => feed().unit, feedField],
      ["Dwell, s", dwellField],
    ],
    "Jog to a place, and mark it.",
  );
  const load = async () =>
    (await command("teach.load", {})) && tell("The points are open on the Run screen.", "good");
  const clear = () =>
    confirm("Delete all points", "They cannot be brought back.", "Delete all", () =>
      command("teach.clear", {}),
    );
  const small = { class: "small grow" };
  const page = column(
    row(
      action("Mark here", () => command("teach.mark", {}), undefined, { class: "primary grow" }),
      action("Open as the job", load, () => points.length > 0 && canOpen()),
      action("Delete all…", clear, () => points.length > 0),
    ),
    list,
    row(
      action("Teach again", () => command("teach.edit", { number, here: true }), isChosen, small),
      action("Rapid", () => edit(number, { rapid: !chosen()?.rapid }), isChosen, {
        ...small,
        "aria-pressed": () => chosen()?.rapid ?? false,
      }),
      action(
        "Name…",
        () =>
          askText(`Point ${number} name`, chosen()?.name ?? "", (name) => edit(number, { name })),
        isChosen,
        small,
      ),
      action(
        "Up",
        () => move(number - 1),
        () => isChosen() && number > 1,
        small,
      ),
      action(
        "Down",
        () => move(number + 1),
        () => isChosen() && number < points.length,
        small,
      ),
      action(
        "Delete",
        async () => (await command("teach.delete", { number })) && (number = 0),
        isChosen,
        small,
      ),
    ),
  );
  return watch(page, 200, async () => (points = (await reads.call("teach.list", {})).points));
}
