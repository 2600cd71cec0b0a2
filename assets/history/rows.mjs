// One step of the history as rows of a table: when, who, what, before and after.
import { button, element } from "../core/dom.mjs";

/**
 * @typedef {object} Change
 * @property {number} id
 * @property {string} kind
 * @property {string} subject
 * @property {string} recording
 * @property {string[]} before
 * @property {string[]} after
 * @property {boolean} can_bring_back
 * @property {boolean} is_addition
 * @property {boolean} reaches_case Whether bringing it back changes more than its own recording.
 *
 * @typedef {object} Step
 * @property {number} id
 * @property {number} time
 * @property {string} author
 * @property {string} action
 * @property {number} count Of its changes, of which `changes` are the first.
 * @property {boolean} can_bring_back
 * @property {Change[]} changes
 *
 * @typedef {object} Acts
 * @property {(step: Step, change?: Change) => unknown} bringBack
 * @property {(step: Step) => unknown} showMore
 * @property {boolean} isFiltered
 */

export const HEADINGS = ["When, and who", "What", "Before", "After"];

/** @type {Record<string, string>} */
const ACTIONS = { import: "Imported", restore: "Brought back", upgrade: "From an earlier release" };
const WHEN = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium" });

/** What the other state has too is faint. @type {(phrases: string[], others: string[]) => HTMLElement} */
const state = (phrases, others) =>
  element(
    "div",
    {},
    ...phrases.map((words) => element("p", { className: others.includes(words) ? "note" : "" }, words)),
  );

/** @type {(step: Step, change: Change, acts: Acts) => HTMLElement[]} */
function cells(step, change, acts) {
  const { subject, recording, before, after, kind } = change;
  const verb = change.is_addition || kind === "case" ? "Take back" : "Bring back";
  const label = change.reaches_case ? `${verb} for the case` : verb;
  const back = change.can_bring_back
    ? button(label, () => acts.bringBack(step, change), { ariaLabel: `${label}: ${subject}` })
    : null;
  return [
    element("td", {}, element("strong", {}, subject), element("small", {}, recording)),
    element("td", { className: "earlier" }, element("div", { className: "before" }, state(before, after), back)),
    element("td", {}, state(after, before)),
  ];
}

/** @type {(step: Step, acts: Acts) => HTMLElement[]} */
function foot(step, acts) {
  const isMove = step.changes[0]?.kind === "case";
  const rest = step.count - step.changes.length;
  const more = rest ? button(`Show ${rest.toLocaleString("en")} more`, () => acts.showMore(step)) : null;
  const isWhole = step.count > 1 && step.can_bring_back && !isMove && !acts.isFiltered;
  const all = isWhole ? button(`Take back all ${step.count.toLocaleString("en")}`, () => acts.bringBack(step)) : null;
  return more || all ? [element("td", { colSpan: 3 }, element("div", { className: "buttons" }, more, all))] : [];
}

/** @type {(step: Step, acts: Acts) => HTMLElement} */
export function stepRows(step, acts) {
  const rows = [...step.changes.map((change) => cells(step, change, acts)), foot(step, acts)].filter(
    (row) => row.length,
  );
  const isWithMove = step.action === "move" && step.changes[0]?.kind !== "case";
  const how = isWithMove ? "With a recording that was moved" : ACTIONS[step.action];
  const heading = element(
    "th",
    { rowSpan: rows.length, scope: "rowgroup" },
    element("time", {}, WHEN.format(1000 * step.time)),
    element("p", { className: step.author ? "" : "note" }, step.author || "No name given"),
    how ? element("span", { className: "how" }, how) : null,
  );
  return element("tbody", {}, ...rows.map((row, index) => element("tr", {}, index ? null : heading, ...row)));
}
