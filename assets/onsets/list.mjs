// The known onsets: as a list in the drawer, and as a menu above the ranking.
import { button, byId, element, fillWith } from "../core/dom.mjs";
import { boot, shared, update, view, watch } from "../core/state.mjs";
import { setBad } from "../findings/decisions.mjs";
import { recordingTime } from "../time/format.mjs";
import { KNOWN, labelOf, onsets } from "./known.mjs";
import { goTo } from "./picking.mjs";

/** @typedef {import("./known.mjs").Onset} Onset */

const MOST_NAMED = 4;
const GROUPS = ["seizure", "accepted", "candidate", "mark", "dismissed"];
const FOLLOWED = [...KNOWN, "candidate", "outline", "clock"];

/** What is decided comes first, and then the candidates from the most confident down. @type {() => Onset[]} */
const fromTheTop = () =>
  onsets().sort(
    (one, other) =>
      GROUPS.indexOf(one.kind) - GROUPS.indexOf(other.kind) ||
      (one.kind === "candidate" ? (other.candidate?.confidence ?? 0) - (one.candidate?.confidence ?? 0) : 0),
  );

/** @type {(onset: Onset) => string} */
function standing({ kind, candidate }) {
  if (kind === "candidate") return `confidence ${candidate?.confidence.toFixed(2)}`;
  return kind === "seizure" ? (candidate ? "accepted" : "stored") : kind === "mark" ? "the file's mark" : kind;
}

/** @param {Onset} onset */
function row(onset) {
  const { start, kind, title, candidate } = onset;
  const isProposed = candidate && kind !== "seizure";
  const channels = isProposed ? candidate.starts_on : onset.channels;
  const some = channels.slice(0, MOST_NAMED).map(labelOf).join(", ") + (channels.length > MOST_NAMED ? "…" : "");
  const named = isProposed && some ? `first on ${some}` : some;
  const words = element(
    "span",
    {},
    element("b", {}, title),
    ` · ${standing(onset)}${named && ` · ${named}`}`,
    kind === "candidate" ? element("small", {}, candidate?.reason ?? "") : null,
  );
  const choosing = element(
    "button",
    { onclick: () => goTo(onset), ariaPressed: String(start === view.candidate) },
    element("time", {}, recordingTime(start)),
    words,
  );
  return element("li", { className: kind }, choosing);
}

export function mountList() {
  const list = byId("candidates");
  const order = element(
    "select",
    { ariaLabel: "Order of the onsets" },
    new Option("By confidence"),
    new Option("By time"),
  );
  const opening = button("Onset layout", () => update({ layout: "onset", enlarged: "", drawer: "" }), {
    title: "The leading traces, the electrode map and the ranking (3)",
  });
  byId("onset-tools").append(order, opening);

  function show() {
    opening.hidden = view.layout === "onset";
    if (view.drawer !== "onsets") return;
    const hadFocus = list.contains(document.activeElement);
    fillWith(list, ...(order.selectedIndex ? onsets() : fromTheTop()).map(row));
    if (hadFocus) /** @type {HTMLElement | null} */ (list.querySelector("[aria-pressed=true]"))?.focus();
  }
  order.onchange = show;
  watch([...FOLLOWED, "drawer", "layout"], show);
  watch(["scanStatus"], () => {
    byId("scan-status").textContent = shared.scanStatus;
  });
  byId("set-aside").append(noisyContacts(), setAsideList());
}

function noisyContacts() {
  const box = element("div", { className: "buttons" });
  watch(["noisy", "bad", "outline"], () => {
    const names = boot.can_edit ? /** @type {string[]} */ (shared.noisy) : [];
    const good = names.filter((name) => !view.bad.includes(name));
    fillWith(box, ...good.map((name) => button(`Mark ${labelOf(name)} bad`, () => setBad([name], true))));
    box.hidden = !good.length;
  });
  return box;
}

/** What rose but was not proposed can still be looked at, and analysed. */
function setAsideList() {
  const [summary, list] = [element("summary"), element("ul", { className: "marks" })];
  const details = element("details", {}, summary, list);
  watch(["setAside", "clock", "hide_marks"], () => {
    /** @type {[number, number, string][]} */
    const rises = view.hide_marks ? [] : shared.setAside;
    details.hidden = !rises.length;
    summary.textContent = `Rises that were set aside: ${rises.length}`;
    const lines = rises.map(([start, end, reason]) => {
      const words = [element("time", {}, recordingTime(start)), `${Math.round(end - start)} s · ${reason}`];
      return element("li", {}, element("button", { onclick: () => goTo({ start }) }, ...words));
    });
    fillWith(list, ...lines);
  });
  return details;
}

export function onsetMenu() {
  const menu = element("select", { id: "onset-menu", ariaLabel: "The onset to analyse" });
  /** @type {Onset[]} */
  let listed = [];
  menu.onchange = () => {
    goTo(listed[Number(menu.value)]);
    menu.blur();
  };
  watch([...FOLLOWED, "scanStatus"], () => {
    const wanted = fromTheTop();
    const place = wanted.findIndex(({ start }) => start === view.candidate);
    const lack = shared.isScanned ? "No onset is known" : "No onset is known yet";
    const own = view.candidate === null ? lack : `${recordingTime(view.candidate)} · your start`;
    const options = wanted.map(
      (onset, at) => new Option(`${recordingTime(onset.start)} · ${onset.title} · ${standing(onset)}`, String(at)),
    );
    if (place < 0) options.unshift(Object.assign(new Option(own, ""), { disabled: true }));
    listed = wanted;
    // Replacing the options would shut the menu under the user's hand.
    if (options.map(({ text }) => text).join("") !== menu.textContent) fillWith(menu, ...options);
    menu.selectedIndex = Math.max(place, 0);
  });
  return menu;
}
