// Which onset is analysed. The view's `candidate` is its start, whoever gave it.
import { shared, update, view, watch } from "../core/state.mjs";
import { hasMarks } from "../findings/marks.mjs";
import { goToEvent } from "../traces/events.mjs";
import { isStartOf, isWanted, KNOWN, nearest, onsets, storedSeizures } from "./known.mjs";

/** @typedef {import("./known.mjs").Onset} Onset */

const PREFERENCE = [["seizure", "candidate", "accepted"], ["mark"], ["dismissed"]];

/** @param {{start: number, channels?: string[]}} onset */
export function goTo({ start, channels = [] }) {
  update({ candidate: start, ...(view.layout === "linked" ? { strip: "recruitment" } : {}) });
  goToEvent({ onset: start, channels });
}

/** @param {number} time */
export const isOnPage = (time) => time >= view.start && time < view.start + view.page;

export function followPicking() {
  // An address that gives a time is left there.
  let mayJump = view.layout === "onset" && view.candidate === null && !/[?&]cursor=/.test(location.search);
  let layout = view.layout;
  watch(["layout"], () => {
    if (layout !== view.layout) mayJump = view.layout === "onset" && view.origin === null;
    layout = view.layout;
  });
  watch([...KNOWN, "scanStatus", "drawer", "layout", "origin"], () => {
    if (!isWanted()) return;
    const start = view.origin ?? view.candidate ?? firstToShow()?.start;
    if (start === undefined) return;
    const isAway = mayJump && !isOnPage(start);
    mayJump = false;
    if (isAway) goTo({ start });
    else update({ candidate: start });
  });
  watch(["cursor"], followCursor);
  followStoredStart();
}

/** The file's mark waits for the scan, which often finds the onset before it. @type {() => Onset | undefined} */
function firstToShow() {
  const isScanOver = !shared.scanStatus.startsWith("Scanning");
  const groups = PREFERENCE.slice(0, isScanOver ? undefined : 1).map((kinds) =>
    onsets().filter(({ kind }) => kinds.includes(kind)),
  );
  return hasMarks() ? nearest(groups.find((some) => some.length) ?? [], ({ start }) => start - view.cursor) : undefined;
}

/** The ranking, here and in a report, must not stay with one seizure while the traces show another. */
function followCursor() {
  if (view.candidate === null || view.origin !== null) return;
  const entered = onsets().filter(
    ({ start, end }) => view.cursor >= start - view.step && view.cursor <= (end ?? start) + view.step,
  );
  const last = entered.findLast(({ kind }) => kind !== "mark") ?? entered.at(-1);
  if (last && !entered.some((onset) => isStartOf(view.candidate, onset))) update({ candidate: last.start });
}

/** The pick stays with a stored seizure whose start is dragged, undone, or corrected after an address was made. */
function followStoredStart() {
  /** @type {string | undefined} */
  let picked;
  const note = () => {
    picked = storedSeizures().find(({ onset }) => onset === view.candidate)?.id;
  };
  watch(["marks"], () => {
    const isMeant = (/** @type {import("./known.mjs").StoredMark} */ { id, seizure }) =>
      id === picked || seizure?.proposal === view.candidate;
    const mark = view.candidate === null || view.origin !== null ? undefined : storedSeizures().find(isMeant);
    if (mark) update({ candidate: mark.onset });
    note();
  });
  watch(["candidate"], note);
}
