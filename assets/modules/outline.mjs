// Fetches the montage's traces, and keeps the picks valid when the montage changes.
import { persistently } from "./api.mjs";
import { toast } from "./dom.mjs";
import { placeCursor } from "./navigation.mjs";
import { ask, boot, keyOf, same, share, shared, update, view, watch } from "./state.mjs";

const PICKS = ["hidden", "pinned", "selection", "analysed", "trace_order"];
let lastCarry = null;

export const hasCurrentOutline = () => shared.outline?.key === keyOf(boot.montage_fields);

export function followOutline() {
  const fields = [...boot.montage_fields, "window", "step", ...boot.row_fields];
  watch(fields, async () => {
    const asked = keyOf(fields);
    const outline = await persistently(() => ask("outline")).catch((error) => {
      return { traces: [], stretches: [], notices: [], reason: error.message };
    });
    if (asked !== keyOf(fields)) return;
    const before = shared.outline;
    share("outline", { ...outline, key: keyOf(boot.montage_fields), rowsKey: keyOf(boot.row_fields), step: view.step });
    if (outline.reason) return;
    if (before) carryPicks(before.traces, outline.traces);
    if (outline.notices.length && !same(outline.notices, before?.notices)) toast(outline.notices.join(" "));
    placeCursor(view.cursor);
  });
}

function carryPicks(before, after) {
  const exists = (name) => after.some((trace) => trace.name === name);
  if (view.pair && !view.pair.every(exists)) update({ pair: null });
  const heirs = (name) => {
    const contact = before.find((trace) => trace.name === name)?.sources[0];
    const [first, any] = [({ sources }) => sources[0] === contact, ({ sources }) => sources.includes(contact)];
    return exists(name) ? [name] : after.filter(after.some(first) ? first : any).map((trace) => trace.name);
  };
  const picks = () => Object.fromEntries(PICKS.map((field) => [field, view[field]]));
  const [given, names] = [picks(), before.map(({ name }) => name)];
  const carried = (field) => [field, [...new Set(view[field].flatMap(heirs))]];
  const gains = view.gains.flatMap(([name, gain]) => heirs(name).map((heir) => [heir, gain]));
  // Three contacts make two pairs, so only memory brings all three back.
  const isReturn = same(given, lastCarry?.result) && same(lastCarry.names, after.map(({ name }) => name));
  update({ ...(isReturn ? lastCarry.given : Object.fromEntries(PICKS.map(carried))), gains });
  if (!names.every(exists)) lastCarry = { names, given, result: picks() };
  if (exists(view.channel)) return;
  const contact = before.find((trace) => trace.name === view.channel)?.sources[0];
  const heir =
    after.find((trace) => trace.sources[0] === contact) ?? after.find((trace) => trace.sources.includes(contact));
  update({ channel: (heir ?? after[0]).name });
}
