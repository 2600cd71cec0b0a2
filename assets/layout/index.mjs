// Lays the screen out: layouts, hidden parts, dividers, menus and full screen.
import { byId, toast, withOrWithout } from "../core/dom.mjs";
import { announce, boot, update, view, watch } from "../core/state.mjs";
import { addAction } from "../modules/keys.mjs";
import { mountDivider } from "./dividers.mjs";
import { isShown, PHONE, SHOWING, shownPanels } from "./parts.mjs";

/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => /** @type {HTMLElement[]} */ ([...byId("viewer").querySelectorAll(selector)]);

export function mountLayout() {
  const root = byId("viewer");
  for (const [index, [layout, hint]] of Object.entries(boot.layouts).entries()) {
    addAction(`layout-${layout}`, () => update({ layout, enlarged: "" }), String(index + 1), hint);
  }
  byId("layouts").addEventListener("click", () => update({ enlarged: "" }));
  addAction("full-screen", switchFullScreen, "f", "Full screen");
  PHONE.onchange = () => announce("screen");
  for (const line of all(":is(#parts, #panels) > .divider")) mountDivider(line);
  for (const button of all("[data-part]")) button.onclick = () => switchPart(String(button.dataset.part));
  watch(SHOWING, () => {
    const { layout, enlarged } = view;
    Object.assign(root.dataset, { layout, enlarged, panels: shownPanels().length, traces: isShown("traces") });
    byId("overview").hidden = !isShown("overview");
    for (const button of all("[data-part]")) button.ariaPressed = String(isShown(String(button.dataset.part)));
  });
  watch(["high_pass", "low_pass", "notch"], showFilters);
  closeMenusWhenLeft();
}

/** A part that the layout has no room for brings its own layout with it. @param {string} part */
function switchPart(part) {
  const wasShown = isShown(part);
  update({
    hidden_parts: withOrWithout(view.hidden_parts, part, wasShown),
    enlarged: view.enlarged === part ? "" : view.enlarged,
  });
  if (!wasShown && !isShown(part))
    update({
      layout: boot.panels[part]?.layout ?? "linked",
      enlarged: PHONE.matches && part in boot.panels ? part : "",
    });
}

function switchFullScreen() {
  if (document.fullscreenElement) return document.exitFullscreen();
  const refused = () => toast("This browser does not allow full screen here.");
  return document.fullscreenEnabled ? document.documentElement.requestFullscreen().catch(refused) : refused();
}

/** The menu is shut most of the time, and a reader must know the filters. */
function showFilters() {
  const { high_pass: low, low_pass: high, notch } = view;
  const band = low && high ? `${low}–${high} Hz` : low ? `Above ${low} Hz` : high ? `Below ${high} Hz` : "";
  const words = band
    ? [band, notch && `notch ${notch}`].filter(Boolean).join(", ")
    : notch
      ? `Notch ${notch} Hz`
      : "No filter";
  for (const summary of all("#filter-menu summary")) summary.textContent = words;
}

function closeMenusWhenLeft() {
  const open = () => all(".menu[open]");
  const close = (/** @type {HTMLElement} */ menu) => {
    menu.removeAttribute("open");
    if (menu.contains(document.activeElement)) /** @type {HTMLElement} */ (document.activeElement).blur();
  };
  document.addEventListener("pointerdown", ({ target }) => {
    for (const menu of open()) if (!menu.contains(/** @type {Node} */ (target))) close(menu);
  });
  const onKey = (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Escape" || !open().length) return;
    event.stopPropagation();
    open().forEach(close);
  };
  document.addEventListener("keydown", onKey, { capture: true });
}
