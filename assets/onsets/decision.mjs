// What the user decides about the picked onset. A stored seizure takes each change at once; any other has a draft.
import { reasonOf } from "../core/api.mjs";
import { showChoice } from "../core/dialog.mjs";
import { toast } from "../core/dom.mjs";
import { announce, shared, update, view } from "../core/state.mjs";
import { newId } from "../core/storage.mjs";
import { decide } from "../findings/decisions.mjs";
import { draftKeys, draftOf, dropDraft, keepDraft } from "../findings/drafts.mjs";
import { changeMark } from "../findings/marks.mjs";
import { jumpTo, tidy } from "../modules/navigation.mjs";
import { traceCalled, tracesShowing } from "../traces/rows.mjs";
import { candidateAt, reaches, spanOf, storedAt, storedSeizures } from "./known.mjs";
import { isOnPage } from "./picking.mjs";

/**
 * @typedef {import("./known.mjs").Candidate} Candidate
 * @typedef {{end: number | null, channels: string[], comment: string}} Details
 * @typedef {Details & {proposal: number | null, id?: string, text?: string, known?: string}} Draft
 *   A seizure that was stored once has its `id` and `text`, and `known` is the comment that it had.
 */

const CORRECTION_SECONDS = 60;

/** @type {Promise<unknown>} */
let lastChange = Promise.resolve();
let unsaved = 0;

/** By the start of its candidate, or else by its own: it may have been begun before the scan came. */
function draftKey() {
  const own = `onset ${view.candidate}`;
  return draftOf(own) ? own : `onset ${candidateAt(view.candidate)?.start ?? view.candidate}`;
}

const commentKey = (/** @type {string} */ id) => `comment ${id}`;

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
  return draftOf(draftKey()) ?? fresh;
}

/** @type {(start: number, draft: Draft, text: string) => import("../findings/marks.mjs").Mark} */
function asMark(start, { end, channels, comment, proposal }, text) {
  if (end !== null && end < start) throw new Error("The seizure must end after it starts.");
  return { onset: start, duration: tidy((end ?? start) - start), text, channels, seizure: { comment, proposal } };
}

/** Each change starts from the version that the one before it has left. @param {() => Promise<unknown>} store */
function inOrder(store) {
  unsaved++;
  const change = lastChange.then(store).finally(() => {
    unsaved--;
    announce("decision");
  });
  lastChange = change.catch(() => {});
  return change;
}

/** @param {Promise<unknown>} change */
const telling = (change) => void change.catch((error) => toast(reasonOf(error)));

/** @param {string} id */
function storedNow(id) {
  const mark = storedSeizures().find((one) => one.id === id);
  if (!mark) throw new Error("The seizure has been deleted.");
  return mark;
}

/** @type {(id: string, change: (now: Draft) => Partial<Details>, start?: number) => Promise<unknown>} */
const changeStored = (id, change, start) =>
  inOrder(async () => {
    const mark = storedNow(id);
    await changeMark(mark, asMark(start ?? mark.onset, { ...detailsOf(mark), ...change(detailsOf(mark)) }, mark.text));
    if (start !== undefined) showStart(start);
  });

/** @param {(now: Draft) => Partial<Details>} change */
export function changeDetails(change) {
  const stored = pickedSeizure();
  if (stored) return telling(changeStored(stored.id, change));
  keepDraft(draftKey(), { ...details(), ...change(details()) });
  announce("decision");
}

/** It takes over what was typed before the seizure was stored. @type {(mark: import("./known.mjs").StoredMark) => import("../findings/kept_text.mjs").Text} */
export function commentOn(mark) {
  const [key, { comment = "", known = "", sent = known }] = [commentKey(mark.id), draftOf(draftKey()) ?? {}];
  if (comment === known || !draftOf(key)) dropDraft(draftKey());
  if (comment !== known && !draftOf(key)) keepDraft(key, { text: comment, known: [known, sent] });
  return {
    key,
    stored: detailsOf(mark).comment,
    store: (text, check) =>
      changeStored(mark.id, (now) => {
        check(now.comment);
        return { comment: text };
      }),
  };
}

