// Which parts of the screen are in sight. One that is not asks for nothing.
import { boot, shared, view } from "../core/state.mjs";

/** A phone shows the traces or one panel. layout.css has the same query. */
export const PHONE = matchMedia("(max-width: 620px), (max-height: 480px)");

/** The fields of the view, and the news, after which `isShown` may answer otherwise. */
export const SHOWING = ["layout", "hidden_parts", "enlarged", "drawer", "origin", "beside_panels", "screen", "theme"];

/** Whether this is the second of two seizures, in a frame beside the first. */
export const IS_OTHER_HALF = window.frameElement?.id === "other-seizure";

export const isPhone = () => (IS_OTHER_HALF ? parent.matchMedia(PHONE.media) : PHONE).matches;

/** Whether a talk is being presented, here or around this frame. */
export const isLecture = () => document.documentElement.dataset.lecture === "true";

/** @type {(id: string) => boolean} */
function isPanelShown(id) {
  if (boot.panels[id].is_in_drawer) return view.drawer === id;
  if (view.enlarged) return view.enlarged === id;
  if (view.layout !== boot.panels[id].layout || isPhone()) return false;
  return view.origin === null || view.layout === "onset"
    ? !view.hidden_parts.includes(id)
    : view.beside_panels.includes(id);
}

/** A panel's id, "traces", "overview", or "strip" or "strength" under the traces. @type {(part: string) => boolean} */
export function isShown(part) {
  if (shared.isStaged) return false;
  if (part in boot.panels) return isPanelShown(part);
  const isLinked = view.layout === "linked" && view.origin === null && !isPhone();
  if (part === "traces") return !(isLinked && view.hidden_parts.includes(part) && shownPanels().length);
  if (view.hidden_parts.includes(part)) return false;
  return part === "overview" ? !isLecture() : isLinked && isShown("traces");
}

/** Those beside the traces. */
export const shownPanels = () => Object.keys(boot.panels).filter((id) => !boot.panels[id].is_in_drawer && isShown(id));
