// The history of a case, in a dialog, from which any earlier state can be brought back.
import { reasonOf, request } from "../core/api.mjs";
import { field, showForm } from "../core/dialog.mjs";
import { button, element, fillWith } from "../core/dom.mjs";
import { askForName, giveName } from "./name.mjs";
import { HEADINGS, stepRows } from "./rows.mjs";

/** @typedef {import("./rows.mjs").Step} Step */

const ABOUT = "Every change to this case, the newest first. Bringing something back is listed too, so nothing is lost.";

/**
 * `onChange` is told the kinds of what has been brought back.
 * @type {(handle: string, onChange: (kinds: string[]) => unknown) => HTMLDialogElement}
 */
export function showHistory(handle, onChange) {
  const [title, signature] = [element("h2", {}, "History"), element("p", { className: "signature" })];
  const search = element("input", { type: "search", placeholder: "Find a channel or a word" });
  search.ariaLabel = "Find in the history";
  const [outcome, table, end] = [
    element("p", { role: "status" }),
    element("table"),
    element("p", { className: "end" }),
  ];
  const list = element("div", { className: "list", tabIndex: 0 }, table, end);
  const closing = button("Close", () => dialog.close());
  const dialog = element(
    "dialog",
    { id: "history", ariaLabel: "History", onclose: () => dialog.remove() },
    element("header", {}, title, search, closing),
    element("p", { className: "note" }, ABOUT),
    list,
    element("footer", {}, outcome, signature),
  );
  /** @type {Step[]} */
  let steps = [];
  let [hasMore, asked] = [false, 0];

  /** @type {(path: string, query?: Record<string, unknown>) => Promise<any>} */
  const read = (path, query = {}) =>
    request("GET", `${handle}/history${path}?${new URLSearchParams({ ...query, find: search.value })}`);

  /** One thing at a time, so that a double click brings back once. @param {() => Promise<string | void>} act */
  async function telling(act) {
    table.inert = true;
    try {
      Object.assign(outcome, { textContent: (await act()) ?? "", className: "" });
    } catch (error) {
      Object.assign(outcome, { textContent: reasonOf(error), className: "problem" });
    }
    table.inert = false;
  }

  /** @param {Step[]} [above] The steps that stay. */
  async function load(above = []) {
    const mine = ++asked;
    const answer = await read("", { before: above.at(-1)?.id ?? "" });
    if (mine !== asked) return;
    [steps, hasMore] = [[...above, ...answer.steps], answer.has_more];
    title.textContent = `History of ${answer.title}`;
    showAuthor(answer.author);
    draw();
    if (!above.length) list.scrollTop = 0;
  }

  /** @type {Omit<import("./rows.mjs").Acts, "isFiltered">} */
  const acts = {
    bringBack: (step, change) =>
      telling(async () => {
        const made = await request("POST", `${handle}/history`, { step: step.id, changes: change && [change.id] });
        search.value = "";
        await Promise.all([load(), onChange((change ? [change] : step.changes).map(({ kind }) => kind))]);
        list.focus();
        if (made.step === null) return "It was already like that.";
        askForName();
        return "Brought back. It is the first entry in the list.";
      }),
    showMore: (step) =>
      telling(async () => {
        const answer = await read(`/${step.id}`, { after: step.changes.length });
        Object.assign(step, { ...answer, changes: [...step.changes, ...answer.changes] });
        draw();
      }),
  };

  function draw() {
    const isFiltered = search.value.trim() !== "";
    const head = element("tr", {}, ...HEADINGS.map((words) => element("th", { scope: "col" }, words)));
    fillWith(table, element("thead", {}, head), ...steps.map((step) => stepRows(step, { ...acts, isFiltered })));
    table.hidden = !steps.length;
    const none = isFiltered ? "No change has this text." : "No change has been recorded yet.";
    const earlier = button("Show earlier changes", () => telling(() => load(steps)));
    fillWith(end, hasMore ? earlier : steps.length ? null : none);
  }

  /** @param {{name: string, is_signed_in: boolean}} author */
  function showAuthor({ name, is_signed_in }) {
    const change = () => {
      const input = element("input", { value: name, maxLength: 200, autocomplete: "name" });
      const parts = [field("Your changes from now on are listed under", input)];
      showForm("Your name", parts, "Use it", () => giveName(input.value).then(() => load()));
    };
    const words = name ? `Your changes are listed under ${name}. ` : "Your changes are listed without a name. ";
    fillWith(signature, words, is_signed_in ? null : button(name ? "Change the name" : "Give a name", change));
  }

  search.oninput = () => telling(() => load());
  document.body.appendChild(dialog).showModal();
  telling(() => load());
  return dialog;
}
