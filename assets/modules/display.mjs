// The buttons and keys for the theme and the presentation mode. first_paint.js keeps and applies the choice.
import { byId, forgetStyles } from "./dom.mjs";
import { addAction } from "./keys.mjs";
import { announce } from "./state.mjs";

const shown = document.documentElement.dataset;
const choose = (name, value) => dispatchEvent(new CustomEvent("choose-display", { detail: { name, value } }));

const SWITCHES = [
  { name: "theme", key: "d", on: "dark", off: "light", description: "Light or dark" },
  { name: "present", key: "l", on: "true", off: "false", description: "Large type and lines, for a projector" },
];
const flip = ({ name, on, off }) => choose(name, shown[name] === on ? off : on);

export function showDisplayOnButtons() {
  for (const { name, on } of SWITCHES) {
    for (const button of document.querySelectorAll(`[data-action=${name}]`)) button.ariaPressed = shown[name] === on;
  }
}

export function followDisplay() {
  for (const one of SWITCHES) addAction(one.name, () => flip(one), one.key, one.description);
  let drawn = JSON.stringify(shown);
  new MutationObserver(() => {
    if (drawn === JSON.stringify(shown)) return;
    drawn = JSON.stringify(shown);
    showDisplayOnButtons();
    forgetStyles();
    announce("theme");
  }).observe(document.documentElement, { attributeFilter: ["data-theme", "data-present", "data-lecture"] });

  // The viewer runs its own buttons and keys; these two serve all other pages.
  const flipOutsideViewer = (one) => one && !byId("viewer") && flip(one);
  document.addEventListener("click", ({ target }) => {
    flipOutsideViewer(SWITCHES.find(({ name }) => name === target.closest("button")?.dataset.action));
  });
  document.addEventListener("keydown", ({ key, target, ctrlKey, metaKey, altKey }) => {
    const isTyping = target.matches("input:not([type=range], [type=checkbox], [type=radio]), textarea, select");
    if (isTyping || ctrlKey || metaKey || altKey) return;
    flipOutsideViewer(SWITCHES.find((one) => one.key === key?.toLowerCase()));
  });
}
