// Controls that are drawn anew whenever the talk changes.
import { button, fillWith } from "../core/dom.mjs";

/** @type {(label: string, name: string, onclick: () => unknown, more?: object) => HTMLButtonElement} */
export const labelled = (label, name, onclick, more = {}) =>
  button(label, onclick, { ariaLabel: name, title: name, ...more });

/** Redraws a part without losing the focus, or what is being typed. @type {(root: HTMLElement, children: (Node | null)[]) => void} */
export function keepingFocus(root, children) {
  const active = root.contains(document.activeElement)
    ? /** @type {HTMLInputElement} */ (document.activeElement)
    : null;
  // Removing a field that has the focus would report a change.
  if (active) active.onchange = null;
  fillWith(root, ...children);
  const named = /** @type {HTMLInputElement[]} */ ([...root.querySelectorAll("[aria-label]")]);
  const heir = active && named.find(({ ariaLabel }) => ariaLabel === active.ariaLabel);
  if (!active || !heir) return;
  if (heir.matches("textarea, input:not([type=checkbox])") && heir.value !== active.value) {
    heir.value = active.value;
    heir.onblur = heir.onchange;
  }
  heir.focus();
}
