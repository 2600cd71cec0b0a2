// Going to a mark, a seizure or a candidate, and to its channels.
import { shared, view, watch } from "../core/state.mjs";
import { jumpTo } from "../modules/navigation.mjs";
import { allTraces, centreOn } from "./rows.mjs";

/** @typedef {{onset: number, text?: string, duration?: number, channels?: string[], leading?: string[], seizure?: object}} Event */

// A file's mark of an onset often lies some seconds from where the scan finds it.
const NEAR_SECONDS = 15;

/** The cursor at a mark without channels, until something there names some. @type {number | null} */
let waitingAt = null;
let visited = { onset: Number.NaN, cursor: Number.NaN };

/** The stored seizure or the candidate at the cursor; else, within `reach` seconds, the nearest. @type {(reach: number) => Event | undefined} */
export function seizureNear(reach) {
  const away = (/** @type {Event} */ { onset }) => Math.abs(onset - view.cursor);
  const stored = shared.annotations.filter((/** @type {Event} */ mark) => mark.seizure && mark.channels?.length);
  return [...stored, ...shared.candidates].filter((one) => away(one) <= reach).sort((a, b) => away(a) - away(b))[0];
}

/** @type {(event: Event) => string[]} */
export const leadingChannels = ({ channels = [], leading = [] }) => [...channels, ...leading];

function centreOnSeizure() {
  const seizure = waitingAt === view.cursor && shared.outline ? seizureNear(NEAR_SECONDS) : undefined;
  if (seizure || waitingAt !== view.cursor) waitingAt = null;
  if (seizure) centreOn(seizure.channels ?? []);
}

/** The contacts that a text such as "onset LH1-3" names. A word without a digit is too likely just a word. @param {string} text */
function namedIn(text) {
  const wordsOf = (/** @type {string} */ some) => some.toLowerCase().match(/[\p{L}'’_]+\d+/gu) ?? [];
  const isCalled = (/** @type {string} */ word) => (/** @type {{label: string}} */ trace) =>
    wordsOf(trace.label).some((own) => own === word);
  return wordsOf(text).flatMap((word) =>
    allTraces()
      .filter(isCalled(word))
      .map(({ name }) => name),
  );
}

/** The next mark or candidate after the cursor, or with a `direction` of -1 before it. @type {(direction: number) => Event | undefined} */
export function nextEvent(direction) {
  // The cursor rests on whole steps, so it may lie half a step short of the mark that it is at.
  const away = (/** @type {Event} */ { onset }) => (onset - view.cursor) * direction - view.step * 0.501;
  // A mark within the same step is worth a stop if it leads to channels of its own.
  const isBeside = (/** @type {Event} */ { onset, channels, seizure }) =>
    view.cursor === visited.cursor && !seizure && channels?.length && (onset - visited.onset) * direction > 0;
  const ahead = [
    ...shared.annotations.filter((/** @type {Event} */ mark) => away(mark) > 0 || isBeside(mark)),
    ...shared.candidates.filter((/** @type {Event} */ candidate) => away(candidate) > 0),
  ];
  return ahead.reduce((nearest, event) => (away(event) < away(nearest) ? event : nearest), ahead[0]);
}

/** @param {Event} event */
export function goToEvent({ onset, text = "", channels = [] }) {
  const names = channels.length ? channels : namedIn(text);
  jumpTo(onset);
  visited = { onset, cursor: view.cursor };
  waitingAt = names.length ? null : view.cursor;
  centreOn(names);
  centreOnSeizure();
}

export function followEvents() {
  // The start page's links to seizures end so.
  if (location.hash === "#seizure") waitingAt = view.cursor;
  watch(["candidates", "annotations", "outline", "cursor"], centreOnSeizure);
}
