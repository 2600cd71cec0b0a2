// Fetches the panels' figures: first for the view on screen, then for where the user is heading.
import { isShown, SHOWING } from "../layout/parts.mjs";
import { nextEvent } from "../traces/events.mjs";
import { pause, Unreachable } from "./api.mjs";
import { firstTime, lastTime, tidy } from "./navigation.mjs";
import { Panel } from "./panel.mjs";
import { loadPlotly } from "./plotly.mjs";
import { afterPaint } from "./sheet.mjs";
import { ask, boot, view, watch } from "./state.mjs";
import { firstPage } from "./traces.mjs";

const MOST_KEPT = 80;
const RETRY_MS = 1500;
const HURRY_MS = 250;
const LINGERING_MS = 1000;

export const panels = [];
const kept = new Map();
let round = new AbortController();
let isAsking = false;
let lastCursor = 0;
let lastStart = 0;
let lastSteps = 1;
let lastMove = 0;
let isHurried = false;
let askedCursor = null;

export function mountPanels() {
  panels.push(...Object.keys(boot.panels).map((id) => new Panel(id)));
  watch(SHOWING, () => {
    for (const panel of panels) panel.root.hidden = !panel.isVisible;
    if (panels.some((panel) => panel.isVisible)) loadPlotly(isShown("traces") ? firstPage.then(() => new Promise(afterPaint)) : null);
  });
  watch(["theme"], () => panels.forEach((panel) => panel.redraw()));
  lastCursor = view.cursor;
  watch(["*", "screen", "seizureRevision"], follow);
  let events = "[null,null]";
  watch(["annotations", "candidates"], () => {
    const before = events;
    events = JSON.stringify([1, -1].map((direction) => nextEvent(direction)?.onset));
    if (events !== before) startRound();
  });
}

function follow() {
  const hasPageMoved = Math.abs(view.start - lastStart) > view.page / 2;
  lastStart = view.start;
  const outdated = panels.filter((panel) => panel.outdate());
  if (!outdated.length) return;
  lastSteps = Math.round((view.cursor - lastCursor) / view.step) || lastSteps;
  isHurried = Math.abs(lastSteps) === 1 && performance.now() - lastMove < HURRY_MS;
  [lastCursor, lastMove] = [view.cursor, performance.now()];
  for (const panel of outdated) if (kept.has(panel.key)) panel.show(kept.get(panel.key), hasPageMoved);
  startRound();
}

function startRound() {
  round.abort();
  round = new AbortController();
  fetchAll();
}

async function fetchAll() {
  if (isAsking) return;
  isAsking = true;
  let signal;
  while (signal !== round.signal) {
    signal = round.signal;
    try {
      // What a partial figure lacks comes before the look ahead, but must not hold it up for long.
      const until = performance.now() + LINGERING_MS;
      await fetchShown(signal, (panel) => panel.isWaiting && (!panel.isPartial || performance.now() < until));
      await Promise.all([fetchShown(signal, (panel) => panel.isWaiting, 2), fetchAhead(signal)]);
    } catch (error) {
      if (!signal.aborted) showFailure(error);
    }
  }
  isAsking = false;
}

async function fetchShown(signal, isDue, firstTurn = 0) {
  for (let turn = firstTurn; !signal.aborted && panels.some(isDue); turn++) {
    const waiting = panels.filter((panel) => panel.isWaiting);
    const answers = await fetchPanels(waiting, {}, ["tell", "preview"][turn] ?? "wait", signal);
    for (const { panel, key, answer } of answers) if (panel.key === key && panel.isWaiting) panel.show(answer);
  }
}

async function fetchAhead(signal) {
  // What is in sight comes first: the traces take one frame, and the panels the next.
  // Under a held key, the server works on the next step while this one is painted.
  for (let frame = 0; frame < 2 && !isHurried && !signal.aborted; frame++) await new Promise(afterPaint);
  const pageSteps = Math.max(1, Math.round(view.page / view.step));
  const [step, page] = [1, pageSteps].map((steps) => steps * Math.sign(lastSteps));
  // Whoever has just turned the page will most likely turn it again.
  const looks = lastSteps === page ? [page, step, -step, 2 * page] : [step, 2 * step, -step, page];
  for (const [index, steps] of looks.entries()) await fetchLook(steps, index + 1, signal);
  // For whoever lingers: where N and P lead, and the first place that is compared with the baseline.
  await new Promise((resolve) => {
    if (signal.aborted) resolve();
    signal.addEventListener("abort", resolve);
    setTimeout(resolve, LINGERING_MS);
  });
  const isInBaseline = view.baseline[0] <= view.cursor && view.cursor <= view.baseline[1];
  const times = [nextEvent(1)?.onset, nextEvent(-1)?.onset, isInBaseline ? view.baseline[1] + view.step : undefined];
  for (const [index, time] of times.entries()) {
    if (time !== undefined) await fetchLook(Math.round((time - view.cursor) / view.step), looks.length + index + 1, signal);
  }
}

async function fetchLook(steps, look, signal) {
  const changes = { cursor: tidy(view.cursor + steps * view.step) };
  if (changes.cursor < firstTime() || changes.cursor > lastTime()) return;
  for (let how = "tell"; !signal.aborted; how = "wait") {
    const lacking = panels.filter((panel) => panel.isVisible && !isSettled(panel.keyFor(changes)));
    const answers = lacking.length ? await fetchPanels(lacking, changes, how, signal, look).catch(() => []) : [];
    for (const { panel, key } of answers) if (panel.key === key && panel.isWaiting && kept.has(key)) panel.show(kept.get(key));
    if (!answers.some(({ answer }) => answer.state === "pending")) return;
  }
}

/** Whether the server is about to say what it has for the next step. */
export const isNextStepComing = () => askedCursor === tidy(view.cursor + Math.sign(lastSteps) * view.step);

const isSettled = (key) => kept.has(key) && !kept.get(key).is_partial;

async function fetchPanels(some, changes, ifPending, signal, ahead = 0) {
  const keys = some.map((panel) => panel.keyFor(changes));
  // Only waiting is cancelled. Sitting out the rest keeps a held key from flooding the server with work.
  const options = { ahead, if_pending: ifPending, signal: ifPending === "wait" ? signal : undefined };
  if (ifPending === "tell") askedCursor = changes.cursor;
  const answers = await ask("panels", { changes, panels: some.map((panel) => panel.id), ...options }).finally(() => (askedCursor = null));
  return some.map((panel, index) => {
    const answer = answers[panel.id];
    if (answer.state === "final" || answer.is_lasting || (answer.is_partial && !kept.has(keys[index]))) keep(keys[index], answer);
    return { panel, key: keys[index], answer };
  });
}

function keep(key, answer) {
  kept.delete(key);
  kept.set(key, answer);
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
}

async function showFailure(error) {
  const waiting = panels.filter((panel) => panel.isWaiting);
  for (const panel of waiting) panel.show({ state: "failed", reason: error.message });
  if (!(error instanceof Unreachable)) return;
  await pause(RETRY_MS);
  for (const panel of waiting) if (panel.answer?.state === "failed") panel.key = "";
  follow();
}
