// Arranges the rows as dashboard/rows.py does on a server. A test holds the two together.

/**
 * @typedef {import("../core/state.mjs").Trace} Trace
 * @typedef {import("../core/state.mjs").Fields} Fields
 */

/** `given` is the order before the reader's changes. @type {(traces: Trace[], given: number[], view: Fields) => object} */
export function arrange(traces, given, view) {
  const order = ordered(traces, given, view);
  const hasLeading = traces.some(({ name }) => view.leading.includes(name));
  const isLeftOut = (/** @type {string} */ name) =>
    view.only_selection && view.selection.length
      ? !view.selection.includes(name)
      : view.hidden.includes(name) || (hasLeading && !view.leading.includes(name));
  const isPinned = (/** @type {number} */ index) => view.pinned.includes(traces[index].name);
  const groupOf = (/** @type {number} */ index) => {
    const { electrode } = traces[index];
    return !hasLeading && electrode && view.folded.includes(electrode) ? electrode : index;
  };
  const single = (/** @type {number} */ index) => ({ label: traces[index].label, traces: [index], is_folded: false });
  const shown = order.filter((index) => !isPinned(index) && !isLeftOut(traces[index].name));
  const scrolling = [...Map.groupBy(shown, groupOf)].map(([key, some]) =>
    typeof key === "string" ? { label: `${key} (${some.length})`, traces: some, is_folded: true } : single(key),
  );
  return { order, scrolling, pinned: order.filter(isPinned).map(single) };
}

/** @type {(traces: Trace[], given: number[], view: Fields) => number[]} */
function ordered(traces, given, { electrode_order: electrodes, trace_order: names }) {
  const rank = (/** @type {number} */ index) => {
    const place = electrodes.indexOf(traces[index].electrode);
    return place < 0 ? electrodes.length : place;
  };
  /** @type {number[]} */
  const places = names.map((/** @type {string} */ name) => traces.findIndex((trace) => trace.name === name));
  const moved = [...new Set(places)].filter((index) => index >= 0);
  let next = 0;
  return given
    .toSorted((one, other) => rank(one) - rank(other))
    .map((index) => (moved.includes(index) ? moved[next++] : index));
}
