// What a page does for the talk around it, when it is a slide in a frame.

/**
 * What a slide shows: a view with the findings that are its `own`, or a lesson's `query`.
 * @typedef {{view?: import("../core/state.mjs").Fields, own?: string[], query?: string}} Shown
 * @typedef {{read: () => Shown, show: (shown: Shown) => void}} Screen
 */

/** Whether a page lies in another viewer, as a slide or as its second seizure. @param {Window} page */
export const isInViewer = (page = window) => Boolean(page.frameElement?.closest("#viewer"));

/** Lets the stage read and set what this page shows, and hear of its keys and pointer. @param {Screen} screen */
export function offerToStage(screen) {
  for (const name of ["keydown", "pointerdown", "wheel"]) {
    addEventListener(name, passUp, { capture: true, passive: name !== "keydown" });
  }
  document.documentElement.classList.toggle("in-a-talk", window.frameElement?.parentElement?.id === "stage");
  window.frameElement?.dispatchEvent(new CustomEvent("slide-ready", { detail: screen }));
}

/** @param {Event} event */
function passUp(event) {
  /** @type {Window} */
  let outermost = window;
  while (isInViewer(outermost)) outermost = outermost.parent;
  outermost.dispatchEvent(new CustomEvent("user-input", { detail: event }));
}

/** Hears keys and the pointer before anything else does, in whichever frame. @param {(event: any) => void} listener */
export const onInput = (listener) =>
  addEventListener("user-input", (event) => listener(/** @type {CustomEvent} */ (event).detail));

/** @type {(event: KeyboardEvent) => boolean} */
export const isTyping = ({ target }) =>
  Boolean(/** @type {Element} */ (target).closest?.("dialog, textarea, input:not([type=checkbox], [type=range])"));
