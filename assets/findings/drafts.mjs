// What has been typed but is not in the store. The browser keeps it until it is stored or discarded.
import { boot } from "../core/state.mjs";
import { ifAllowed, tabId } from "../core/storage.mjs";
import { axisFor, isRetimed, retimed } from "./draft_times.mjs";

const PREFIX = "conneeg-draft";

/** @typedef {Map<string, {draft: any, found?: string[]}>} Drafts `found` is where a draft from before this page lies, and its text there. */

/** By the recording's handle. @type {Map<string, Drafts>} */
const held = new Map();

const placesOf = (/** @type {string} */ handle) =>
  (ifAllowed(() => Object.keys(localStorage)) ?? []).filter((place) => place.startsWith(`${PREFIX} ${handle} `));

/** Each tab has its own places, so two that type at once keep both texts. @type {(key: string, handle: string) => string} */
const ownPlace = (key, handle) => `${PREFIX} ${handle} ${tabId} ${key}`;

/** A link leaves nothing in its receiver's browser. The start page has no `boot`. */
const isLasting = () => boot.can_edit || !boot.handle;

/** @type {(place: string) => string} */
const keyAt = (place) => place.split(" ").slice(3).join(" ");

/** All are taken out first, as one may move to where another was. */
function followRate() {
  const moved = placesOf(boot.handle).flatMap((place) => {
    const draft = ifAllowed(() => JSON.parse(localStorage.getItem(place) ?? ""));
    if (!isRetimed(draft?.axis)) return [];
    const [key, changed] = retimed(keyAt(place), draft);
    return [{ from: place, to: `${place.split(" ", 3).join(" ")} ${key}`, text: JSON.stringify(changed) }];
  });
  for (const { from } of moved) localStorage.removeItem(from);
  for (const { to, text } of moved) localStorage.setItem(to, text);
}

/** Those of another tab are taken too, as it may have been closed. @param {string} handle */
function drafts(handle) {
  let own = held.get(handle);
  if (own) return own;
  own = new Map();
  if (boot.can_edit && handle === boot.handle) ifAllowed(followRate);
  for (const place of isLasting() ? placesOf(handle) : []) {
    const [key, text] = [keyAt(place), localStorage.getItem(place) ?? ""];
    const draft = ifAllowed(() => JSON.parse(text));
    if (draft && (place === ownPlace(key, handle) || !own.has(key))) own.set(key, { draft, found: [place, text] });
  }
  held.set(handle, own);
  return own;
}

/** @type {(key: string, handle?: string) => any} */
export const draftOf = (key, handle = boot.handle) => drafts(handle).get(key)?.draft;

/** @type {(start: string) => string[]} */
export const draftKeys = (start) => [...drafts(boot.handle).keys()].filter((key) => key.startsWith(start));

/** @type {(key: string, draft: object, handle?: string) => void} */
export function keepDraft(key, draft, handle = boot.handle) {
  drafts(handle).set(key, { ...drafts(handle).get(key), draft });
  const text = JSON.stringify({ ...draft, axis: axisFor(key) });
  if (isLasting()) ifAllowed(() => localStorage.setItem(ownPlace(key, handle), text));
}

/** @type {(key: string, handle?: string) => void} */
export function dropDraft(key, handle = boot.handle) {
  const [place, text] = drafts(handle).get(key)?.found ?? [];
  if (!drafts(handle).delete(key)) return;
  ifAllowed(() => {
    localStorage.removeItem(ownPlace(key, handle));
    if (place && localStorage.getItem(place) === text) localStorage.removeItem(place);
  });
}

/** Of a recording that has been deleted. @param {string} handle */
export function dropDraftsOf(handle) {
  for (const place of placesOf(handle)) localStorage.removeItem(place);
}
