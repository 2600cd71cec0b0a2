// The toolbar's list of montages, with the case's own ones.
import { element } from "../core/dom.mjs";
import { boot, same, update, view, watch } from "../core/state.mjs";
import { showBuilder, useMontage } from "./builder.mjs";

/** @typedef {import("./builder.mjs").OwnMontage} OwnMontage */

export function mountMontageMenu() {
  const select = /** @type {HTMLSelectElement} */ (document.querySelector("select[data-setting=montage]"));
  const own = select.appendChild(element("optgroup", { label: "Own montages" }));
  /** What choosing each of those does. @type {Map<string, () => unknown>} */
  const acts = new Map();

  function show() {
    const saved = /** @type {OwnMontage[]} */ (view.montages);
    const isOwn = view.montage === "own";
    const inUse = saved.find(({ pairs, reference }) => isOwn && same([pairs, reference], [view.pairs, view.reference]));
    /** @type {(label: string, act: () => unknown, isChosen?: boolean) => HTMLOptionElement} */
    const option = (label, act, isChosen = false) => {
      const value = `own ${acts.size}`;
      acts.set(value, act);
      return new Option(label, value, false, isChosen);
    };
    acts.clear();
    own.replaceChildren(
      ...saved.map((one) => option(one.name, () => useMontage(one), one === inUse)),
      ...(isOwn && !inUse ? [option(boot.can_edit ? "Not saved" : "Own montage", () => {}, true)] : []),
      ...(isOwn
        ? [
            option("Change this one…", () =>
              showBuilder({ name: inUse?.name ?? "", pairs: view.pairs, reference: view.reference }),
            ),
          ]
        : []),
      option("New montage…", () => showBuilder({ name: "", pairs: [], reference: [] })),
    );
    if (!isOwn) select.value = JSON.stringify(view.montage);
  }

  select.onchange = () => {
    const [value, act] = [select.value, acts.get(select.value)];
    select.blur();
    if (act) act();
    else update({ montage: JSON.parse(value), pairs: [], reference: [] });
    show();
  };
  watch(["montage", "pairs", "reference", "montages"], show);
}
