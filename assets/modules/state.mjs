// The view, which is the whole state of the screen, and what else its parts tell each other.
import { persistently, request } from "./api.mjs";

export const boot = {};
export const view = {};
/** outline: the montage's traces; extras: what the panels add to the traces; map: the one under them. */
export const shared = { outline: null, annotations: [], candidates: [], isScanned: false, extras: {}, map: null, brush: null };

const tab = Math.random().toString(36).slice(2);
const watchers = [];

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** Calls `listener` now, and whenever a named field of the view or of `shared` changes; "*" is the view. */
export function watch(names, listener) {
  watchers.push({ names: new Set(names), listener });
  listener();
}

export function announce(...changed) {
  for (const { names, listener } of watchers) if (changed.some((name) => names.has(name))) listener();
}

/** In a published page, only a whole view may change the fields that its results depend on. */
export function update(asked, isWhole = false) {
  const patch = Object.fromEntries(Object.entries(asked).filter(([name]) => isWhole || !boot.fixed_fields.includes(name)));
  const changed = Object.keys(patch).filter((name) => !same(view[name], patch[name]));
  Object.assign(view, patch);
  if (changed.length) announce("*", ...changed);
}

export function share(name, value) {
  shared[name] = value;
  announce(name);
}

/** Equal for two moments exactly when these fields of the view are. */
export const keyOf = (names) => JSON.stringify(names.map((name) => view[name]));

/** Asks one of the recording's routes about the view, with `changes` made to it. */
export function ask(route, { changes = {}, signal, ...more } = {}) {
  return request("POST", `${boot.handle}/${route}`, { view: { ...view, ...changes }, tab, ...more }, signal);
}

/** Asks until the answer has no `progress`, for as long as `isWanted`; `onProgress` sees the others. */
export async function askUntilDone(route, isWanted, onProgress, changes = {}) {
  while (isWanted()) {
    const answer = await persistently(() => ask(route, { changes }));
    if (!isWanted()) break;
    if (!("progress" in answer)) return answer;
    onProgress(answer);
  }
  return null;
}

export const percent = (fraction) => `${Math.floor(100 * fraction)} %`;
