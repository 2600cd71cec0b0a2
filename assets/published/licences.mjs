// Shows the notices of the others' works that the page carries.
import { button, buttons, byId, element } from "../core/dom.mjs";

function show() {
  const text = element("pre", { tabIndex: 0 }, byId("licences").textContent);
  const form = element("form", { method: "dialog" }, text, buttons(element("button", {}, "Close")));
  const dialog = element("dialog", { className: "licences", ariaLabel: "Licences" }, form);
  dialog.onclose = () => dialog.remove();
  document.body.appendChild(dialog).showModal();
}

export const offerLicences = () => byId("baseline").after(button("Licences", show, { className: "quiet" }));
