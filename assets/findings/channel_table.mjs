// The drawer's table, where every guess about the channels can be overridden.
import { persistently, reasonOf, request } from "../core/api.mjs";
import { button, buttons, byId, element, fillWith, toast } from "../core/dom.mjs";
import { ask, boot, keyOf, shared, view, watch } from "../core/state.mjs";
import { download } from "../modules/download.mjs";
import { firstPage } from "../modules/traces.mjs";
import { decide, importChannels, setBad } from "./decisions.mjs";
import { undoButton } from "./index.mjs";

/**
 * @typedef {{name: string, is_brain: boolean, kind: string, reason: string, electrode: string, contact: number | null}} Channel
 * @typedef {{channels: Channel[], grids: Record<string, number>, suspects: Record<string, string>}} Known
 * @typedef {(decision: Promise<boolean> | undefined) => Promise<void>} Settle Redraws unless it is stored.
 */

const SMALLEST_GRID = 4;
const UNEDITED = { is_brain: null, electrode: null, contact: null };

export function mountChannelTable() {
  const tab = byId("channels-tab");
  const body = element("div", { className: "body" });
  tab.append(tools(), body);
  /** @type {Known | null} */
  let known = null;

  /** @type {Settle} */
  const settle = async (decision) => {
    if (!(await decision)) show();
  };

  function show() {
    if (!known) return;
    const suspects = Object.entries(known.suspects).filter(([name]) => !view.bad.includes(name));
    const opener = byId("open-channels");
    opener.classList.toggle("warning", suspects.length + shared.findingNotices.length > 0);
    opener.dataset.count = String(suspects.length + shared.findingNotices.length || "");
    if (view.drawer !== "channels") return;
    const notices = [...shared.findingNotices, ...(shared.outline?.notices ?? [])];
    const focused = body.contains(document.activeElement) ? document.activeElement?.ariaLabel : null;
    const reset = () => decide(() => ({ edits: [], grids: [] }));
    fillWith(
      body,
      suggestion(suspects),
      element("ul", { className: "notices" }, ...notices.map((notice) => element("li", {}, notice))),
      table(known, settle),
      ...grids(known, settle),
      view.edits.length || view.grids.length ? button("Go back to the guesses", reset) : null,
    );
    if (focused) [...body.querySelectorAll("input")].find((input) => input.ariaLabel === focused)?.focus();
  }

  watch(["edits"], async () => {
    await firstPage;
    const asked = keyOf(["edits"]);
    const answer = await persistently(() => ask("channels")).catch((error) => toast(error.message));
    if (answer && asked === keyOf(["edits"])) known = answer;
    show();
  });
  watch(["drawer", "bad", "grids", "outline", "findings"], show);
}

function tools() {
  /** @type {(act: () => Promise<unknown>) => () => Promise<unknown>} */
  const telling = (act) => () => act().catch((error) => toast(reasonOf(error)));
  const save = telling(async () => {
    const { name, text } = await request("GET", `${boot.handle}/findings/channels`);
    download(name, text);
  });
  const exporting = button("Export .tsv", save, { title: "Save the stored findings as a BIDS channels.tsv" });
  if (!boot.can_edit) return buttons(exporting);
  const chooser = element("input", { type: "file", id: "import-channels", hidden: true });
  chooser.onchange = telling(async () => {
    const file = chooser.files?.[0];
    chooser.value = "";
    if (file) toast((await importChannels(file)).message);
  });
  const importing = button("Import…", () => chooser.click(), { title: "Take over a BIDS channels.tsv" });
  return buttons(undoButton(), importing, exporting, chooser);
}

/** @param {[string, string][]} suspects */
function suggestion(suspects) {
  if (!suspects.length) return null;
  const words = suspects.map(([name, fault]) => `${name} looks ${fault}`).join(", ");
  const names = suspects.map(([name]) => name);
  const marking = button("Mark as bad", () => setBad(names, true));
  return element("div", { className: "suggestion" }, element("p", {}, `${words}.`), marking);
}

/**
 * Hands `use` a whole number, or null for an empty field, and refuses anything else.
 * @type {(text: string, use: (count: number | null) => Promise<boolean>) => Promise<boolean> | undefined}
 */
function withWholeNumber(text, use) {
  if (/^\d*$/.test(text.trim())) return use(text.trim() ? Number(text) : null);
  toast(`“${text}” is not a whole number.`);
}

/** @type {(name: string, change: Partial<Channel>) => Promise<boolean>} */
const edit = (name, change) =>
  decide((fields) => {
    const edits = /** @type {Channel[]} */ (fields.edits);
    const own = edits.find((one) => one.name === name) ?? { name, ...UNEDITED };
    return { edits: [...edits.filter((other) => other !== own), { ...own, ...change }] };
  });

/** @type {(known: Known, settle: Settle) => HTMLElement} */
function table({ channels }, settle) {
  /** @type {(label: string, state: object, change: (input: HTMLInputElement) => Parameters<Settle>[0]) => Node} */
  const cell = (ariaLabel, state, change) => {
    const input = element("input", { ariaLabel, ...state });
    input.onchange = () => settle(change(input));
    return element("td", {}, input);
  };
  const tick = (/** @type {boolean} */ checked) => ({ type: "checkbox", checked });
  const rows = channels.map(({ name, is_brain, kind, reason, electrode, contact }) =>
    element(
      "tr",
      {},
      element(
        "th",
        { scope: "row", title: name },
        name,
        kind === "brain" ? null : element("small", {}, ` ${reason || kind}`),
      ),
      cell(`${name} is bad`, tick(view.bad.includes(name)), ({ checked }) => setBad([name], checked)),
      cell(`${name} is a brain channel`, tick(is_brain), ({ checked }) => edit(name, { is_brain: checked })),
      cell(`Electrode of ${name}`, { value: electrode }, ({ value }) => edit(name, { electrode: value })),
      cell(`Contact of ${name}`, { value: contact ?? "" }, ({ value }) =>
        withWholeNumber(value, (count) => edit(name, { contact: count })),
      ),
    ),
  );
  const titles = ["Channel", "Bad", "Brain", "Electrode", "Contact"].map((title) => element("th", {}, title));
  return element("table", {}, element("thead", {}, element("tr", {}, ...titles)), element("tbody", {}, ...rows));
}

/** @type {(known: Known, settle: Settle) => HTMLElement[]} */
function grids({ channels, grids: guesses }, settle) {
  const columns = new Map([...Object.entries(guesses), ...view.grids]);
  const onElectrodes = channels.filter(({ electrode, is_brain }) => electrode && is_brain);
  const fields = [...Map.groupBy(onElectrodes, ({ electrode }) => electrode)]
    .filter(([, contacts]) => contacts.length >= SMALLEST_GRID)
    .map(([name]) => {
      const ariaLabel = `Contacts in a row of ${name}`;
      const input = element("input", { value: columns.get(name) || "", placeholder: "no grid", ariaLabel });
      const store = (/** @type {number | null} */ count) =>
        decide((old) => ({ grids: [...new Map(old.grids).set(name, count ?? 0)] }));
      input.onchange = () => settle(withWholeNumber(input.value, store));
      return element("label", {}, name, input);
    });
  if (!fields.length) return [];
  return [element("h3", {}, "Contacts in a row, for grids"), element("div", { className: "grids" }, ...fields)];
}
