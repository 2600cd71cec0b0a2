// The start page's list of cases: searching, renaming and regrouping.
import { request } from "../core/api.mjs";
import { field, showForm } from "../core/dialog.mjs";
import { element, fillWith, toast } from "../core/dom.mjs";

/** @typedef {{id: string, name: string, recordings: {handle: string, title: string}[]}} Case */

const [NEW_CASE, ALONE] = ["new", "alone"];

/** @param {HTMLElement} root */
export function mountCases(root) {
  root.addEventListener("input", ({ target }) => search(root, /** @type {HTMLInputElement} */ (target).value));
  root.addEventListener("click", ({ target }) => {
    const { rename, move, name = "" } = /** @type {HTMLElement} */ (target).dataset;
    if (rename) askForName(rename, name);
    if (move) askForCase(move, name).catch((error) => toast(error.message));
  });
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
  location.reload();
}

/** @type {(path: string, name: string) => void} */
function askForName(path, name) {
  const input = element("input", { value: name, maxLength: 200, required: true });
  showForm(`Rename ${name}`, [field("Name", input)], "Rename", () => change(path, { name: input.value }));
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
  const name = element("input", { maxLength: 200 });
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
    const answer = await request("PUT", `${handle}/case`, { ...body(), is_trial: true });
    const sentences = /** @type {string[]} */ (answer.effects);
    if (chosen === select.value) fillWith(effects, ...sentences.map((words) => element("li", {}, words)));
  };
  select.onchange = () => {
    told = tell();
  };
  told = tell();
  await told;
  const note = element("p", { className: "note" }, "The recordings of a case share bad channels and corrections.");
  showForm(`Move ${title}`, [note, field("Case", select), naming, effects], "Move", async () => {
    await told;
    await change(`${handle}/case`, body());
  });
}
