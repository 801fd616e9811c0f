// The work offsets.

import { h } from "../core/dom.js";
import { command, description, isIn, reads, status } from "../core/machine.js";
import { along, axisLabel, figure, plain, quantity } from "../core/units.js";
import { coordinates } from "../parts/readout.js";
import { askNumber } from "../parts/sheet.js";
import { action, column, field, table, watch } from "../parts/widgets.js";

/** @import { Column } from "../parts/widgets.js" */
/** @typedef {[string, Api.WorkOffset]} Row */

export function canEdit() {
  return !isIn("running", "homing");
}

/**
 * @param {string} name
 * @returns {Column<Row>}
 */
function origin(name) {
  const label = axisLabel(name);
  const edit = (/** @type {() => Row} */ it) => {
    const [system, now] = [it()[0], () => it()[1].axes[name] ?? 0];
    const set = (/** @type {number} */ value) =>
      command("offsets.set", { system, axes: { [name]: value } });
    askNumber(`${system} ${label}`, along(name), now(), {
      Set: set,
      Add: (value) => set(now() + value),
    });
  };
  return [
    () => `${label}, ${along(name).unit}`,
    (it) =>
      field(
        () => `${it()[0]} ${label}`,
        () => figure(it()[1].axes[name], along(name)),
        () => edit(it),
        canEdit,
      ),
  ];
}

export function offsets() {
  /** @type {Api.Offsets} */
  let all = { active: "", systems: {}, g92: {} };
  const degrees = plain("°", 3);
  const rotate = (/** @type {Row} */ [system, { rotation }]) =>
    askNumber(`${system} rotation`, degrees, rotation, {
      Set: (rotation) => command("offsets.set", { system, rotation }),
    });
  const use = (/** @type {() => Row} */ it) =>
    action(
      () => it()[0],
      () => command("mdi", { line: it()[0] }),
      () => isIn("ready"),
      {
        title: "Work in this offset",
        "aria-pressed": () => it()[0] === status.work_system,
      },
    );
  const list = table(
    () => Object.entries(all.systems),
    [
      ["In use", use, "text"],
      ...coordinates.map(origin),
      !description.lathe &&
        "y" in description.coordinates && [
          "Rotation, °",
          (it) =>
            field(
              () => `${it()[0]} rotation`,
              () => figure(it()[1].rotation, degrees),
              () => rotate(it()),
              canEdit,
            ),
        ],
    ],
  );
  const shift = () => {
    const shifted = Object.entries(all.g92).filter(([, value]) => value !== 0);
    const parts = shifted.map(
      ([name, value]) => `${axisLabel(name)} ${quantity(value, along(name))}`,
    );
    return parts.length ? `Each is shifted by G52 or G92: ${parts.join(", ")}` : "";
  };
  return watch(
    column(list, h("p", "note warn", shift)),
    200,
    async () => (all = await reads.call("offsets.get", {})),
  );
}
