// The names beside the traces, with the picked eigenvector, and the bar that scrolls them.
import { themed } from "./colours.mjs";
import { byId, element, measured, onDrag, wheelPixels } from "./dom.mjs";
import { allTraces, pick, pickedNames, scrollRows, shownRows, toggleBad } from "./rows.mjs";
import { shared, view, watch } from "./state.mjs";
import { headroom } from "./trace_overlay.mjs";
import { wheelRows } from "./trace_pointer.mjs";

const SMALLEST_LEGIBLE_PIXELS = 8.5;

export function mountLabels() {
  const list = byId("labels");
  const size = measured(list, rebuild);
  let rows = [];

  function rebuild() {
    const { first, count, total } = shownRows();
    const rowHeight = (size.height - headroom()) / count;
    const stride = Math.ceil(SMALLEST_LEGIBLE_PIXELS / rowHeight);
    const focused = document.activeElement?.closest("#labels button")?.ariaLabel;
    rows = allTraces()
      .slice(first, first + count)
      .map((trace, index) => ({ trace, box: label(trace, index % stride !== 0) }));
    byId("traces").dataset.rows = JSON.stringify(rows.map(({ trace }) => trace.name));
    list.style.setProperty("--row-height", `${rowHeight * stride}px`);
    list.replaceChildren(...rows.map(({ box }) => box));
    [...list.querySelectorAll("button")].find((button) => button.ariaLabel === focused)?.focus();
    const thumb = byId("row-scroll").firstChild;
    thumb.hidden = count === total;
    Object.assign(thumb.style, { top: `${(100 * first) / total}%`, height: `${(100 * count) / total}%` });
    decorate();
  }

  function decorate() {
    const weights = new Map(Object.entries(shared.extras.spectrum?.weights ?? {}));
    const largest = Math.max(...[...weights.values()].map(Math.abs));
    for (const { trace, box } of rows) {
      const weight = weights.get(trace.name) ?? 0;
      box.classList.toggle("picked", pickedNames().includes(trace.name));
      box.dataset.sign = Math.sign(weight);
      box.style.setProperty("--weight", weight ? Math.abs(weight) / largest : 0);
    }
  }

  watch(["outline", "rows", "first_row", "theme"], rebuild);
  watch(["bad"], () => (byId("traces").dataset.bad = JSON.stringify(view.bad)));
  watch(["channel", "pair", "extras"], decorate);
  list.addEventListener("wheel", (event) => wheelRows(wheelPixels(event)), { passive: true });
  onDrag(byId("row-scroll"), () => {
    const move = (event) => {
      const { count, total } = shownRows();
      scrollRows(((event.clientY - list.getBoundingClientRect().top) / size.height) * total - count / 2);
    };
    return { move, end: move };
  });
}

function label(trace, isCrowded) {
  const badHint = trace.is_bad ? `Use ${trace.label} again` : `Mark ${trace.label} as bad`;
  const flag = element("button", { className: "flag", title: badHint, ariaLabel: `${trace.label} is bad`, tabIndex: -1 });
  flag.ariaPressed = trace.is_bad;
  flag.onclick = () => toggleBad(trace);
  const title = trace.is_brain ? trace.name : `${trace.name}: not analysed, and scaled to fit its row`;
  const name = element("button", { className: "name", title, ariaLabel: trace.label, tabIndex: -1 }, trace.label);
  name.onclick = () => pick(trace.name);
  const box = element("div", {}, trace.is_brain ? flag : null, name);
  box.classList.toggle("bad", trace.is_bad);
  box.classList.toggle("crowded", isCrowded);
  box.style.setProperty("--colour", themed(trace.colour));
  return box;
}
