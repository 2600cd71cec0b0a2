// What has been typed but is not in the store. The browser keeps it until it is stored or discarded.
import { boot } from "../core/state.mjs";
import { ifAllowed, tabId } from "../core/storage.mjs";

const PREFIX = "conneeg-draft";

/** `found` is where a draft from before this page lies, and its text there. @type {Map<string, {draft: any, found?: string[]}> | undefined} */
let held;

const placesOf = (/** @type {string} */ handle) =>
  (ifAllowed(() => Object.keys(localStorage)) ?? []).filter((place) => place.startsWith(`${PREFIX} ${handle} `));

/** Each tab has its own places, so two that type at once keep both texts. @param {string} key */
const ownPlace = (key) => `${PREFIX} ${boot.handle} ${tabId} ${key}`;

/** Those of another tab are taken too, as it may have been closed. */
function drafts() {
  if (held) return held;
  held = new Map();
  for (const place of boot.can_edit ? placesOf(boot.handle) : []) {
    const [key, text] = [place.split(" ").slice(3).join(" "), localStorage.getItem(place) ?? ""];
    const draft = ifAllowed(() => JSON.parse(text));
    if (draft && (place === ownPlace(key) || !held.has(key))) held.set(key, { draft, found: [place, text] });
  }
  return held;
}

/** @type {(key: string) => any} */
export const draftOf = (key) => drafts().get(key)?.draft;

/** @type {(start: string) => string[]} */
export const draftKeys = (start) => [...drafts().keys()].filter((key) => key.startsWith(start));

/** @type {(key: string, draft: object) => void} */
export function keepDraft(key, draft) {
  drafts().set(key, { ...drafts().get(key), draft });
  if (boot.can_edit) ifAllowed(() => localStorage.setItem(ownPlace(key), JSON.stringify(draft)));
}

/** @param {string} key */
export function dropDraft(key) {
  const [place, text] = drafts().get(key)?.found ?? [];
  if (!drafts().delete(key)) return;
  ifAllowed(() => {
    localStorage.removeItem(ownPlace(key));
    if (place && localStorage.getItem(place) === text) localStorage.removeItem(place);
  });
}

/** Of a recording that has been deleted. @param {string} handle */
export function dropDraftsOf(handle) {
  for (const place of placesOf(handle)) localStorage.removeItem(place);
}
