// The start page's list of cases: searching, renaming, regrouping and removing.
import { reasonOf, request } from "../core/api.mjs";
import { field, showForm } from "../core/dialog.mjs";
import { element, fillWith, toast } from "../core/dom.mjs";
import { dropDraftsOf } from "../findings/drafts.mjs";
import { showKeptForm, textsOf } from "../findings/kept_dialog.mjs";
import { showHistory } from "../history/dialog.mjs";
import * as author from "../history/name.mjs";

/** @typedef {{id: string, name: string, recordings: {handle: string, title: string}[]}} Case */

const [NEW_CASE, ALONE] = ["new", "alone"];

/** @param {HTMLElement} root */
export function mountCases(root) {
  root.addEventListener("input", ({ target }) => search(root, /** @type {HTMLInputElement} */ (target).value));
  root.addEventListener("click", ({ target }) => {
    const { rename, move, history, removeCase, warning = "", name = "" } = /** @type {HTMLElement} */ (target).dataset;
    const holder = /** @type {HTMLElement} */ (target).closest("li, article");
    if (rename) askForName(rename, name, handlesIn(holder)[0]);
    if (move) askForCase(move, name).catch((error) => toast(error.message));
    if (history) openHistory(history);
    if (removeCase) askToRemove(removeCase, name, warning, holder);
  });
  author.followName(Boolean(root.dataset.isNameWanted));
  let listed = handlesIn(root);
  new MutationObserver(() => {
    const [before, now] = [listed, handlesIn(root)];
    listed = now;
    for (const handle of before.filter((one) => !now.includes(one))) dropIfDeleted(handle);
  }).observe(root, { childList: true, subtree: true, attributeFilter: ["data-move"] });
}

/** @type {(part: Element | null) => string[]} */
const handlesIn = (part) =>
  [...(part?.querySelectorAll("[data-move]") ?? [])].map((one) => one.getAttribute("data-move") ?? "");

/** A row may only be missing while Dash draws the list anew. @param {string} handle */
async function dropIfDeleted(handle) {
  const cases = /** @type {Case[] | undefined} */ ((await request("GET", "cases").catch(() => ({}))).cases);
  if (cases?.every(({ recordings }) => recordings.every((one) => one.handle !== handle))) dropDraftsOf(handle);
}

/** @param {string} handle */
function openHistory(handle) {
  const dialog = showHistory(handle, () => dialog.addEventListener("close", () => location.reload()));
}

/** @type {(id: string, name: string, warning: string, card: Element | null) => void} */
function askToRemove(id, name, warning, card) {
  const dialog = showForm(`Remove ${name}?`, [element("p", {}, warning)], "Remove for good", async () => {
    await request("DELETE", `cases/${id}`);
    await Promise.all(handlesIn(card).map(dropIfDeleted));
    location.reload();
  });
  /** @type {HTMLElement} */ (dialog.querySelector("button:last-child")).focus();
}

/** A recording is found by its own words, its seizures' and its case's. @type {(root: Element, typed: string) => void} */
function search(root, typed) {
  const words = typed.toLowerCase().split(/\s+/);
  for (const card of root.querySelectorAll("article")) {
    const rows = [...card.querySelectorAll("li")];
    for (const row of rows) {
      const parts = [...card.querySelectorAll("h3"), ...row.querySelectorAll("a, span")];
      const text = parts.map((part) => part.textContent.toLowerCase()).join(" ");
      row.hidden = !words.every((word) => text.includes(word));
    }
    card.hidden = rows.every((row) => row.hidden);
  }
}

/** @type {(path: string, body: object) => Promise<void>} */
async function change(path, body) {
  await request("PUT", path, body);
  author.askForName();
  location.reload();
}

/** What is typed is kept with the recording `handle`. @type {(path: string, name: string, handle: string) => void} */
function askForName(path, name, handle) {
  const input = element("input", { value: name, required: true });
  const entered = { key: `rename ${path}`, handle, ...textsOf(input) };
  showKeptForm(entered, `Rename ${name}`, [field("Name", input)], "Rename", () => change(path, { name: input.value }));
  input.select();
}

/** @type {(handle: string, title: string) => Promise<void>} */
async function askForCase(handle, title) {
  const cases = /** @type {Case[]} */ ((await request("GET", "cases")).cases);
  const own = cases.find(({ recordings }) => recordings.some((one) => one.handle === handle));
  const others = cases.filter((one) => one !== own);
  const select = element(
    "select",
    {},
    ...others.filter(({ name }) => name).map(({ id, name }) => new Option(name, id)),
    new Option("A new case", NEW_CASE),
    ...others.filter(({ name }) => !name).map(({ id, recordings }) => new Option(`With ${recordings[0].title}`, id)),
    own?.name ? new Option("No case: by itself", ALONE) : null,
  );
  const name = element("input");
  const naming = field("Name of the case", name);
  const effects = element("ul", { className: "notices" });
  const target = () => others.find(({ id }) => id === select.value);
  const body = () => ({ case: target()?.id ?? "", name: naming.hidden ? "" : name.value });

  /** @type {Promise<unknown>} */
  let told;
  const tell = async () => {
    const chosen = select.value;
    name.required = chosen !== ALONE && !target()?.name;
    naming.hidden = !name.required;
    fillWith(effects);
    const trial = request("PUT", `${handle}/case`, { ...body(), is_trial: true });
    const answer = await trial.catch((error) => ({ effects: [reasonOf(error)] }));
    const sentences = /** @type {string[]} */ (answer.effects);
    if (chosen === select.value) fillWith(effects, ...sentences.map((words) => element("li", {}, words)));
  };
  select.onchange = () => {
    told = tell();
  };
  told = tell();
  await told;
  const note = element(
    "p",
    { className: "note" },
    "The recordings of a case share bad channels and corrections. History can take a move back.",
  );
  const entered = { key: "move", handle, ...textsOf(name) };
  showKeptForm(entered, `Move ${title}`, [note, field("Case", select), naming, effects], "Move", async () => {
    await told;
    await change(`${handle}/case`, body());
  });
}
