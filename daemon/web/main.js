// The operator's page: the frame around the four screens, and the keys that work on all of them.

import { h, poll, refresh } from "./core/dom.js";
import { isFresh, onStatus, pressStop } from "./core/machine.js";
import { notice, tell } from "./core/notice.js";
import { screenPresses } from "./core/presses.js";
import { diagnoseScreen } from "./diagnose/screen.js";
import { header, veil } from "./parts/banner.js";
import { closeSheet, sheets } from "./parts/sheet.js";
import { strip } from "./parts/strip.js";
import { pages } from "./parts/widgets.js";
import { processScreen } from "./process/screen.js";
import { followJob } from "./run/program.js";
import { runScreen } from "./run/screen.js";
import { setUpScreen } from "./setup/screen.js";

const screens = pages("Screen", [
  ["Run", runScreen()],
  ["Set up", setUpScreen()],
  ["Process", processScreen()],
  ["Diagnose", diagnoseScreen()],
]);
screens.tabs.addEventListener("click", closeSheet);

const main = h("main", { class: () => (isFresh() ? "" : "stale") }, screens.body, sheets, veil());
document.body.replaceChildren(header(screens.tabs), strip(), poll(main, 20, followJob), notice);

screenPresses(tell);
addEventListener("keydown", (event) => {
  const isPlain = !(event.target instanceof HTMLInputElement || event.ctrlKey || event.altKey);
  if (event.key === "F1") pressStop("estop");
  else if (event.key === "F2") pressStop("job.abort");
  else if (event.key === "Escape") {
    if (!event.repeat) pressStop("job.hold");
    closeSheet();
  } else if (isPlain && sheets.hidden && /^[1-4]$/.test(event.key))
    screens.show(Number(event.key) - 1);
  else return;
  event.preventDefault();
});

let frame = 0;
function refreshSoon() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    refresh();
  });
}
onStatus.push(refreshSoon);
setInterval(() => isFresh() || refreshSoon(), 100);
refresh();
