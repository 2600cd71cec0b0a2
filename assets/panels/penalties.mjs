// The graph's λ and γ, each either automatic or a number.
import { boot, update, view, watch } from "../core/state.mjs";

const PENALTIES = ["sparsity", "smoothness"];

/** @param {string} setting */
export const isAutomatic = (setting) => Boolean(view[`auto_${setting}`]);

/**
 * The changes that typing a value means; null stands for a field that was left blank.
 * @param {string} setting
 * @param {unknown} value
 * @returns {Record<string, unknown>}
 */
export function typedChanges(setting, value) {
  if (!PENALTIES.includes(setting)) return { [setting]: value };
  const isBlank = value === null;
  const changes = { [setting]: isBlank ? boot.defaults[setting] : value, [`auto_${setting}`]: isBlank };
  // The automatic γ suits the automatic λ alone, so the two come and go together.
  const canFollow = view.smoothness === boot.defaults.smoothness;
  if (setting === "sparsity") return { ...changes, auto_smoothness: isBlank && canFollow };
  return view.auto_sparsity ? changes : { ...changes, auto_smoothness: false };
}

const isPapers = () => PENALTIES.every((name) => !isAutomatic(name) && view[name] === boot.defaults[name]);

export function togglePaperPenalties() {
  const isOn = isPapers();
  const { sparsity, smoothness } = boot.defaults;
  update({ sparsity, smoothness, auto_sparsity: isOn, auto_smoothness: isOn });
}

/** @param {Element} root */
export function followPaperButton(root) {
  const button = root.querySelector("[data-action=paper-penalties]");
  if (button)
    watch([...PENALTIES, "auto_sparsity", "auto_smoothness"], () => (button.ariaPressed = String(isPapers())));
}
