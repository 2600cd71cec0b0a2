// What the ranking and the case's table share: sorting, numbers, and channels to pick.
import { button, element, fillWith } from "../core/dom.mjs";
import { boot, view, watch } from "../core/state.mjs";
import { allTraces, pick, pickedNames } from "../traces/rows.mjs";

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {string} explanation
 * @property {(row: Row) => Node} cell
 * @property {(row: Row) => number | string | null} value What it is sorted by.
 * @property {boolean} [rises] Whether the least comes first.
 */

/** @type {(value: number, decimals: number) => string} */
export const written = (value, decimals) =>
  value
    .toFixed(decimals)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");

/** The higher the score, the redder. @type {(score: number | null, ...content: (Node | string | null)[]) => HTMLElement} */
export function shaded(score, ...content) {
  const cell = element("td", { className: "shaded" }, ...content);
  cell.style.setProperty("--score", String(score ?? 0));
  return cell;
}

/** @type {Column<{name: string, label: string}>} */
export const CHANNEL = {
  title: "Channel",
  explanation: "The trace, as the montage names it.",
  value: ({ label }) => label,
  rises: true,
  cell: ({ name, label }) => {
    const disabled = !allTraces().some((trace) => trace.name === name);
    const picking = button(label, () => pick(name), { value: name, disabled });
    return element("th", { scope: "row" }, boot.is_published ? label : picking);
  },
};

/** What has no value comes last, in either direction. @type {(one: any, other: any, direction: number) => number} */
function compared(one, other, direction) {
  if (one === null || other === null) return Number(one === null) - Number(other === null);
  return direction * (typeof one === "string" ? one.localeCompare(other, "en", { numeric: true }) : one - other);
}

/**
 * A table in a box that scrolls. It is sorted by the column whose title was last clicked.
 * @template Row
 * @param {string} label
 * @returns {{box: HTMLElement, show: (columns: Column<Row>[], rows: Row[], usual: string) => void}}
 */
export function sortableTable(label) {
  const box = element("div", { className: "table", tabIndex: 0, role: "group", ariaLabel: label });
  /** @type {{title: string, direction: number} | null} */
  let chosen = null;

  function markPicked() {
    for (const one of /** @type {NodeListOf<HTMLButtonElement>} */ (box.querySelectorAll("tbody button"))) {
      one.ariaPressed = String(pickedNames().includes(one.value));
    }
  }

  /** @type {(columns: Column<Row>[], rows: Row[], usual: string) => void} */
  function show(columns, rows, usual) {
    const sorting = columns.find(({ title }) => title === (chosen?.title ?? usual));
    const direction = chosen?.direction ?? -1;
    const headers = columns.map((column) => {
      const sort = () => {
        chosen = { title: column.title, direction: column === sorting ? -direction : column.rises ? 1 : -1 };
        show(columns, rows, usual);
      };
      const ariaSort = column === sorting ? (direction > 0 ? "ascending" : "descending") : null;
      return element("th", { scope: "col", ariaSort }, button(column.title, sort, { title: column.explanation }));
    });
    const sorted = sorting ? rows.toSorted((a, b) => compared(sorting.value(a), sorting.value(b), direction)) : rows;
    const lines = sorted.map((row) => element("tr", {}, ...columns.map(({ cell }) => cell(row))));
    const controls = () => /** @type {HTMLElement[]} */ ([...box.querySelectorAll("button, input")]);
    const nameOf = (/** @type {Element} */ control) => control.ariaLabel ?? control.textContent;
    const focused = controls().find((control) => control === document.activeElement);
    const head = element("thead", {}, element("tr", {}, ...headers));
    fillWith(box, rows.length ? element("table", {}, head, element("tbody", {}, ...lines)) : null);
    if (focused)
      controls()
        .find((control) => nameOf(control) === nameOf(focused))
        ?.focus();
    markPicked();
  }

  watch(["channel", "pair"], () => {
    markPicked();
    const row = [...box.querySelectorAll("tbody button")].find((one) => one.getAttribute("value") === view.channel);
    if (row && box.scrollHeight > box.clientHeight) row.scrollIntoView({ block: "nearest" });
  });
  return { box, show };
}

/** @type {(...parts: Node[]) => HTMLElement} */
export const explanation = (...parts) =>
  element("details", { className: "key" }, element("summary", {}, "What the columns mean"), ...parts);

/** @type {(box: HTMLElement, notices: string[]) => void} */
export const showNotices = (box, notices) => fillWith(box, ...notices.map((notice) => element("li", {}, notice)));
