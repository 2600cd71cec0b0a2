// Times as text, and back. conneeg/dashboard/times.py writes them the same way.
import { boot, view } from "../core/state.mjs";

const DAY = 86_400;
const SIGNED = new Intl.NumberFormat("en", { signDisplay: "exceptZero", maximumFractionDigits: 3, useGrouping: false });

/** @type {() => import("../core/state.mjs").Span} */
const extent = () => [boot.segments[0][0], boot.segments.at(-1)[1]];

/** The first sample's seconds since midnight, while times are told by the clock. @type {() => number | null} */
const clock = () => (view.clock ? boot.clock : null);

/** The time from which ticks are counted, so that they fall on round numbers. */
export const tickOrigin = () => view.origin ?? -(clock() ?? 0);

/** @type {(seconds: number) => number} */
export const toSample = (seconds) => Math.round(seconds * boot.sfreq) / boot.sfreq;

/** As many as tell one sample from the next. */
export const sampleDecimals = () => Math.max(2, Math.ceil(Math.log10(boot.sfreq) - 1e-9));

/** Seconds in a short recording, h:mm:ss in a long one, or by the clock. @type {(s: number, decimals?: number) => string} */
export function recordingTime(seconds, decimals = 2) {
  const [unit, zero] = [10 ** decimals, clock()];
  const ticks = Math.round((seconds + (zero ?? 0)) * unit);
  if ((zero === null && extent()[1] <= boot.plain_seconds) || ticks < 0) return `${ticks / unit} s`;
  const whole = Math.floor(ticks / unit);
  const two = (/** @type {number} */ value) => String(Math.floor(value)).padStart(2, "0");
  const fraction = `.${String(ticks % unit).padStart(decimals, "0")}`.replace(/\.?0*$/, "");
  const rest = `${two((whole / 60) % 60)}:${two(whole % 60)}${fraction}`;
  if (zero === null) return `${Math.floor(whole / 3600)}:${rest}`;
  const day = zero + extent()[1] > DAY ? `Day ${Math.floor(whole / DAY) + 1} ` : "";
  return `${day}${two((whole / 3600) % 24)}:${rest}`;
}

/** Counted from the onset where two seizures are aligned. @type {(seconds: number, decimals?: number) => string} */
export const timeWords = (seconds, decimals = 2) =>
  view.origin === null
    ? recordingTime(seconds, decimals)
    : `${SIGNED.format(Number((seconds - view.origin).toFixed(decimals))).replace("-", "−")} s`;

/** @type {(seconds: number) => string} */
export const formatTime = (seconds) => timeWords(seconds);

/** Seconds, m:ss or h:mm:ss. @type {(text: string) => number[]} */
function asElapsed(text) {
  const bare = text.replace(/^\+|\s*s$/g, "");
  if (!/^(-|\d+:([0-5]?\d:)?)?(\d+\.?\d*|\.\d+)$/.test(bare)) return [];
  return [bare.split(":").reduce((seconds, part) => 60 * seconds + Number(part), 0)];
}

/** hh:mm or hh:mm:ss, on the day named or on each, the nearest to the cursor first. @type {(text: string) => number[]} */
function asClock(text) {
  const parts = /^(?:d(?:ay)?\s*(\d+)\.?\s+)?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?$/.exec(text);
  if (!parts || boot.clock === null) return [];
  const [, day, hours, minutes, seconds = "0"] = parts;
  const onFirstDay = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds) - boot.clock;
  const days = day ? [Number(day) - 1] : [...Array(Math.ceil((boot.clock + extent()[1]) / DAY)).keys()];
  const times = days.map((index) => onFirstDay + index * DAY);
  return times.sort((one, other) => Math.abs(one - view.cursor) - Math.abs(other - view.cursor));
}

/**
 * What `typed` may mean: in the format on screen first, and within the recording before outside it.
 * @type {(typed: string) => {seconds: number, isInside: boolean, isClock: boolean} | undefined}
 */
export function readTime(typed) {
  const text = typed.trim().toLowerCase().replace(",", ".");
  const [first, last] = extent();
  const readings = [asElapsed(text), asClock(text)].map((times, index) =>
    times.map((time) => {
      const seconds = Math.round(time * 1e6) / 1e6;
      return { seconds, isInside: seconds >= first && seconds <= last, isClock: index === 1 };
    }),
  );
  const all = (clock() === null ? readings : readings.toReversed()).flat();
  return all.find(({ isInside }) => isInside) ?? all[0];
}

/** @type {(typed: string, what: string) => number} */
export function parseTime(typed, what) {
  const reading = readTime(typed);
  if (reading) return reading.seconds;
  throw new Error(
    `The ${what} must be a time such as 75.5 or ${clock() === null ? "1:15.5" : "14:32:05"}, not “${typed}”.`,
  );
}

/** For a field that `parseTime` reads. @type {(seconds: number) => string} */
export const typedTime = (seconds) => recordingTime(seconds, sampleDecimals()).replace(/ s$/, "");
