// Which traces are in sight, which are picked, and which are bad.
import { setBad } from "../findings/decisions.mjs";
import { clamp } from "./dom.mjs";
import { shared, update, view } from "./state.mjs";

export const allTraces = () => shared.outline?.traces ?? [];

export function shownRows() {
  const total = allTraces().length;
  const count = Math.min(view.rows || total, total);
  return { first: clamp(view.first_row, 0, total - count), count, total };
}

export const pickedNames = () => view.pair ?? [view.channel];

export function scrollRows(first) {
  const { count, total } = shownRows();
  update({ first_row: clamp(Math.round(first), 0, total - count) });
}

/** Picks a channel, or a pair, and brings it into sight. */
export function pick(channel, partner = null) {
  const { first, count } = shownRows();
  const rowOf = (name) => allTraces().findIndex((trace) => trace.name === name);
  const isPair = partner !== null && partner !== channel;
  const show = (top, row) => clamp(top, row - count + 1, Math.max(row, 0));
  const top = show(isPair ? show(first, rowOf(partner)) : first, rowOf(channel));
  update({ channel, pair: isPair ? [channel, partner] : null, first_row: Math.max(top, 0) });
}

export function pickNeighbour(direction) {
  const traces = allTraces();
  const row = traces.findIndex((trace) => trace.name === view.channel);
  if (traces.length) pick(traces[clamp(row + direction, 0, traces.length - 1)].name);
}

/** A bipolar trace stands for both its contacts. */
export const toggleBad = (trace) => setBad(trace.sources, !trace.sources.some((name) => view.bad.includes(name)));
