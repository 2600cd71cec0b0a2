// What can be done to rows: hiding, folding, pinning, selecting, scaling, moving, and marking as bad.
import { showChoice } from "../core/dialog.mjs";
import { clamp } from "../core/dom.mjs";
import { update, view } from "../core/state.mjs";
import { setBad } from "../findings/decisions.mjs";
import { allTraces, gainOf, orderedTraces, scrollingRows, tracesOf } from "./rows.mjs";

/** @typedef {import("../core/state.mjs").Trace} Trace */

const MOST_PINNED = 8;

/** @type {(traces: Trace[]) => string[]} */
export const namesOf = (traces) => traces.map(({ name }) => name);

/** @type {(list: string[], names: string[], isIn: boolean) => string[]} */
const amended = (list, names, isIn) => [...list.filter((name) => !names.includes(name)), ...(isIn ? names : [])];

/** @type {(traces: Trace[], isHidden: boolean) => void} */
export const setHidden = (traces, isHidden) =>
  update({
    hidden: amended(view.hidden, namesOf(traces), isHidden),
    pinned: isHidden ? amended(view.pinned, namesOf(traces), false) : view.pinned,
  });

/** @type {(electrodes: string[], isFolded: boolean) => void} */
export const setFolded = (electrodes, isFolded) => update({ folded: amended(view.folded, electrodes, isFolded) });

/** @type {(trace: Trace, isPinned: boolean) => void} */
export const setPinned = (trace, isPinned) =>
  update({ pinned: amended(view.pinned, [trace.name], isPinned).slice(-MOST_PINNED) });

/** A selection that limits the analyses goes on doing so. @type {(selection: string[], more?: object) => void} */
export const select = (selection, more = {}) =>
  update({
    selection,
    analysed: view.analysed.length ? selection.toSorted() : [],
    only_selection: view.only_selection && selection.length > 0,
    ...more,
  });

/** @type {(traces: Trace[], isSelected: boolean) => void} */
export const setSelected = (traces, isSelected) => select(amended(view.selection, namesOf(traces), isSelected));

/** Adds all rows from the picked one to `trace`. @param {Trace} trace */
export function selectUpTo(trace) {
  const traces = scrollingRows().flatMap(tracesOf);
  const [from, to] = [view.channel, trace.name].map((name) => namesOf(traces).indexOf(name));
  setSelected(from < 0 || to < 0 ? [trace] : traces.slice(Math.min(from, to), Math.max(from, to) + 1), true);
}

/** Draws them `factor` times as large; 0 goes back to the common gain. @type {(traces: Trace[], factor: number) => void} */
export function scale(traces, factor) {
  const gains = new Map(view.gains);
  for (const { name } of traces) gains.set(name, factor ? clamp(gainOf(name) * factor, 1 / 64, 64) : 1);
  update({ gains: [...gains].filter(([, gain]) => gain !== 1) });
}

/** @type {(list: string[], from: number, to: number) => string[]} */
const moved = (list, from, to) => list.toSpliced(from, 1).toSpliced(clamp(to, 0, list.length - 1), 0, list[from]);

/** @type {(electrode: string, direction: number) => void} */
export function moveElectrode(electrode, direction) {
  const order = [...new Set(orderedTraces().map((trace) => trace.electrode))];
  const from = order.indexOf(electrode);
  const electrodes = moved(order, from, from + direction);
  // Traces that were moved by hand go with their electrode.
  const rank = new Map(allTraces().map((trace) => [trace.name, electrodes.indexOf(trace.electrode)]));
  const byElectrode = (/** @type {string} */ one, /** @type {string} */ other) =>
    (rank.get(one) ?? 0) - (rank.get(other) ?? 0);
  update({ electrode_order: electrodes, trace_order: view.trace_order.toSorted(byElectrode) });
}

/** Puts `trace` in the place of `other`. @type {(trace: Trace, other: Trace) => void} */
export function moveTrace(trace, other) {
  const names = namesOf(orderedTraces());
  const [from, to] = [names.indexOf(trace.name), names.indexOf(other.name)];
  const between = names.slice(Math.min(from, to), Math.max(from, to) + 1);
  const isMoved = (/** @type {string} */ name) => between.includes(name) || view.trace_order.includes(name);
  update({ trace_order: moved(names, from, to).filter(isMoved) });
}

/** @type {(trace: Trace, direction: number) => void} */
export function stepTrace(trace, direction) {
  const traces = scrollingRows().flatMap(tracesOf);
  const place = namesOf(traces).indexOf(trace.name);
  if (place >= 0 && traces[place + direction]) moveTrace(trace, traces[place + direction]);
}

/** For a pair it asks which contact is meant, unless just one of them is bad. @param {Trace} trace */
export function toggleBad({ label, sources }) {
  const bad = sources.filter((name) => view.bad.includes(name));
  if (sources.length === 1 || bad.length === 1) return setBad(bad.length ? bad : sources, !bad.length);
  const mark = (/** @type {string[]} */ names) => () => setBad(names, !bad.length);
  /** @type {[string, () => unknown][]} */
  const choices = sources.map((name) => [name, mark([name])]);
  const note = "Every trace with a bad contact leaves the analyses.";
  showChoice(`Which contact of ${label} is ${bad.length ? "good" : "bad"}?`, note, [
    ...choices,
    ["Both", mark(sources)],
  ]);
}
