// The talks as the server has them, in `shared.talks`, and going from slide to slide.
import { reasonOf, request } from "../core/api.mjs";
import { clamp, toast } from "../core/dom.mjs";
import { boot, share, shared, update, view } from "../core/state.mjs";
import { only, visit, withoutFindings } from "../findings/decisions.mjs";
import { putOnStage, readStage } from "./stage.mjs";

/**
 * @typedef {import("./frames.mjs").Shown} Shown
 * @typedef {Shown & {kind: "view" | "lesson" | "title", source: string, caption: string, title?: string, name?: string, problem?: string}} Slide
 * @typedef {{id: string, version: number, title: string, slides: Slide[]}} Talk
 */

/** @type {Promise<unknown>} */
let saving = Promise.resolve();

/** @type {() => Talk | undefined} */
export const currentTalk = () => shared.talks.find((/** @type {Talk} */ { id }) => id === view.talk);

export const currentSlide = () => currentTalk()?.slides[view.slide];

/** Any other slide covers the viewer. @param {Slide} slide */
export const isOwnView = ({ kind, source }) => kind === "view" && !source;

/** @param {{talks: Talk[], lessons: object[]}} answer */
function take({ talks, lessons }) {
  shared.lessons = lessons;
  share("talks", talks);
}

export const loadTalks = () => request("GET", `${boot.handle}/talks`).then(take, (error) => toast(error.message));

/** This viewer's own. @type {import("./frames.mjs").Screen} */
export const viewerScreen = {
  read: () => ({
    view: { ...view, drawer: view.drawer === "talks" ? "" : view.drawer },
    own: Object.keys(shared.visit),
  }),
  show({ view: fields = {}, own = [] }) {
    const kept = { talk: view.talk, slide: view.slide, ...(view.drawer === "talks" && { drawer: "talks" }) };
    visit(only(fields, own), { ...fields, ...kept });
  },
};

/** Shows a slide as it is stored, or as `shown` has it. @type {(index: number, shown?: Shown | null) => void} */
export function showSlide(index, shown) {
  const slides = currentTalk()?.slides ?? [];
  if (!slides.length) return;
  const place = clamp(index, 0, slides.length - 1);
  const slide = slides[place];
  if (isOwnView(slide)) viewerScreen.show(shown ?? slide);
  else if (view.drawer !== "talks") update({ drawer: "" });
  update({ slide: place });
  putOnStage(slide, shown ?? slide);
}

/** A published page has results only for its own views, so it goes back to the first. */
export const leaveTalk = () => visit({}, { ...(boot.is_published && boot.view), talk: "", slide: 0 });

/** What is on screen, as a slide. @type {() => Slide} */
export function slideOnScreen() {
  const slide = currentSlide();
  if (slide && !isOwnView(slide)) return { ...slide, ...readStage() };
  return { kind: "view", source: "", caption: slide?.caption ?? "", ...viewerScreen.read() };
}

/** As the server takes it. @param {Slide} slide */
export function slideBody({ kind, source, caption, title, query, view: fields, own = [] }) {
  return { kind, source, caption, title, query, view: fields && { ...withoutFindings(fields), ...only(fields, own) } };
}

/**
 * Changes are stored one after another, each on top of the last.
 * @type {(id: string, change: (talk: Talk) => Partial<Talk>) => Promise<void>}
 */
export function storeTalk(id, change) {
  const saved = saving.then(async () => {
    const fresh = { id, version: 0, title: `Talk ${shared.talks.length + 1}`, slides: [] };
    const talk = shared.talks.find((/** @type {Talk} */ one) => one.id === id) ?? fresh;
    try {
      const changed = { ...talk, ...change(talk) };
      take(await request("POST", `${boot.handle}/talks`, { ...changed, slides: changed.slides.map(slideBody) }));
    } catch (error) {
      await request("GET", `${boot.handle}/talks`).then(take, () => {});
      throw error;
    }
  });
  saving = saved.catch(() => {});
  return saved;
}

/** Resolves to whether the change was stored, having said why if not. @type {(...change: Parameters<typeof storeTalk>) => Promise<boolean>} */
export const saveTalk = (id, change) =>
  storeTalk(id, change).then(
    () => true,
    (error) => {
      toast(reasonOf(error));
      return false;
    },
  );
