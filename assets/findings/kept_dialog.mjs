// What is entered in a dialog stays as a draft until it is used or given up, and is there when the dialog opens again.
import { CANCELLED, showForm } from "../core/dialog.mjs";
import { element, fillWith } from "../core/dom.mjs";
import { same } from "../core/state.mjs";
import { draftOf, dropDraft, keepDraft } from "./drafts.mjs";
import { discardable } from "./kept_text.mjs";

/**
 * @typedef {object} Entered
 * @property {string} key Of its draft.
 * @property {string} [handle] Of the recording that it is deleted with, if that is not the one on show.
 * @property {() => any} read
 * @property {(value: any) => void} write
 */

/** @type {(...fields: (HTMLInputElement | HTMLTextAreaElement)[]) => Pick<Entered, "read" | "write">} */
export const textsOf = (...fields) => ({
  read: () => fields.map(({ value }) => value),
  write(texts) {
    for (const [at, field] of fields.entries()) field.value = texts[at];
  },
});

/** Writes the draft into the dialog, and `place` says so. Call `keep` after each change, and `drop` once it is used. @param {Entered} entered */
export function keptEntries({ key, handle, read, write }) {
  const [untouched, draft, place] = [read(), draftOf(key, handle), element("div", { className: "on-text" })];
  function drop() {
    dropDraft(key, handle);
    fillWith(place);
  }
  const keep = () => (same(read(), untouched) ? drop() : keepDraft(key, { value: read() }, handle));
  if (draft && !same(draft.value, untouched)) {
    write(draft.value);
    const discard = () => {
      write(untouched);
      place.dispatchEvent(new Event("input", { bubbles: true }));
      drop();
    };
    fillWith(place, discardable("This was entered earlier, and is not stored yet.", discard));
  }
  return { place, keep, drop };
}

/** As `showForm`. Cancel gives the entries up, but Escape does not. @type {(entered: Entered, ...form: Parameters<typeof showForm>) => HTMLDialogElement} */
export function showKeptForm(entered, title, parts, verb, act) {
  const { place, keep, drop } = keptEntries(entered);
  const dialog = showForm(title, [...parts, place], verb, () => act().then(drop));
  // Buttons change entries too.
  for (const type of ["input", "click"])
    dialog.addEventListener(type, () => (dialog.returnValue === CANCELLED ? drop() : keep()));
  return dialog;
}
