// The slides that cover the viewer: titles, and in frames lessons and other recordings.
import { address } from "../core/api.mjs";
import { byId, element, fillWith } from "../core/dom.mjs";
import { announce, shared, view, watch } from "../core/state.mjs";
import { only } from "../findings/decisions.mjs";
import { viewQuery } from "../modules/address.mjs";
import { currentSlide, currentTalk, isOwnView } from "./slides.mjs";

/**
 * @typedef {import("./slides.mjs").Slide} Slide
 * @typedef {import("./frames.mjs").Shown} Shown
 * @typedef {{box: HTMLIFrameElement, wanted: Shown, screen?: import("./frames.mjs").Screen}} Frame
 */

/** Those of the slide on show and of its neighbours, so that the next is ready. @type {Map<string, Frame>} */
const frames = new Map();
const words = element("div", { className: "words" });
/** @type {Frame | undefined} */
let active;

/** @param {Slide} slide */
const needsFrame = (slide) => slide.kind !== "title" && !isOwnView(slide) && !slide.problem;

/** Slides on one recording, or on one part of a lesson, share a frame. @param {Slide} slide */
const keyOf = ({ kind, source, query }) => `${kind} ${source} ${new URLSearchParams(query).get("part")}`;

/** @type {(slide: Slide) => Frame} */
function frameOf(slide) {
  const known = frames.get(keyOf(slide));
  if (known) return known;
  const { kind, source, query, view: fields = {}, own = [] } = slide;
  const path = kind === "lesson" ? `learn/${source}?${query}` : `r/${source}?${viewQuery(fields, only(fields, own))}`;
  /** @type {Frame} */
  const frame = { box: element("iframe", { src: address(path), title: "The slide" }), wanted: slide };
  frame.box.addEventListener("slide-ready", (event) => {
    frame.screen = /** @type {CustomEvent} */ (event).detail;
    frame.screen?.show(frame.wanted);
    if (frame === active) giveKeys();
  });
  byId("stage").append(frame.box);
  frames.set(keyOf(slide), frame);
  return frame;
}

/** @type {() => Shown | undefined} */
export const readStage = () => active?.screen?.read();

/** @type {(slide: Slide | undefined, shown?: Shown) => void} */
export function putOnStage(slide, shown = slide) {
  active = slide && needsFrame(slide) ? frameOf(slide) : undefined;
  if (active && shown) {
    active.wanted = shown;
    active.screen?.show(shown);
  }
  for (const frame of frames.values()) frame.box.classList.toggle("active", frame === active);
  const isStaged = slide !== undefined && !isOwnView(slide);
  byId("viewer").classList.toggle("staged", isStaged);
  if (isStaged !== Boolean(shared.isStaged)) {
    shared.isStaged = isStaged;
    announce("screen");
  }
  giveKeys();
  keepNeighbours();
}

/** To what is in sight. A frame that is still loading would swallow them. */
export function giveKeys() {
  const isBusy = view.drawer === "talks" || document.querySelector("dialog[open]");
  if (active?.screen && !isBusy) active.box.focus();
  else if (document.activeElement?.matches("#stage > iframe")) byId("caption-bar").focus();
}

function keepNeighbours() {
  const near = (currentTalk()?.slides ?? []).slice(Math.max(0, view.slide - 1), view.slide + 2).filter(needsFrame);
  for (const [key, { box }] of frames) {
    if (near.some((slide) => keyOf(slide) === key)) continue;
    box.remove();
    frames.delete(key);
  }
  near.forEach(frameOf);
}

export function mountStage() {
  byId("stage").append(words);
  byId("stage").hidden = false;
  let shown = "";
  watch(["talks", "talk", "slide"], () => {
    const slide = currentSlide();
    const lines =
      slide?.kind === "title"
        ? [element("h2", {}, slide.title ?? ""), element("p", {}, slide.caption)]
        : [slide?.problem ? element("p", { role: "alert" }, `This slide cannot be shown. ${slide.problem}`) : null];
    fillWith(words, ...lines);
    // Saving a caption must not undo what has been done in the frame.
    const wanted = slide ? `${view.talk} ${view.slide} ${keyOf(slide)}` : "";
    if (shown !== wanted) putOnStage(slide);
    shown = wanted;
  });
}