/** Comments that were typed on other onsets than the picked one, or on a seizure that is gone. */
export function strayComments() {
  const picked = pickedSeizure();
  const unaccepted = draftKeys("onset ")
    .filter((key) => (picked || key !== draftKey()) && draftOf(key).comment !== (draftOf(key).known ?? ""))
    .map((key) => ({ key, start: Number(key.split(" ")[1]), text: draftOf(key).comment }));
  const elsewhere = draftKeys("comment ")
    .filter((key) => key !== commentKey(picked?.id ?? ""))
    .map((key) => ({
      key,
      start: storedSeizures().find(({ id }) => commentKey(id) === key)?.onset,
      text: draftOf(key).text,
    }));
  return [...unaccepted, ...elsewhere].filter(({ text }) => text.trim());
}

/** @param {number} start */
function showStart(start) {
  update({ candidate: start });
  if (!isOnPage(start)) jumpTo(start);
}

/** A time after the end, or long before the start, is the start of something else. @type {(start: number, mayStore: boolean) => void} */
export function moveStart(start, mayStore) {
  const [stored, draft, key] = [pickedSeizure(), details(), draftKey()];
  if (stored && mayStore && storedAt(start) === stored) return telling(changeStored(stored.id, () => ({}), start));
  const [earliest, latest] = [view.candidate - CORRECTION_SECONDS, draft.end ?? view.candidate + CORRECTION_SECONDS];
  const isCorrection = !stored && view.candidate !== null && earliest <= start && start <= latest;
  showStart(start);
  if (isCorrection && key !== draftKey() && (!pickedCandidate() || (draftOf(key) && !draftOf(draftKey())))) {
    dropDraft(key);
    keepDraft(draftKey(), draft);
  }
  announce("decision");
}

/** @type {(names: string[]) => string[]} */
const showing = (names) => tracesShowing(names).map(({ name }) => name);

/** The traces of this montage that show the onset channels. */
export const tickedTraces = () => showing(details().channels);

/** The ticks that are on no trace of this montage. */
export const tickedElsewhere = () => details().channels.filter((name) => !traceCalled(name));

/** @param {string[]} names */
export const untick = (names) =>
  changeDetails(({ channels }) => ({ channels: channels.filter((name) => !names.includes(name)) }));

/** A tick of another montage stays as it is, or goes whole once the user agrees. @type {(name: string, isTicked: boolean) => void} */
export function tick(name, isTicked) {
  const through = tickedElsewhere().filter((own) => showing([own]).includes(name));
  const others = (/** @type {string[]} */ channels) => channels.filter((own) => traceCalled(own)?.name !== name);
  if (isTicked || !through.length) {
    return changeDetails(({ channels }) => ({ channels: [...others(channels), ...(isTicked ? [name] : [])] }));
  }
  const listed = (/** @type {string[]} */ names) => new Intl.ListFormat("en").format(names);
  const shownOn = listed(tracesShowing(through).map(({ label }) => label));
  const note = `${listed(through)}, ticked in another montage, shows here on ${shownOn}. It can only be unticked whole.`;
  const own = details().channels.filter((one) => traceCalled(one)?.name === name);
  showChoice("Ticked in another montage", note, [[`Untick ${listed(through)}`, () => untick([...through, ...own])]]);
  announce("decision");
}

export function accept() {
  const [start, draft, key] = [view.candidate, details(), draftKey()];
  const store = async () => {
    if (storedAt(start)) return;
    if (draftOf(key)) keepDraft(key, { ...draftOf(key), sent: draft.comment });
    const isFree = draft.id && !shared.marks.some((/** @type {{id: string}} */ { id }) => id === draft.id);
    await changeMark(
      { id: (isFree && draft.id) || newId(), version: "" },
      asMark(start, draft, draft.text ?? "Seizure"),
    );
  };
  telling(inOrder(store));
}

/** The seizure becomes a draft again, with all that it had. @param {import("./known.mjs").StoredMark} picked */
export function withdraw({ id }) {
  const key = draftKey();
  const store = async () => {
    const mark = storedNow(id);
    await changeMark(mark, null);
    const [held, typed] = [detailsOf(mark), draftOf(commentKey(id))];
    keepDraft(key, { ...held, id, text: mark.text, known: held.comment, comment: typed?.text ?? held.comment });
    dropDraft(commentKey(id));
    toast("The seizure is no longer stored. Accept stores it again, and History can bring it back.");
  };
  telling(inOrder(store));
}

/** @type {(candidate: Candidate, isDismissed: boolean) => Promise<boolean>} */
export const setDismissed = (candidate, isDismissed) =>
  decide(({ verdicts }) => {
    const others = verdicts.filter((/** @type {[number, string]} */ [time]) => !reaches(candidate, time));
    return { verdicts: isDismissed ? [...others, [candidate.start, "dismissed"]] : others };
  });
