// The menu of one row.
import { button, element } from "../core/dom.mjs";
import { boot, view } from "../core/state.mjs";
import {
  moveElectrode,
  scale,
  setFolded,
  setHidden,
  setPinned,
  setSelected,
  stepTrace,
  toggleBad,
} from "./arranging.mjs";
import { allTraces, gainOf } from "./rows.mjs";

/**
 * @typedef {import("../core/state.mjs").Trace} Trace
 * @typedef {[string, () => unknown] | false} Entry
 */

/** @type {(traces: Trace[]) => Entry[]} */
function commonEntries(traces) {
  const isSelected = traces.every(({ name }) => view.selection.includes(name));
  return [
    [isSelected ? "Deselect" : "Select", () => setSelected(traces, !isSelected)],
    ["Hide", () => setHidden(traces, true)],
    ["Twice as large", () => scale(traces, 2)],
    ["Half as large", () => scale(traces, 0.5)],
    traces.some(({ name }) => gainOf(name) !== 1) && ["Common gain", () => scale(traces, 0)],
  ];
}

/** @type {(trace: Trace) => Entry[]} */
function traceEntries(trace) {
  const isPinned = view.pinned.includes(trace.name);
  return [
    ...commonEntries([trace]),
    ["Move up", () => stepTrace(trace, -1)],
    ["Move down", () => stepTrace(trace, 1)],
    [isPinned ? "Unpin" : "Pin", () => setPinned(trace, !isPinned)],
    trace.is_brain && !boot.is_published && [trace.is_bad ? "Mark as good" : "Mark as bad", () => toggleBad(trace)],
  ];
}

/** @type {(electrode: string) => Entry[]} */
function electrodeEntries(electrode) {
  const isFolded = view.folded.includes(electrode);
  return [
    ...commonEntries(allTraces().filter((trace) => trace.electrode === electrode)),
    ["Move up", () => moveElectrode(electrode, -1)],
    ["Move down", () => moveElectrode(electrode, 1)],
    Boolean(electrode) && [isFolded ? "Unfold" : "Fold", () => setFolded([electrode], !isFolded)],
  ];
}

/** For a trace, an electrode or both, beside `anchor`. @type {(anchor: Element, trace: Trace | null, electrode: string | null) => void} */
export function showRowMenu(anchor, trace, electrode) {
  /** @type {(title: string, entries: Entry[]) => HTMLElement} */
  const column = (title, entries) => {
    const choices = entries
      .filter((entry) => entry !== false)
      .map(([label, act]) => {
        const choose = () => {
          menu.close();
          act();
        };
        return button(label, choose, { className: "quiet", ariaLabel: `${label}: ${title}` });
      });
    return element("div", {}, element("strong", {}, title), ...choices);
  };
  const menu = element(
    "dialog",
    { id: "row-menu", ariaLabel: "Row", onclose: () => menu.remove() },
    trace && column(trace.label, traceEntries(trace)),
    electrode === null ? null : column(electrode ? `Electrode ${electrode}` : "Others", electrodeEntries(electrode)),
  );
  menu.onclick = ({ target }) => (target === menu ? menu.close() : undefined);
  document.body.appendChild(menu).showModal();
  const { right, top } = anchor.getBoundingClientRect();
  menu.style.left = `${Math.max(0, Math.min(right, innerWidth - menu.offsetWidth - 4))}px`;
  menu.style.top = `${Math.max(0, Math.min(top, innerHeight - menu.offsetHeight - 4))}px`;
}
