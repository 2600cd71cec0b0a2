// What the browser keeps. Where it is full or forbidden, the page works on without it.

/** @type {<Result>(use: () => Result) => Result | undefined} */
export function ifAllowed(use) {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** `crypto.randomUUID` is absent on plain http. */
export const newId = () =>
  [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

/** Stays the same when the tab is reloaded. */
export const tabId = ifAllowed(() => sessionStorage.getItem("conneeg-tab")) ?? newId();

ifAllowed(() => sessionStorage.setItem("conneeg-tab", tabId));
