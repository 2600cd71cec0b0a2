// Presenting: the slide and its caption alone, in large type, with a clicker's keys.
import { byId } from "../core/dom.mjs";
import { update, view, watch } from "../core/state.mjs";
import { isLecture } from "../layout/parts.mjs";
import { isTyping, onInput } from "./frames.mjs";
import { currentSlide, currentTalk, showSlide } from "./slides.mjs";
import { giveKeys } from "./stage.mjs";

/** @type {Record<string, number>} */
const BRACKETS = { "[": -1, "]": 1 };
/** @type {Record<string, number>} */
const CLICKER = { PageUp: -1, PageDown: 1 };

/** @param {boolean} isOn */
export function setPresenting(isOn) {
  if (isOn === isLecture()) return;
  if (isOn && view.drawer !== "pair") update({ drawer: "" });
  // modules/first_paint.js applies it, to the frames too.
  dispatchEvent(new CustomEvent("lecture", { detail: isOn }));
  // Where the browser refuses, the window will do.
  if (isOn) document.documentElement.requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
  // The button that was pressed must not keep the keys.
  byId("caption-bar").focus();
  giveKeys();
}

/** At either end, the slide stays as the speaker has made it. @param {number} step */
export const stepSlide = (step) => currentTalk()?.slides[view.slide + step] && showSlide(view.slide + step);

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { type, key, target } = event;
  if (type !== "keydown" || !currentSlide() || /** @type {Element} */ (target).closest?.("dialog")) return;
  // Many keyboards have the brackets on AltGr, which counts as Ctrl and Alt together.
  if (event.metaKey || (event.ctrlKey && !event.altKey)) return;
  const step = isLecture() && key in CLICKER ? CLICKER[key] : !isTyping(event) && BRACKETS[key];
  if (!step && !(key === "Escape" && isLecture())) return;
  event.preventDefault();
  event.stopPropagation();
  if (step) stepSlide(step);
  else setPresenting(false);
}

export function followPresenting() {
  onInput(onKey);
  document.addEventListener("fullscreenchange", () => document.fullscreenElement || setPresenting(false));
  watch(["talks", "talk"], () => currentSlide() || setPresenting(false));
}
