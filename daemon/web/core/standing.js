// What every screen must know, and the status does not hold.

import * as machine from "./machine.js";

/** Newest first. @type {Api.HistoryEntry[]} */
export let history = [];
/** @type {Api.Pockets} */
export let pockets = { pockets: [], in_spindle: 0 };
/** @type {string[]} */
export let plcWarnings = [];

let historyOf = "";

export function isToolKnown() {
  return typeof pockets.in_spindle === "number";
}

export async function readStanding() {
  const { reads, status, connection } = machine;
  const key = `${connection} ${status.messages}`;
  if (key !== historyOf) history = (await reads.call("messages.list", {})).messages.reverse();
  historyOf = key;
  if (machine.description.tool_changer) pockets = await reads.call("tools.pockets", {});
  if (status.plc) plcWarnings = (await reads.call("plc.read", { names: [] })).warnings;
}
