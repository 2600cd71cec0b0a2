// The question for a name, asked once, after the first change. Work goes on beside it.
import { reasonOf, request } from "../core/api.mjs";
import { button, byId, element, toast } from "../core/dom.mjs";
import { ifAllowed } from "../core/storage.mjs";

const IS_DUE = "conneeg-name-is-due";

let isWanted = false;

/** A question that a reload has cut short is asked again. @param {boolean} isWantedByServer */
export function followName(isWantedByServer) {
  isWanted = isWantedByServer;
  if (ifAllowed(() => sessionStorage.getItem(IS_DUE))) askForName();
}

/** An empty name is the answer that none is given. @param {string} name */
export async function giveName(name) {
  await request("PUT", "session/name", { name });
  isWanted = false;
  ifAllowed(() => sessionStorage.removeItem(IS_DUE));
  byId("name-question")?.remove();
}

export function askForName() {
  if (!isWanted || byId("name-question") || window.frameElement) return;
  ifAllowed(() => sessionStorage.setItem(IS_DUE, "yes"));
  const input = element("input", { maxLength: 200, required: true, autocomplete: "name" });
  const answer = (/** @type {string} */ name) => giveName(name).catch((error) => toast(reasonOf(error)));
  const form = element(
    "form",
    { id: "name-question", title: "The case's history shows who made each change" },
    element("label", {}, "Your name, for the history", input),
    element("button", { className: "primary" }, "Sign"),
    button("✕", () => answer(""), { className: "quiet", ariaLabel: "Give none", title: "Give none" }),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    answer(input.value);
  };
  if (byId("readout")) byId("readout").after(form);
  else document.body.append(form);
}
