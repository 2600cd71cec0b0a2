// Which parts of the screen are in sight. One that is not asks for nothing.
import { boot, view } from "../core/state.mjs";

/** A phone shows the traces or one panel. layout.css has the same query. */
export const PHONE = matchMedia("(max-width: 620px), (max-height: 480px)");

/** The fields of the view, and the news, after which `isShown` may answer otherwise. */
export const SHOWING = ["layout", "hidden_parts", "enlarged", "drawer", "origin", "beside_panels", "screen"];

export const isPhone = () => PHONE.matches && !window.frameElement;

/** @type {(id: string) => boolean} */
function isPanelShown(id) {
  if (boot.panels[id].is_in_drawer) return view.drawer === id;
  if (view.enlarged) return view.enlarged === id;
  if (view.layout !== boot.panels[id].layout || isPhone()) return false;
  return view.origin === null || view.layout === "onset"
    ? !view.hidden_parts.includes(id)
    : view.beside_panels.includes(id);
}

/** A panel's id, "overview", or "strip" or "strength" under the traces. @type {(part: string) => boolean} */
export function isShown(part) {
  if (part in boot.panels) return isPanelShown(part);
  if (view.hidden_parts.includes(part)) return false;
  return part === "overview" || (view.layout === "linked" && view.origin === null && !isPhone());
}

/** Those beside the traces. */
export const shownPanels = () => Object.keys(boot.panels).filter((id) => !boot.panels[id].is_in_drawer && isShown(id));
