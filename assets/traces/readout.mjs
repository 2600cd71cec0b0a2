// The channel, the time and the value under the pointer.
import { byId } from "../core/dom.mjs";
import { ask } from "../core/state.mjs";
import { sampleDecimals, timeWords } from "../time/format.mjs";

/** @typedef {import("../core/state.mjs").Trace} Trace */

/** @type {{time: number, trace: Trace, words: string} | null} */
let wanted = null;
let isAsking = false;

/** @type {(value: number) => string} */
export const amount = (value) =>
  String(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3))).replace("-", "−");

/** @param {string} words */
export function tell(words) {
  wanted = null;
  byId("readout").textContent = words;
}

/** @type {(time: number | null, trace?: Trace, mark?: {onset: number, text: string}) => void} */
export function readOut(time, trace, mark) {
  if (time === null) return tell("");
  const when = timeWords(mark?.onset ?? time, sampleDecimals());
  const words = [mark?.text ?? trace?.label, when].filter(Boolean).join(" · ");
  tell(words);
  wanted = trace && !mark ? { time, trace, words } : null;
  if (!isAsking) fetchValue();
}

/** The picture has only each pixel's extremes, so the sample itself is asked for, one request at a time. */
async function fetchValue() {
  isAsking = true;
  while (wanted) {
    const asked = wanted;
    const answer = await ask("stretch", { trace: asked.trace.name, span: [asked.time, asked.time] }).catch(() => null);
    const value = answer?.ends[0] ?? null;
    if (asked === wanted) tell(value === null ? asked.words : `${asked.words} · ${amount(value)} ${asked.trace.unit}`);
  }
  isAsking = false;
}
