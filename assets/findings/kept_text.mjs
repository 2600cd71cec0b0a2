// A field whose text is stored when it is left. Until then, and if that is refused, the text stays as a draft.
import { reasonOf } from "../core/api.mjs";
import { button, buttons, element, fillWith } from "../core/dom.mjs";
import { announce } from "../core/state.mjs";
import { draftOf, dropDraft, keepDraft } from "./drafts.mjs";

/**
 * @typedef {object} Text
 * @property {string} key Of its draft.
 * @property {string} stored
 * @property {boolean} [isValue] A name or a number, of which two cannot be joined.
 * @property {(text: string, check: (stored: string) => void) => Promise<unknown>} store
 *   Calls `check` with the text that it is about to replace.
 *
 * @typedef {{text: string, known: string[]}} Draft `known` are the stored texts that it may replace.
 */

/** Why each draft is not stored: "" while it is being typed or sent. @type {Map<string, string>} */
const reasons = new Map();
/** @type {Set<string>} */
const edited = new Set();

/** @type {(draft: Draft, stored: string) => boolean} */
const isBehind = ({ text, known }, stored) => ![text, ...known].some((one) => one.trim() === stored.trim());

/** Drops a draft, and has its field drawn anew. @param {string} key */
export function discard(key) {
  dropDraft(key);
  for (const notes of [reasons, edited]) notes.delete(key);
  announce("drafts");
}

/** `replaced` is a text that the user has seen and chosen to replace. @type {(kept: Text, text: string, replaced?: string) => Promise<void>} */
async function send({ key, store }, text, replaced) {
  const known = [...draftOf(key).known, ...(replaced === undefined ? [] : [replaced])];
  keepDraft(key, { text, known: [...known, text] });
  reasons.set(key, "");
  edited.delete(key);
  try {
    await store(text, (stored) => {
      if (isBehind({ text, known }, stored)) throw new Error("Another tab has changed this text.");
    });
    if (draftOf(key)?.text === text) return discard(key);
  } catch (error) {
    reasons.set(key, reasonOf(error));
  }
  announce("drafts");
}

/** @type {(words: string, ...choices: HTMLElement[]) => HTMLElement} */
const notice = (words, ...choices) =>
  element("div", { className: "unstored", role: "alert" }, element("p", {}, words), buttons(...choices));

/** @type {(kept: Text, draft: Draft) => HTMLElement | null} */
function noticeOn(kept, draft) {
  const { key, stored } = kept;
  const discarding = button("Discard mine", () => discard(key));
  if (isBehind(draft, stored)) {
    return notice(
      `Not stored: another tab has ${stored ? `changed this to “${stored}”` : "emptied this"}.`,
      ...(stored && !kept.isValue
        ? [button("Keep both", () => send(kept, `${stored}\n${draftOf(key).text}`, stored))]
        : []),
      button("Use mine", () => send(kept, draftOf(key).text, stored)),
      discarding,
    );
  }
  const reason = reasons.get(key) ?? "This text is not stored yet.";
  const storing = button("Store it", () => send(kept, draftOf(key).text));
  return reason ? notice(reason, storing, discarding) : null;
}

/**
 * Shows the draft or else the stored text in `field`, and in `place` why a draft is not stored.
 * Call it again whenever the stored text changes, and when "drafts" is announced.
 * @type {(field: HTMLInputElement | HTMLTextAreaElement, place: HTMLElement, kept: Text) => void}
 */
export function showKept(field, place, kept) {
  const { key, stored } = kept;
  if (!edited.has(key) && draftOf(key)?.text.trim() === stored.trim()) dropDraft(key);
  const draft = /** @type {Draft | undefined} */ (draftOf(key));
  if (field.value !== (draft?.text ?? stored)) field.value = draft?.text ?? stored;
  const told = draft ? noticeOn(kept, draft) : null;
  // Buttons that are drawn anew between a press and its release get no click.
  if (`${key}${told?.textContent}` !== `${place.dataset.key}${place.firstChild?.textContent}`) fillWith(place, told);
  place.dataset.key = key;
  field.oninput = () => {
    if (!draftOf(key)) reasons.set(key, "");
    keepDraft(key, { text: field.value, known: draftOf(key)?.known ?? [stored] });
    edited.add(key);
  };
  field.onblur = () => {
    if (edited.has(key) && !isBehind(draftOf(key), stored)) send(kept, draftOf(key).text);
  };
  field.onchange = () => field.onblur?.(new FocusEvent("blur"));
}

/** @type {(words: string, drop: () => void) => HTMLElement} */
export const discardable = (words, drop) => notice(words, button("Discard", drop));

/** For a draft whose field is not on screen, as when another tab has deleted its subject. @type {(key: string, about: string, text: string) => HTMLElement} */
export const leftOver = (key, about, text) =>
  discardable(`Typed ${about}, and not stored: “${text}”`, () => discard(key));
