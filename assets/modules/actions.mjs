// What buttons and keys can do.
import { togglePaperPenalties } from "../panels/penalties.mjs";
import { pause } from "./api.mjs";
import { byId, toast } from "./dom.mjs";
import { showHelp } from "./keys.mjs";
import { firstTime, jumpTo, lastTime, rung, setBaseline, setPage, stepCursor, turnPage } from "./navigation.mjs";
import { putCaliperAway } from "../traces/caliper.mjs";
import { goToEvent, nextEvent } from "../traces/events.mjs";
import { pickNeighbour, scrollRows, shownRows } from "../traces/rows.mjs";
import { boot, shared, update, view } from "./state.mjs";

export const ACTIONS = {
  "previous-step": () => stepCursor(-1),
  "next-step": () => stepCursor(1),
  "previous-page": () => turnPage(-1),
  "next-page": () => turnPage(1),
  "to-start": () => jumpTo(firstTime()),
  "to-end": () => jumpTo(lastTime()),
  "previous-mark": () => jumpToMark(-1),
  "next-mark": () => jumpToMark(1),
  "previous-channel": () => pickNeighbour(-1),
  "next-channel": () => pickNeighbour(1),
  "rows-up": () => scrollRows(shownRows().first - 3),
  "rows-down": () => scrollRows(shownRows().first + 3),
  larger: () => changeGain(-1),
  smaller: () => changeGain(1),
  "shorter-page": () => setPage(rung(boot.page_seconds, view.page, -1)),
  "longer-page": () => setPage(rung(boot.page_seconds, view.page, 1)),
  "pin-baseline": () => setBaseline(view.start, view.start + view.page),
  compare: () => update({ compare: { now: "baseline", baseline: "difference", difference: "now" }[view.compare] }),
  "paper-penalties": togglePaperPenalties,
  play,
  close,
  "hide-welcome": () => (byId("welcome").hidden = true),
  help: () => showHelp(),
};

function changeGain(direction) {
  const decade = Math.floor(Math.log10(view.gain));
  const rungs = (power) => boot.gain_steps.map((step) => Number((step * 10 ** power).toPrecision(2)));
  const ladder = [decade - 1, decade, decade + 1].flatMap(rungs).filter((gain) => gain > 1e-9 && gain < 1e12);
  update({ gain: rung(ladder, view.gain, direction) });
}

function jumpToMark(direction) {
  const next = nextEvent(direction);
  if (next) return goToEvent(next);
  const side = `${direction > 0 ? "after" : "before"} the cursor`;
  if (view.hide_marks) toast("Marks and onset candidates are hidden.");
  else if (boot.is_published) toast(`There is no mark ${side}.`);
  else if (shared.isScanned) toast(`There is no mark or onset candidate ${side}.`);
  else toast(`There is no mark ${side}, but not all has been scanned for seizures: open Onsets.`);
}

function close() {
  if (putCaliperAway()) return;
  if (view.drawer) update({ drawer: "" });
  else if (view.enlarged) update({ enlarged: "" });
  else update({ pair: null, eigen: null });
}

let playing = null;
async function play() {
  const mine = (playing = playing ? null : {});
  const show = () => Object.assign(byId("play"), { textContent: playing ? "❚❚" : "▶", ariaPressed: Boolean(playing) });
  show();
  while (mine && playing === mine) {
    const before = view.cursor;
    stepCursor(1);
    if (view.cursor === before) playing = null;
    else await pause(1000 * view.step);
  }
  show();
}
