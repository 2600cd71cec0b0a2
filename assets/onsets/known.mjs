// The onsets that are known: stored seizures, the scan's candidates and the file's marks. The server's
// dashboard/onsets/picked.py relates a start to them in the same way.
import { boot, shared, view } from "../core/state.mjs";
import { isPhone } from "../layout/parts.mjs";
import { allTraces } from "../traces/rows.mjs";

/**
 * @typedef {import("../findings/marks.mjs").StoredMark} StoredMark
 *
 * @typedef {object} Candidate
 * @property {number} start
 * @property {number | null} end
 * @property {[number, number]} reach Where a decision on a start counts as one on it.
 * @property {[number, number]} extent What a stored seizure must overlap to be it.
 * @property {string[]} starts_on Empty where that cannot be told.
 * @property {string[]} channels
 * @property {string[]} leading
 * @property {number} confidence
 * @property {string} reason
 *
 * @typedef {object} Onset
 * @property {number} start
 * @property {number | null} end
 * @property {"seizure" | "candidate" | "accepted" | "dismissed" | "mark"} kind
 * @property {string} title
 * @property {string[]} channels
 * @property {Candidate} [candidate]
 */

/** The news after which `onsets` may answer otherwise. */
export const KNOWN = ["scanned", "marks", "fileMarks", "verdicts", "hide_marks"];

/** Whether the ranking has its own column. */
export const hasColumn = () => view.layout === "onset" && view.origin === null && !view.enlarged && !isPhone();

/** Whether anything on screen is about the picked onset. */
export const isWanted = () => !view.hide_marks && (view.drawer === "onsets" || view.layout === "onset");

/** @type {(name: string) => string} */
export const labelOf = (name) => allTraces().find((trace) => trace.name === name)?.label ?? name;

/** @type {() => Candidate[]} */
export const candidates = () => (view.hide_marks ? [] : shared.scanned);

/** @type {() => StoredMark[]} */
export const storedSeizures = () =>
  view.hide_marks ? [] : shared.marks.filter((/** @type {StoredMark} */ mark) => mark.seizure);

/** @type {(candidate: Candidate, time: number) => boolean} */
export const reaches = ({ reach }, time) => reach[0] <= time && time <= reach[1];

/** @type {(mark: StoredMark, candidate: Candidate) => boolean} */
const isFrom = ({ onset, duration, seizure }, candidate) =>
  (onset <= candidate.extent[1] && onset + duration >= candidate.extent[0]) ||
  reaches(candidate, seizure?.proposal ?? Number.NaN);

/** @type {(candidate: Candidate) => "accepted" | "dismissed" | undefined} */
export const verdictOn = (candidate) =>
  storedSeizures().some((mark) => isFrom(mark, candidate))
    ? "accepted"
    : view.verdicts.find((/** @type {[number, string]} */ [time]) => reaches(candidate, time))?.[1];

/** @type {(time: number, onset: {start: number, end: number | null}) => boolean} */
export const isStartOf = (time, { start, end }) =>
  time >= start - boot.same_seizure_seconds && time <= (end ?? start + boot.same_seizure_seconds);

/** @type {(mark: StoredMark) => {start: number, end: number | null}} */
export const spanOf = ({ onset, duration }) => ({ start: onset, end: duration ? onset + duration : null });

/** @type {<Item>(items: Item[], distance: (item: Item) => number) => Item | undefined} */
export const nearest = (items, distance) =>
  items.toSorted((one, other) => Math.abs(distance(one)) - Math.abs(distance(other)))[0];

/** @type {(time: number) => StoredMark | undefined} */
export const storedAt = (time) =>
  nearest(
    storedSeizures().filter((mark) => isStartOf(time, spanOf(mark)) || mark.seizure?.proposal === time),
    ({ onset }) => onset - time,
  );

/** @type {(time: number) => Candidate | undefined} */
export const candidateAt = (time) =>
  nearest(
    candidates().filter((one) => isStartOf(time, one)),
    ({ start }) => start - time,
  );

/** In order of time. A candidate that was accepted is there as its seizure. @type {() => Onset[]} */
export function onsets() {
  const stored = storedSeizures();
  /** @type {Onset[]} */
  const all = stored.map((mark) => {
    const candidate = candidates().find((one) => isFrom(mark, one));
    return { ...spanOf(mark), kind: "seizure", title: mark.text, channels: mark.channels, candidate };
  });
  for (const candidate of candidates().filter((one) => !stored.some((mark) => isFrom(mark, one)))) {
    all.push({ ...candidate, kind: verdictOn(candidate) ?? "candidate", title: "Candidate", candidate });
  }
  for (const { onset, text, is_onset } of view.hide_marks ? [] : (shared.fileMarks ?? [])) {
    if (is_onset && !stored.some((mark) => mark.onset === onset))
      all.push({ start: onset, end: null, kind: "mark", title: text, channels: [] });
  }
  return all.sort((one, other) => one.start - other.start);
}
