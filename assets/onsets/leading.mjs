// In the onset layout the rows are the onset's leading traces, with those that are ticked or picked.
import { shared, update, view, watch } from "../core/state.mjs";
import { IS_OTHER_HALF } from "../layout/parts.mjs";
import { centreOn, pickedNames } from "../traces/rows.mjs";
import { tickedTraces } from "./decision.mjs";

export function followLeading() {
  // Two seizures side by side keep the rows that they were given.
  if (IS_OTHER_HALF) return;
  watch(["layout", "ranking", "decision", "marks", "channel", "pair", "candidate", "hide_marks"], () => {
    if (view.layout !== "onset" || view.hide_marks) return leave();
    /** @type {string[] | undefined} */
    const first = shared.ranking?.reason ? [] : shared.ranking?.leading;
    if (!first || (view.origin !== null && view.leading.length)) return;
    if (!first.length) return update({ leading: [] });
    const isAnother = first.some((name) => !view.leading.includes(name));
    const picks = isAnother ? { channel: first[0], pair: null } : {};
    const leading = [...new Set([...first, ...tickedTraces(), ...(isAnother ? [] : pickedNames())])];
    update({ ...picks, leading: leading.filter(Boolean).sort() });
  });
}

function leave() {
  if (!view.leading.length) return;
  update({ leading: [] });
  centreOn([view.channel]);
}
