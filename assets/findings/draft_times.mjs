// After a correction of the rate, drafts stay with their samples, as stored findings do.
import { boot } from "../core/state.mjs";
import { readTime, typedTime } from "../time/format.mjs";

/** @typedef {{sfreq: number, segments: import("../core/state.mjs").Span[]}} Axis */

/** The time axis that a draft with this key is written on, if it holds times. @type {(key: string) => Axis | undefined} */
export const axisFor = (key) =>
  key === "mark" || key.startsWith("onset ") ? { sfreq: boot.sfreq, segments: boot.segments } : undefined;

/** @param {Axis} axis */
const samplesOn = ({ sfreq, segments }) =>
  Math.round(segments.reduce((sum, [start, stop]) => sum + stop - start, 0) * sfreq);

/** @type {(seconds: number, old: Axis) => number} */
function nowAt(seconds, old) {
  const index = Math.max(
    0,
    old.segments.findLastIndex(([start]) => start <= seconds),
  );
  const moved = boot.segments[index][0] + ((seconds - old.segments[index][0]) * old.sfreq) / boot.sfreq;
  return Math.round(moved * 1e6) / 1e6;
}

/** Not if channels of another rate were chosen, which leaves the seconds as they are. @param {Axis | undefined} old */
export const isRetimed = (old) =>
  old?.segments.length === boot.segments.length &&
  old?.sfreq !== boot.sfreq &&
  samplesOn(/** @type {Axis} */ (old)) === samplesOn(/** @type {Axis} */ (boot));

/** The key and the draft on this page's axis. @type {(key: string, draft: any) => [string, object]} */
export function retimed(key, { axis: old, ...draft }) {
  const moved = (/** @type {number | null} */ time) => (time === null ? null : nowAt(time, old));
  if (key !== "mark") {
    const times = { end: moved(draft.end), proposal: moved(draft.proposal), axis: axisFor(key) };
    return [`onset ${moved(Number(key.split(" ")[1]))}`, { ...draft, ...times }];
  }
  const notes = (/** @type {any} */ seizure) => seizure && { ...seizure, proposal: moved(seizure.proposal) };
  const retyped = (/** @type {string} */ text) => {
    const time = readTime(text);
    return time ? typedTime(nowAt(time.seconds, old)) : text;
  };
  const [typed, untouched] = [draft.typed, draft.untouched].map((form) => ({
    ...form,
    times: form.times.map(retyped),
    seizure: notes(form.seizure),
  }));
  const { onset, duration, seizure } = draft.original;
  const [start, end] = [nowAt(onset, old), nowAt(onset + duration, old)];
  const original = { ...draft.original, onset: start, duration: end - start, seizure: notes(seizure) };
  return [key, { original, typed, untouched, axis: axisFor(key) }];
}
