// The Set up screen.

import { h } from "../core/dom.js";
import { description } from "../core/machine.js";
import { coordinates, positions } from "../parts/readout.js";
import { column, grow, pages, panel } from "../parts/widgets.js";
import { manual } from "./manual.js";
import { mdi } from "./mdi.js";
import { offsets } from "./offsets.js";
import { jogPad } from "./pad.js";
import { probe } from "./probe.js";
import { teach } from "./teach.js";
import { tools } from "./tools.js";

export function setUpScreen() {
  const probed = description.lathe ? ["x", "z"] : ["x", "y", "z"];
  const canProbe = description.probe && probed.every((it) => it in description.coordinates);
  const { tabs, body } = pages("Set up", [
    ["Manual", manual()],
    ["MDI", mdi()],
    ["Offsets", coordinates.length > 0 && offsets()],
    ["Tools", coordinates.length > 0 && tools()],
    ["Probe", canProbe && probe()],
    ["Teach", teach()],
  ]);
  return h("div", "screen setup", column(positions(true), jogPad()), grow(panel("", tabs, body)));
}
