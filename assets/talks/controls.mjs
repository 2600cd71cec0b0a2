// Controls that are drawn anew whenever the talk changes.
import { button, fillWith } from "../core/dom.mjs";

/** @type {(label: string, name: string, onclick: () => unknown, more?: object) => HTMLButtonElement} */
export const labelled = (label, name, onclick, more = {}) =>
  button(label, onclick, { ariaLabel: name, title: name, ...more });

/** Redraws a part without losing the focus. @type {(root: HTMLElement, children: (Node | null)[]) => void} */
export function keepingFocus(root, children) {
  const active = root.contains(document.activeElement)
    ? /** @type {HTMLInputElement} */ (document.activeElement)
    : null;
  // Removing a field that has the focus would store its text.
  if (active) Object.assign(active, { onchange: null, onblur: null });
  fillWith(root, ...children);
  const named = /** @type {HTMLInputElement[]} */ ([...root.querySelectorAll("[aria-label]")]);
  const heir = active && named.find(({ ariaLabel }) => ariaLabel === active.ariaLabel);
  if (!active || !heir) return;
  heir.focus();
  if (typeof active.selectionStart === "number") heir.setSelectionRange(active.selectionStart, active.selectionEnd);
}
