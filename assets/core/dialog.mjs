// A question in a dialog, which stays open until its answer has been taken.
import { reasonOf } from "./api.mjs";
import { button, buttons, element } from "./dom.mjs";

/** The `returnValue` of a form whose entries the user has given up. */
export const CANCELLED = "cancelled";

/** @type {(title: string, parts: Node[], verb: string, act: () => Promise<unknown>) => HTMLDialogElement} */
export function showForm(title, parts, verb, act) {
  const problem = element("p", { className: "problem", role: "alert" });
  const confirming = element("button", { className: "primary" }, verb);
  const closing = button("Cancel", () => dialog.close(CANCELLED));
  const form = element("form", {}, element("h2", {}, title), ...parts, problem, buttons(confirming, closing));
  const dialog = element("dialog", { className: "form", ariaLabel: title, onclose: () => dialog.remove() }, form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    confirming.disabled = true;
    try {
      await act();
      dialog.close();
    } catch (error) {
      problem.textContent = reasonOf(error);
    }
    confirming.disabled = false;
  };
  document.body.appendChild(dialog).showModal();
  return dialog;
}

/** @type {(label: string, control: HTMLElement) => HTMLLabelElement} */
export const field = (label, control) => element("label", {}, element("span", {}, label), control);

/** @type {(title: string, note: string, choices: [string, () => unknown][]) => void} */
export function showChoice(title, note, choices) {
  const answers = [...choices, /** @type {const} */ (["Cancel", () => {}])].map(([label, act]) =>
    element("button", { onclick: () => void act() }, label),
  );
  const words = [element("h2", {}, title), element("p", { className: "note" }, note)];
  const form = element("form", { method: "dialog" }, ...words, buttons(...answers));
  const dialog = element("dialog", { className: "form", ariaLabel: title, onclose: () => dialog.remove() }, form);
  document.body.appendChild(dialog).showModal();
}
