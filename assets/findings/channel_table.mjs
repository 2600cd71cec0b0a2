// The drawer's table, where every guess about the channels can be overridden.
import { persistently, reasonOf, request } from "../core/api.mjs";
import { button, buttons, byId, element, fillWith, toast } from "../core/dom.mjs";
import { ask, boot, keyOf, shared, view, watch } from "../core/state.mjs";
import { download } from "../modules/download.mjs";
import { firstPage } from "../modules/traces.mjs";
import { decide, decideOrFail, importChannels, setBad } from "./decisions.mjs";
import { undoButton } from "./index.mjs";
import { showKept } from "./kept_text.mjs";

/**
 * @typedef {{name: string, is_brain: boolean, kind: string, reason: string, electrode: string, contact: number | null}} Channel
 * @typedef {{channels: Channel[], grids: Record<string, number>, suspects: Record<string, string>}} Known
 * @typedef {(decision: Promise<boolean>) => Promise<void>} Settle Redraws unless it is stored.
 * @typedef {import("../core/state.mjs").Fields} Fields
 */

const SMALLEST_GRID = 4;
const UNEDITED = { is_brain: null, electrode: null, contact: null };

/** Each shows a typed field on screen anew, with its draft. @type {(() => void)[]} */
let typedFields = [];

function showTyped() {
  for (const showField of typedFields) showField();
}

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
    const focused = [...body.querySelectorAll("input")].find((input) => input === document.activeElement);
    // Being drawn anew is not being left, which would store half a word.
    if (focused) Object.assign(focused, { onblur: null, onchange: null });
    typedFields = [];
    const reset = () => decide(() => ({ edits: [], grids: [] }));
    fillWith(
      body,
      suggestion(suspects),
      element("ul", { className: "notices" }, ...notices.map((notice) => element("li", {}, notice))),
      table(known, settle),
      ...grids(known),
      view.edits.length || view.grids.length ? button("Go back to the guesses", reset) : null,
    );
    showTyped();
    const heir =
      focused && [...body.querySelectorAll("input")].find(({ ariaLabel }) => ariaLabel === focused.ariaLabel);
    heir?.focus();
    if (focused?.type === "text") heir?.setSelectionRange(focused.selectionStart, focused.selectionEnd);
  }

  watch(["edits"], async () => {
    await firstPage;
    const asked = keyOf(["edits"]);
    const answer = await persistently(() => ask("channels")).catch((error) => toast(error.message));
    if (answer && asked === keyOf(["edits"])) known = answer;
    show();
  });
  watch(["drawer", "bad", "grids", "outline", "findings"], show);
  watch(["drafts"], showTyped);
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

/** Null for an empty field. @param {string} text */
function wholeNumber(text) {
  if (!/^\d*$/.test(text.trim())) throw new Error(`“${text}” is not a whole number.`);
  return text.trim() ? Number(text) : null;
}

/** @type {(name: string) => Channel | undefined} */
const editOf = (name) => /** @type {Channel[]} */ (view.edits).find((one) => one.name === name);

/** @type {(name: string, change: Partial<Channel>) => Fields} */
const edited = (name, change) => ({
  edits: [
    .../** @type {Channel[]} */ (view.edits).filter((other) => other.name !== name),
    { ...(editOf(name) ?? { name, ...UNEDITED }), ...change },
  ],
});

/**
 * A field whose text is kept until it is stored, and the place for a notice on that.
 * @type {(ariaLabel: string, stored: () => unknown, change: (text: string) => Fields) => [HTMLInputElement, HTMLElement]}
 */
function typedField(ariaLabel, stored, change) {
  const [input, place] = [element("input", { ariaLabel }), element("div", { className: "on-text" })];
  place.dataset.about = ariaLabel;
  const now = () => String(stored() ?? "");
  /** @type {import("./kept_text.mjs").Text["store"]} */
  const store = (text, check) =>
    decideOrFail(() => {
      check(now());
      return change(text);
    });
  // A field that was drawn anew while being typed in gets no change event.
  input.onkeydown = ({ key }) => void (key === "Enter" && input.dispatchEvent(new Event("change")));
  typedFields.push(() => showKept(input, place, { key: `table ${ariaLabel}`, stored: now(), isValue: true, store }));
  return [input, place];
}

/** @type {(channel: Channel, settle: Settle) => HTMLElement} */
function channelRow({ name, is_brain, kind, reason, electrode, contact }, settle) {
  /** @type {(ariaLabel: string, checked: boolean, change: (checked: boolean) => Promise<boolean>) => Node} */
  const tick = (ariaLabel, checked, change) => {
    const input = element("input", { type: "checkbox", ariaLabel, checked });
    input.onchange = () => settle(change(input.checked));
    return input;
  };
  const typed = [
    typedField(
      `Electrode of ${name}`,
      () => editOf(name)?.electrode ?? electrode,
      (text) => edited(name, { electrode: text }),
    ),
    typedField(
      `Contact of ${name}`,
      () => editOf(name)?.contact ?? contact,
      (text) => edited(name, { contact: wholeNumber(text) }),
    ),
  ];
  const inputs = [
    tick(`${name} is bad`, view.bad.includes(name), (checked) => setBad([name], checked)),
    tick(`${name} is a brain channel`, is_brain, (checked) => decide(() => edited(name, { is_brain: checked }))),
    ...typed.map(([input]) => input),
  ];
  const why = kind === "brain" ? null : element("small", {}, ` ${reason || kind}`);
  const row = element(
    "tr",
    {},
    element("th", { scope: "row", title: name }, name, why),
    ...inputs.map((input) => element("td", {}, input)),
  );
  const notices = element("tr", {}, element("td", { colSpan: inputs.length + 1 }, ...typed.map(([, place]) => place)));
  typedFields.push(() => {
    if (!notices.textContent) notices.remove();
    else if (!notices.isConnected) row.after(notices);
  });
  return row;
}

/** @type {(known: Known, settle: Settle) => HTMLElement} */
function table({ channels }, settle) {
  const rows = channels.map((channel) => channelRow(channel, settle));
  const titles = ["Channel", "Bad", "Brain", "Electrode", "Contact"].map((title) => element("th", {}, title));
  return element("table", {}, element("thead", {}, element("tr", {}, ...titles)), element("tbody", {}, ...rows));
}

/** @type {(known: Known) => HTMLElement[]} */
function grids({ channels, grids: guesses }) {
  const columns = () => new Map([...Object.entries(guesses), ...view.grids]);
  const onElectrodes = channels.filter(({ electrode, is_brain }) => electrode && is_brain);
  const fields = [...Map.groupBy(onElectrodes, ({ electrode }) => electrode)]
    .filter(([, contacts]) => contacts.length >= SMALLEST_GRID)
    .map(([name]) => {
      const [input, place] = typedField(
        `Contacts in a row of ${name}`,
        () => columns().get(name) || "",
        (text) => ({ grids: [...new Map(view.grids).set(name, wholeNumber(text) ?? 0)] }),
      );
      input.placeholder = "no grid";
      return element("div", {}, element("label", {}, name, input), place);
    });
  if (!fields.length) return [];
  return [element("h3", {}, "Contacts in a row, for grids"), element("div", { className: "grids" }, ...fields)];
}
