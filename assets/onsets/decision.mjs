// What the user decides about the picked onset. A stored seizure takes each change at once; any other has a draft.
import { reasonOf } from "../core/api.mjs";
import { toast } from "../core/dom.mjs";
import { announce, update, view } from "../core/state.mjs";
import { decide } from "../findings/decisions.mjs";
import { newId } from "../findings/history.mjs";
import { changeMark } from "../findings/marks.mjs";
import { jumpTo, tidy } from "../modules/navigation.mjs";
import { tracesShowing } from "../traces/rows.mjs";
import { candidateAt, reaches, spanOf, storedAt, storedSeizures } from "./known.mjs";
import { isOnPage } from "./picking.mjs";

/**
 * @typedef {import("./known.mjs").Candidate} Candidate
 * @typedef {{end: number | null, channels: string[], comment: string}} Details
 * @typedef {Details & {proposal: number | null}} Draft
 */

const CORRECTION_SECONDS = 60;

/** By the start of their candidate, or else by their own. @type {Map<number, Draft>} */
const drafts = new Map();
/** @type {Promise<unknown>} */
let lastChange = Promise.resolve();
let unsaved = 0;

const draftKey = () => candidateAt(view.candidate)?.start ?? view.candidate;

export const pickedSeizure = () => (view.candidate === null ? undefined : storedAt(view.candidate));

export const pickedCandidate = () => (view.candidate === null ? undefined : candidateAt(view.candidate));

/** While this holds, the store has yet to catch up with what the controls show. */
export const isSaving = () => unsaved > 0;

/** @type {(mark: import("./known.mjs").StoredMark) => Draft} */
const detailsOf = (mark) => ({
  end: spanOf(mark).end,
  channels: mark.channels,
  comment: mark.seizure?.comment ?? "",
  proposal: mark.seizure?.proposal ?? null,
});

/** @type {() => Draft} */
export function details() {
  const [stored, candidate] = [pickedSeizure(), pickedCandidate()];
  if (stored) return detailsOf(stored);
  const fresh = { end: candidate?.end ?? null, channels: [], comment: "", proposal: candidate?.start ?? null };
  return drafts.get(draftKey()) ?? fresh;
}

/** @type {(start: number, draft: Draft, text: string) => import("../findings/marks.mjs").Mark} */
function asMark(start, { end, channels, comment, proposal }, text) {
  if (end !== null && end < start) throw new Error("The seizure must end after it starts.");
  return { onset: start, duration: tidy((end ?? start) - start), text, channels, seizure: { comment, proposal } };
}

/** Each change starts from the version that the one before it has left. @param {() => Promise<unknown>} store */
function inOrder(store) {
  unsaved++;
  lastChange = lastChange
    .then(store)
    .catch((error) => toast(reasonOf(error)))
    .finally(() => {
      unsaved--;
      announce("decision");
    });
  return lastChange;
}

/** @type {(id: string, change: (now: Draft) => Partial<Details>, start?: number) => Promise<unknown>} */
const changeStored = (id, change, start) =>
  inOrder(async () => {
    const mark = storedSeizures().find((one) => one.id === id);
    if (!mark) throw new Error("The seizure has been deleted.");
    await changeMark(mark, asMark(start ?? mark.onset, { ...detailsOf(mark), ...change(detailsOf(mark)) }, mark.text));
    if (start !== undefined) showStart(start);
  });

/** @param {(now: Draft) => Partial<Details>} change */
export function changeDetails(change) {
  const stored = pickedSeizure();
  if (stored) return void changeStored(stored.id, change);
  drafts.set(draftKey(), { ...details(), ...change(details()) });
  announce("decision");
}

/** @param {number} start */
function showStart(start) {
  update({ candidate: start });
  if (!isOnPage(start)) jumpTo(start);
}

/** A time after the end, or long before the start, is the start of something else. @type {(start: number, mayStore: boolean) => void} */
export function moveStart(start, mayStore) {
  const [stored, draft] = [pickedSeizure(), details()];
  if (stored && mayStore && storedAt(start) === stored) return void changeStored(stored.id, () => ({}), start);
  const [earliest, latest] = [view.candidate - CORRECTION_SECONDS, draft.end ?? view.candidate + CORRECTION_SECONDS];
  const isCorrection = !stored && view.candidate !== null && earliest <= start && start <= latest;
  showStart(start);
  if (isCorrection && !pickedCandidate()) drafts.set(draftKey(), draft);
  announce("decision");
}

/** @type {(names: string[]) => string[]} */
const showing = (names) => tracesShowing(names).map(({ name }) => name);

/** The traces of this montage that show the onset channels. */
export const tickedTraces = () => showing(details().channels);

/** What was ticked in another montage keeps its name, unless it is unticked. @type {(name: string, isTicked: boolean) => void} */
export const tick = (name, isTicked) =>
  changeDetails(({ channels }) => ({
    channels: isTicked
      ? [...channels, name]
      : channels.flatMap((own) => (showing([own]).includes(name) ? showing([own]).filter((one) => one !== name) : own)),
  }));

export function accept() {
  const [start, draft] = [view.candidate, details()];
  return inOrder(async () => {
    if (!storedAt(start)) await changeMark({ id: newId(), version: "" }, asMark(start, draft, "Seizure"));
  });
}

/** @param {import("./known.mjs").StoredMark} mark */
export const withdraw = (mark) =>
  inOrder(() => changeMark(mark, null).then(() => toast("The seizure is deleted. Undo (U) brings it back.")));

/** @type {(candidate: Candidate, isDismissed: boolean) => Promise<boolean>} */
export const setDismissed = (candidate, isDismissed) =>
  decide(({ verdicts }) => {
    const others = verdicts.filter((/** @type {[number, string]} */ [time]) => !reaches(candidate, time));
    return { verdicts: isDismissed ? [...others, [candidate.start, "dismissed"]] : others };
  });
