// Which rows are in sight, and which traces are picked. The server arranges the rows; see dashboard/rows.py.
import { clamp, style } from "../core/dom.mjs";
import { boot, keyOf, shared, update, view, watch } from "../core/state.mjs";

/**
 * @typedef {import("../core/state.mjs").Trace} Trace
 * @typedef {{label: string, traces: number[], is_folded: boolean}} Row `traces` are indices into `allTraces()`.
 */

/** Names that wait for the rows to be arranged anew. @type {string[] | null} */
let toCentre = null;

/** @type {() => Trace[]} */
export const allTraces = () => shared.outline?.traces ?? [];

/** In the order of the rows, with those that are left out. @type {() => Trace[]} */
export const orderedTraces = () =>
  (shared.outline?.rows?.order ?? []).map((/** @type {number} */ at) => allTraces()[at]);

/** @type {() => Row[]} */
export const scrollingRows = () => shared.outline?.rows?.scrolling ?? [];

/** @type {() => Row[]} */
export const pinnedRows = () => shared.outline?.rows?.pinned ?? [];

/** @type {(row: Row) => Trace[]} */
export const tracesOf = (row) => row.traces.map((index) => allTraces()[index]);

export function shownRows() {
  const total = scrollingRows().length;
  const count = Math.min(view.rows || total, total);
  return { first: clamp(view.first_row, 0, total - count), count, total };
}

/** From top to bottom. */
export function rowsInSight() {
  const { first, count } = shownRows();
  return [...scrollingRows().slice(first, first + count), ...pinnedRows()];
}

/** The strip above the first trace, which holds the marks' texts. */
export const headroom = () => Number.parseFloat(style("headroom"));

/** The rows in sight, laid out over a plot of this height. @param {number} plotHeight */
export function placedRows(plotHeight) {
  const rows = rowsInSight();
  const height = (plotHeight - headroom()) / rows.length;
  return rows.map((row, place) => ({ row, traces: tracesOf(row), top: headroom() + place * height, height }));
}

/** @type {() => string[]} */
export const pickedNames = () => view.pair ?? [view.channel];

/** The factor on the common gain. @type {(name: string) => number} */
export const gainOf = (name) => view.gains.find((/** @type {[string, number]} */ [own]) => own === name)?.[1] ?? 1;

/** @param {number} first */
export function scrollRows(first) {
  const { count, total } = shownRows();
  update({ first_row: clamp(Math.round(first), 0, total - count) });
}

/** @type {(name: string) => number} */
const rowOf = (name) => scrollingRows().findIndex((row) => tracesOf(row).some((trace) => trace.name === name));

/** Picks a channel, or a pair, and brings it into sight. @type {(channel: string, partner?: string | null) => void} */
export function pick(channel, partner = null) {
  const { first, count } = shownRows();
  const isPair = partner !== null && partner !== channel;
  const show = (/** @type {number} */ top, /** @type {string} */ name) =>
    rowOf(name) < 0 ? top : clamp(top, rowOf(name) - count + 1, rowOf(name));
  const top = show(isPair ? show(first, partner) : first, channel);
  update({ channel, pair: isPair ? [channel, partner] : null, first_row: Math.max(top, 0) });
}

/** @param {number} direction */
export function pickNeighbour(direction) {
  const traces = [...scrollingRows(), ...pinnedRows()].flatMap(tracesOf);
  const place = traces.findIndex((trace) => trace.name === view.channel);
  if (traces.length) pick(traces[clamp(place + direction, 0, traces.length - 1)].name);
}

/** Each way to read a name as a pair. One is numbered if a channel has its name. @type {(name: string) => string[][]} */
const halves = (name) =>
  [name, name.replace(/ \(\d+\)$/, "")].flatMap((one) =>
    [...one.matchAll(/ *- */g)].map((cut) => [one.slice(0, cut.index), one.slice(cut.index + cut[0].length)]),
  );

/** The trace of this montage that has this name or label. @type {(name: string) => Trace | undefined} */
export const traceCalled = (name) =>
  allTraces().find((trace) => trace.name === name) ?? allTraces().find(({ label }) => label === name);

/** A contact shows on its pairs, and a pair on both its contacts or on neither; as in onsets/ticks.py. @type {(name: string) => Trace[]} */
function showing(name) {
  const own = halves(name);
  for (const names of [[name], ...own]) {
    const traces = names.flatMap((one) => traceCalled(one) ?? []);
    if (traces.length === names.length) return traces;
  }
  const fits = (/** @type {string[]} */ ends) =>
    ends.includes(name) || own.some(([first, second]) => first === ends[1] && second === ends[0]);
  return allTraces().filter(
    (trace) => trace.sources.length === 2 && (trace.sources.includes(name) || halves(trace.name).some(fits)),
  );
}

/** The traces that show these contacts, or traces of any montage, in their order. @type {(names: string[]) => Trace[]} */
export const tracesShowing = (names) => [...new Set(names.flatMap(showing))];

/** Shows these channels, the most important first, and brings them to the middle. @param {string[]} names */
export function centreOn(names) {
  const traces = tracesShowing(names);
  if (!traces.length) return;
  const own = traces.map(({ name }) => name);
  const isLeftOut = view.selection.length && own.some((name) => !view.selection.includes(name));
  update({
    hidden: view.hidden.filter((/** @type {string} */ name) => !own.includes(name)),
    folded: view.folded.filter((/** @type {string} */ name) => !traces.some(({ electrode }) => electrode === name)),
    only_selection: view.only_selection && !isLeftOut,
  });
  toCentre = own;
  centreWhenArranged();
}

function centreWhenArranged() {
  if (!toCentre || shared.outline?.rowsKey !== keyOf(boot.row_fields)) return;
  const { count } = shownRows();
  const rows = toCentre.map(rowOf).filter((row) => row >= 0);
  toCentre = null;
  // Those that cannot be in sight together with the more important ones are passed over.
  let [low, high] = [rows[0], rows[0]];
  for (const row of rows) {
    if (Math.max(high, row) - Math.min(low, row) < count) [low, high] = [Math.min(low, row), Math.max(high, row)];
  }
  if (rows.length) scrollRows((low + high + 1 - count) / 2);
}

export const followRows = () => watch(["outline"], centreWhenArranged);
