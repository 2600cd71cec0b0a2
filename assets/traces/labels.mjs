// The names beside the traces, with the picked eigenvector, and the bar that scrolls them.
import { byId, element, forgetStyles, measured, onDrag, style, wheelPixels } from "../core/dom.mjs";
import { announce, boot, shared, view, watch } from "../core/state.mjs";
import { themed } from "../modules/colours.mjs";
import { moveTrace, selectUpTo, setFolded, setSelected, toggleBad } from "./arranging.mjs";
import { wheelRows } from "./pointer.mjs";
import { showRowMenu } from "./row_menu.mjs";
import {
  gainOf,
  headroom,
  pick,
  pickedNames,
  pinnedRows,
  rowsInSight,
  scrollingRows,
  scrollRows,
  shownRows,
  tracesOf,
} from "./rows.mjs";

/** @typedef {import("./rows.mjs").Row} Row */

const BESIDE_LABEL_PIXELS = 24;
const ruler = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(1, 1).getContext("2d"));

/** @type {(row: Row) => string} */
function labelOf(row) {
  const factors = [...new Set(tracesOf(row).map(({ name }) => gainOf(name)))].sort((a, b) => a - b);
  return factors.join() === "1" ? row.label : `${row.label} ×${factors.join("/")}`;
}

/** Makes room for the longest label. Called before the traces are drawn, it spares fetching them twice. */
export function fitLabels() {
  const labels = shared.outline ? [...scrollingRows(), ...pinnedRows()].map(labelOf) : boot.labels;
  ruler.font = `700 ${Number.parseFloat(style("font-size")) - 1}px ${style("font")}`;
  const longest = Math.max(0, ...labels.map((/** @type {string} */ label) => ruler.measureText(label).width));
  const width = `${Math.max(Math.ceil(longest) + BESIDE_LABEL_PIXELS, Number.parseFloat(style("least-label-width")))}px`;
  if (width === style("label-width")) return;
  document.documentElement.style.setProperty("--label-width", width);
  forgetStyles();
  announce("theme");
}

export function mountLabels() {
  const list = byId("labels");
  const size = measured(list, rebuild);
  /** @type {{row: Row, box: HTMLElement}[]} */
  let shown = [];
  let isThinned = false;

  function rebuild() {
    const [rows, { first, count, total }] = [rowsInSight(), shownRows()];
    const rowHeight = (size.height - headroom()) / rows.length;
    const stride = Math.max(1, Math.ceil(Number.parseFloat(style("least-label-size")) / rowHeight));
    const focused = document.activeElement?.closest("#labels button")?.ariaLabel;
    // The picked trace keeps its label, so the others are counted from it.
    const picked = rows.findIndex((row) => tracesOf(row).some(({ name }) => name === view.channel));
    isThinned = stride > 1;
    shown = rows.map((row, place) => ({ row, box: label(row, (place - Math.max(picked, 0)) % stride !== 0) }));
    shown[count]?.box.classList.add("first-pinned");
    list.style.setProperty("--row-height", `${rowHeight * stride}px`);
    list.replaceChildren(...shown.map(({ box }) => box));
    [...list.querySelectorAll("button")].find((button) => button.ariaLabel === focused)?.focus();
    byId("traces").dataset.rows = JSON.stringify(rows.flatMap(tracesOf).map(({ name }) => name));
    const thumb = /** @type {HTMLElement} */ (byId("row-scroll").firstChild);
    thumb.hidden = count === total;
    Object.assign(thumb.style, { top: `${(100 * first) / total}%`, height: `${(100 * count) / total}%` });
    decorate();
  }

  function decorate() {
    /** @type {Map<string, number>} */
    const weights = new Map(Object.entries(shared.extras.spectrum?.weights ?? {}));
    const largest = Math.max(...[...weights.values()].map(Math.abs));
    for (const { row, box } of shown) {
      const names = tracesOf(row).map(({ name }) => name);
      const weight = row.is_folded ? 0 : (weights.get(names[0]) ?? 0);
      const hasAny = (/** @type {string[]} */ some) => names.some((name) => some.includes(name));
      box.classList.toggle("picked", hasAny(pickedNames()));
      box.classList.toggle("selected", hasAny(view.selection));
      box.dataset.sign = String(Math.sign(weight));
      box.style.setProperty("--weight", String(weight ? Math.abs(weight) / largest : 0));
    }
  }

  watch(["outline", "gains", "theme"], fitLabels);
  watch(["outline", "rows", "first_row", "gains", "theme"], rebuild);
  watch(["channel"], () => (isThinned ? rebuild() : decorate()));
  watch(["pair", "selection"], decorate);
  /** @type {unknown} */
  let weighed;
  watch(["extras"], () => {
    const before = weighed;
    weighed = shared.extras.spectrum?.weights ?? null;
    if (weighed !== before) decorate();
  });
  watch(["bad"], () => {
    byId("traces").dataset.bad = JSON.stringify(view.bad);
  });
  list.addEventListener("wheel", (event) => wheelRows(wheelPixels(event)), { passive: true });
  const bar = byId("row-scroll");
  onDrag(bar, () => {
    const move = (/** @type {PointerEvent} */ event) => {
      const { count, total } = shownRows();
      scrollRows(((event.clientY - bar.getBoundingClientRect().top) / bar.clientHeight) * total - count / 2);
    };
    return { move, end: move };
  });
}

/** @type {import("../core/state.mjs").Trace | null} */
let dragged = null;

/** @type {(row: Row, isCrowded: boolean) => HTMLElement} */
function label(row, isCrowded) {
  const [trace] = tracesOf(row);
  const own = row.is_folded ? null : trace;
  const aside = trace.is_brain ? "" : ": not analysed, and scaled to fit its row";
  const clicking = boot.is_published ? "Click" : "Click again, or right-click,";
  const title = own ? `${trace.name}${aside}. ${clicking} for its menu` : "Click to unfold";
  const name = element("button", { className: "name", title, ariaLabel: row.label, tabIndex: -1 }, labelOf(row));
  const showMenu = () => showRowMenu(name, own, trace.electrode || null);
  name.onclick = ({ ctrlKey, metaKey, shiftKey }) => {
    if (ctrlKey || metaKey) setSelected(tracesOf(row), !view.selection.includes(trace.name));
    else if (shiftKey) selectUpTo(trace);
    else if (!own) setFolded([trace.electrode], false);
    else if (boot.is_published || (view.channel === trace.name && !view.pair)) showMenu();
    else pick(trace.name);
  };
  const box = element(
    "div",
    { draggable: Boolean(own) },
    own?.is_brain && !boot.is_published ? badFlag(own) : null,
    name,
  );
  box.oncontextmenu = (event) => {
    event.preventDefault();
    showMenu();
  };
  box.ondragstart = () => {
    dragged = trace;
  };
  box.ondragend = () => {
    dragged = null;
  };
  box.ondragover = (event) => (dragged ? event.preventDefault() : undefined);
  box.ondrop = () => (dragged ? moveTrace(dragged, trace) : undefined);
  box.classList.toggle("bad", Boolean(own?.is_bad));
  box.classList.toggle("crowded", isCrowded);
  box.style.setProperty("--colour", themed(trace.colour));
  return box;
}

/** @param {import("../core/state.mjs").Trace} trace */
function badFlag(trace) {
  const title = trace.is_bad ? `Use ${trace.label} again` : `Mark ${trace.label} as bad`;
  const state = { ariaLabel: `${trace.label} is bad`, ariaPressed: String(trace.is_bad), tabIndex: -1 };
  return element("button", { className: "flag", title, ...state, onclick: () => toggleBad(trace) });
}
