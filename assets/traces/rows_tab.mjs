// The drawer's Rows tab: every electrode and trace, to show, select and arrange.
import { button, buttons, byId, element, fillWith, toast } from "../core/dom.mjs";
import { boot, update, view, watch } from "../core/state.mjs";
import { namesOf, select, setFolded, setHidden, setSelected } from "./arranging.mjs";
import { leadingChannels, seizureNear } from "./events.mjs";
import { showRowMenu } from "./row_menu.mjs";
import { allTraces, orderedTraces, pinnedRows, scrollingRows, tracesShowing } from "./rows.mjs";

/** @typedef {import("../core/state.mjs").Trace} Trace */

const AS_AT_FIRST = { electrode_order: [], trace_order: [], hidden: [], folded: [], pinned: [], gains: [] };

/** @type {(label: string, onchange: (isOn: boolean) => void) => HTMLInputElement} */
function tick(ariaLabel, onchange) {
  const box = element("input", { type: "checkbox", ariaLabel, title: ariaLabel });
  box.onchange = () => onchange(box.checked);
  return box;
}

function showLeading() {
  const seizure = seizureNear(Number.POSITIVE_INFINITY);
  if (!seizure) return toast("There is no seizure or candidate whose channels could lead. Open Onsets to scan.");
  select(namesOf(tracesShowing(leadingChannels(seizure))), { only_selection: true, first_row: 0 });
}

export function mountRowsTab() {
  const search = element("input", { type: "search", placeholder: "Find a channel", ariaLabel: "Find a channel" });
  const only = tick("Show only the selection", (isOn) => update({ only_selection: isOn }));
  const limiting = tick("Analyse only the selection", (isOn) =>
    update({ analysed: isOn ? view.selection.toSorted() : [] }),
  );
  const electrodes = () => [...new Set(allTraces().map(({ electrode }) => electrode))].filter(Boolean);
  const folding = button("", () => setFolded(electrodes(), !view.folded.length));
  const leading = button("Leading", showLeading, {
    title: "Show only the leading channels of the nearest seizure or candidate",
  });
  const list = element("div", { className: "electrodes" });
  /** @type {Set<string>} */
  const opened = new Set();
  byId("row-list").append(
    buttons(
      boot.is_published ? null : leading,
      folding,
      button("Reset", () => select([], AS_AT_FIRST), { title: "Show all traces, in order and at the common gain" }),
    ),
    ...(boot.is_published ? [only] : [only, limiting]).map((box) => element("label", {}, box, box.title)),
    search,
    list,
  );

  function show() {
    const shown = [...scrollingRows(), ...pinnedRows()].flatMap(({ traces }) => traces).length;
    const opener = byId("open-rows");
    opener.dataset.count = shown < allTraces().length ? `${shown} of ${allTraces().length}` : "";
    opener.classList.toggle("warning", shown < allTraces().length);
    if (view.drawer !== "rows") return;
    Object.assign(only, { checked: view.only_selection, disabled: !view.selection.length });
    Object.assign(limiting, {
      checked: view.analysed.length > 0,
      disabled: !view.selection.length && !view.analysed.length,
    });
    folding.textContent = view.folded.length ? "Unfold all" : "Fold all";
    const sought = search.value.trim().toLowerCase();
    const found = orderedTraces().filter(({ label }) => label.toLowerCase().includes(sought));
    const focused = list.contains(document.activeElement) ? document.activeElement?.ariaLabel : null;
    const groups = [...Map.groupBy(found, ({ electrode }) => electrode)].flatMap(([electrode, traces]) => {
      const isOpen = opened.has(electrode) || Boolean(sought);
      const toggle = () => {
        if (!opened.delete(electrode)) opened.add(electrode);
        show();
      };
      const title = electrode || "Others";
      const state = { className: "quiet", ariaExpanded: String(isOpen), ariaLabel: `Traces of ${title}` };
      const head = line(title, button(title, toggle, state), traces, (anchor) => showRowMenu(anchor, null, electrode));
      const own = (/** @type {Trace} */ trace) =>
        line(trace.label, element("span", {}, trace.label), [trace], (anchor) => showRowMenu(anchor, trace, null));
      return [head, ...(isOpen ? traces.map(own) : [])];
    });
    const titles = ["", "Show", "Select", ""].map((title) => element("small", {}, title));
    fillWith(list, element("div", {}, ...titles), ...groups);
    if (focused)
      [...list.querySelectorAll("input"), ...list.querySelectorAll("button")]
        .find(({ ariaLabel }) => ariaLabel === focused)
        ?.focus();
  }

  search.oninput = show;
  watch(["drawer", "outline", "analysed", "hidden", "selection", "only_selection"], show);
}

/** @type {(title: string, name: Node, traces: Trace[], showMenu: (anchor: Element) => void) => HTMLElement} */
function line(title, name, traces, showMenu) {
  /** @type {(box: HTMLInputElement, test: (name: string) => boolean) => HTMLInputElement} */
  const showing = (box, test) => {
    const count = namesOf(traces).filter(test).length;
    return Object.assign(box, { checked: count === traces.length, indeterminate: count > 0 && count < traces.length });
  };
  const more = button("⋯", () => showMenu(more), { className: "quiet", ariaLabel: `More for ${title}` });
  return element(
    "div",
    {},
    name,
    showing(
      tick(`Show ${title}`, (isOn) => setHidden(traces, !isOn)),
      (one) => !view.hidden.includes(one),
    ),
    showing(
      tick(`Select ${title}`, (isOn) => setSelected(traces, isOn)),
      (one) => view.selection.includes(one),
    ),
    more,
  );
}
