// Keeps the controls and the view in step, in both directions.
import { followPaperButton, isAutomatic, typedChanges } from "../panels/penalties.mjs";
import { ACTIONS } from "./actions.mjs";
import { element, toast } from "./dom.mjs";
import { setPage } from "./navigation.mjs";
import { ask, same, update, view, watch } from "./state.mjs";

// Where a range was automatic, typing one end leaves the other wide open.
const OPEN_RANGE = [1e-9, 1e3];

/** Applies a change only if the server finds the resulting view valid. */
export async function tryUpdate(changes) {
  try {
    await ask("check", { changes });
    update(changes);
    return true;
  } catch (error) {
    toast(error.message);
    return false;
  }
}

export function mountControls(root) {
  let isByPointer = false;
  root.addEventListener("pointerdown", () => (isByPointer = true));
  root.addEventListener("keydown", () => (isByPointer = false));
  // After a click the keys go back to the traces; whoever came by Tab keeps the focus.
  const release = (control) => isByPointer && control.blur();

  root.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    const { action, switch: setting, on, off } = button?.dataset ?? {};
    if (action) ACTIONS[action]();
    if (setting) update({ [setting]: JSON.parse(same(view[setting], JSON.parse(on)) ? off : on) });
    if (button) release(button);
  });
  for (const select of root.querySelectorAll("select[data-setting]:not([data-setting=montage])")) bindChoice(select, release);
  for (const label of root.querySelectorAll("[data-number]")) bindNumber(label);
  followPaperButton(root);
  for (const button of root.querySelectorAll("[data-switch]")) {
    const { switch: setting, on } = button.dataset;
    watch([setting], () => (button.ariaPressed = same(view[setting], JSON.parse(on))));
  }
}

function bindChoice(select, release) {
  const { setting, unit } = select.dataset;
  select.addEventListener("change", () => {
    const value = JSON.parse(select.value);
    if (setting === "page") setPage(value);
    else update({ [setting]: value });
    release(select);
  });
  watch([setting], () => {
    const value = view[setting];
    const known = [...select.options].find((option) => same(JSON.parse(option.value), value));
    const words = `${[value].flat().join("–")} ${unit}`.trim();
    (known ?? select.appendChild(element("option", { value: JSON.stringify(value) }, words))).selected = true;
  });
}

function bindNumber(label) {
  const { number: setting, index } = label.dataset;
  const input = label.querySelector("input");
  const show = () => {
    const value = index ? view[setting]?.[index] : view[setting];
    window.dash_clientside.set_props(input.id, { value: isAutomatic(setting) ? "" : String(value ?? "") });
  };
  input.addEventListener("change", async () => {
    const typed = input.value.trim().replace(",", ".");
    const value = typed ? Number(typed) : null;
    const isNumber = value === null ? Boolean(input.placeholder) : Number.isFinite(value);
    if (!isNumber) toast(`${label.firstChild.textContent} must be a number, not “${input.value}”.`);
    const changes = typedChanges(setting, index && value !== null ? (view[setting] ?? OPEN_RANGE).with(index, value) : value);
    if (!isNumber || !(await tryUpdate(changes))) show();
  });
  input.addEventListener("keydown", (event) => ["Enter", "Escape"].includes(event.key) && input.blur());
  watch([setting, `auto_${setting}`], show);
}
