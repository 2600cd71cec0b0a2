// The dialog in which a montage is built: any pairs, or every channel against a chosen reference.
import { field } from "../core/dialog.mjs";
import { button, buttons, element, fillWith, toast } from "../core/dom.mjs";
import { ask, boot, update, view } from "../core/state.mjs";
import { decide, decideOrFail } from "../findings/decisions.mjs";
import { dropDraft } from "../findings/drafts.mjs";
import { showKeptForm } from "../findings/kept_dialog.mjs";
import { scrollingRows, tracesOf } from "../traces/rows.mjs";

/** @typedef {{name: string, pairs: string[][], reference: string[]}} OwnMontage */

/** @type {(montage: OwnMontage) => void} */
export const useMontage = ({ pairs, reference }) => update({ montage: "own", pairs, reference, first_row: 0 });

/** @type {(name: string, added: OwnMontage[]) => Parameters<typeof decide>[0]} */
const replacing =
  (name, added) =>
  ({ montages }) => ({
    montages: [...montages.filter((/** @type {OwnMontage} */ one) => one.name !== name), ...added],
  });

/** @param {OwnMontage} original */
export async function showBuilder(original) {
  const answer = await ask("channels").catch((error) => toast(error.message));
  if (!answer) return;
  const names = /** @type {{name: string}[]} */ (answer.channels).map((channel) => channel.name);
  const name = element("input", { value: original.name, required: boot.can_edit });
  const kind = element("select", {}, new Option("Pairs of channels"), new Option("Every channel against a reference"));
  const [pairs, reference] = [pairList(names, original.pairs), referenceList(names, original.reference)];
  kind.selectedIndex = original.reference.length ? 1 : 0;
  const showKind = () => {
    [pairs.root.hidden, reference.root.hidden] = [kind.selectedIndex === 1, kind.selectedIndex === 0];
  };
  kind.onchange = showKind;
  showKind();

  /** @type {import("../findings/kept_dialog.mjs").Entered} */
  const entered = {
    key: `montage ${original.name}`,
    read: () => ({ name: name.value, kind: kind.selectedIndex, pairs: pairs.read(), reference: reference.read() }),
    write(draft) {
      [name.value, kind.selectedIndex] = [draft.name, draft.kind];
      pairs.write(draft.pairs);
      reference.write(draft.reference);
      showKind();
    },
  };

  async function use() {
    const lists = kind.selectedIndex
      ? { pairs: [], reference: reference.read() }
      : { pairs: pairs.read(), reference: [] };
    const montage = { name: name.value.trim(), ...lists };
    if (!lists.pairs.length && !lists.reference.length)
      throw new Error(`Add a ${kind.selectedIndex ? "reference" : "pair"} first.`);
    const isTaken = view.montages.some((/** @type {OwnMontage} */ one) => one.name === montage.name);
    if (isTaken && montage.name !== original.name)
      throw new Error("The case has a montage of this name. Choose another.");
    await ask("check", { changes: { montage: "own", ...lists } });
    if (boot.can_edit) await decideOrFail(replacing(original.name, [montage]));
    useMontage(montage);
  }

  const remove = async () => {
    if (!(await decide(replacing(original.name, [])))) return;
    dropDraft(entered.key);
    dialog.close();
    update({ montage: "recorded", pairs: [], reference: [] });
    toast(`The montage ${original.name} is deleted. U undoes this.`);
  };
  const parts = [
    ...(boot.can_edit ? [field("Name, under which the case keeps it", name)] : []),
    field("Kind", kind),
    pairs.root,
    reference.root,
    ...(original.name ? [buttons(button("Delete this montage", remove))] : []),
  ];
  const dialog = showKeptForm(entered, "Own montage", parts, boot.can_edit ? "Save and use" : "Use", use);
}

/** @type {(names: string[], ariaLabel: string) => HTMLSelectElement} */
const channelChoice = (names, ariaLabel) =>
  element("select", { ariaLabel }, ...names.map((name) => new Option(name, name)));

/** A list whose entries go away at a click. @param {string[][]} entries */
function chips(entries) {
  const root = element("div", { className: "chips" });
  let kept = entries;
  /** @param {string[][]} wanted */
  function set(wanted) {
    kept = [...new Map(wanted.map((entry) => [JSON.stringify(entry), entry])).values()];
    const chip = (/** @type {string[]} */ entry) =>
      button(`${entry.join(" − ")} ✕`, () => set(kept.filter((other) => other !== entry)), { title: "Remove" });
    fillWith(root, ...kept.map(chip));
    root.scrollTop = root.scrollHeight;
  }
  set(entries);
  return { root, read: () => kept, set, add: (/** @type {string[][]} */ more) => set([...kept, ...more]) };
}

/** @type {(names: string[], pairs: string[][]) => {root: HTMLElement, read: () => string[][], write: (pairs: string[][]) => void}} */
function pairList(names, pairs) {
  const [first, second] = [channelChoice(names, "First channel"), channelChoice(names, "Second channel")];
  const list = chips(pairs);
  second.selectedIndex = Math.min(1, names.length - 1);
  const add = () => {
    if (first.value === second.value) return toast("A channel minus itself is nothing. Choose two.");
    list.add([[first.value, second.value]]);
    // A chain, or two electrodes against each other, then takes one click a pair.
    for (const select of [first, second]) select.selectedIndex = Math.min(select.selectedIndex + 1, names.length - 1);
  };
  const onScreen = scrollingRows()
    .flatMap(tracesOf)
    .flatMap(({ sources }) => (sources.length === 2 ? [sources] : []));
  const copying = button("Add the pairs of the rows shown", () => list.add(onScreen), { hidden: !onScreen.length });
  return {
    root: element("div", { className: "montage" }, buttons(first, "−", second, button("Add", add), copying), list.root),
    read: list.read,
    write: list.set,
  };
}

/** @type {(names: string[], reference: string[]) => {root: HTMLElement, read: () => string[], write: (names: string[]) => void}} */
function referenceList(names, reference) {
  const choice = channelChoice(names, "Reference channel");
  const list = chips(reference.map((name) => [name]));
  const note = element("p", { className: "note" }, "Of several, the mean is taken.");
  const adding = buttons(
    choice,
    button("Add", () => list.add([[choice.value]])),
  );
  return {
    root: element("div", { className: "montage" }, adding, list.root, note),
    read: () => list.read().flat(),
    write: (chosen) => list.set(chosen.map((name) => [name])),
  };
}
