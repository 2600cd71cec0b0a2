// The picked onset's start, end and comment, and the buttons that decide on it.
import { button, buttons, element, fillWith, toast } from "../core/dom.mjs";
import { boot, shared, update, view, watch } from "../core/state.mjs";
import { leftOver, showKept } from "../findings/kept_text.mjs";
import { hasMarks } from "../findings/marks.mjs";
import { firstTime, jumpTo, lastTime, setBaseline } from "../modules/navigation.mjs";
import { parseTime, recordingTime, typedTime } from "../time/format.mjs";
import {
  accept,
  changeDetails,
  commentOn,
  details,
  isSaving,
  moveStart,
  pickedCandidate,
  pickedSeizure,
  setDismissed,
  strayComments,
  tickedElsewhere,
  untick,
  withdraw,
} from "./decision.mjs";
import { KNOWN, verdictOn } from "./known.mjs";

const BASELINE_SECONDS = 30;

/** @param {string} typed */
function setStart(typed) {
  const start = parseTime(typed, "start");
  if (start < firstTime() || start >= lastTime()) {
    throw new Error(`The start must lie between ${recordingTime(firstTime())} and ${recordingTime(lastTime())}.`);
  }
  moveStart(start, boot.can_edit);
}

/** @param {string} typed */
function setEnd(typed) {
  const end = typed.trim() ? parseTime(typed, "end") : null;
  if (end !== null && end < view.candidate) throw new Error("The seizure must end after it starts.");
  changeDetails(() => ({ end }));
}

/** @type {(name: string, set: (typed: string) => void, restore: () => void) => [HTMLInputElement, HTMLElement]} */
function timeField(name, set, restore) {
  const input = element("input", { placeholder: "none", autocomplete: "off", ariaLabel: `${name} of the seizure` });
  const take = (/** @type {string} */ typed) => {
    try {
      set(typed);
    } catch (error) {
      toast(/** @type {Error} */ (error).message);
      restore();
    }
  };
  input.onchange = () => take(input.value);
  input.onkeydown = ({ key }) => (key === "Enter" ? input.blur() : undefined);
  const hint = `${name} at the cursor`;
  const atCursor = button("Here", () => take(typedTime(view.cursor)), {
    title: hint,
    ariaLabel: `${name} here, at the cursor`,
  });
  return [input, element("div", { className: "time" }, element("label", {}, name, input), atCursor)];
}

function compareWithBaseline() {
  const [from, to] = shared.ranking.baseline;
  setBaseline(Math.max(from, to - BASELINE_SECONDS), to);
  update({ compare: "difference", layout: "linked" });
  jumpTo(view.candidate + view.window);
}

/** Where the start comes from. */
function provenance() {
  const [stored, candidate] = [pickedSeizure(), pickedCandidate()];
  if (view.candidate === null) return `${shared.scanStatus} Type a start to analyse any time.`;
  if (stored?.onset === view.candidate) return boot.can_edit ? "Stored. Changes are saved at once." : "As shared.";
  if (stored) return `The stored seizure starts at ${recordingTime(stored.onset)}.`;
  if (!candidate) return shared.isScanned ? "Not stored. The scan proposes nothing here." : "Not stored.";
  const moved = candidate.start === view.candidate ? "" : ` at ${recordingTime(candidate.start)}`;
  const state = verdictOn(candidate) ?? "proposed";
  const { confidence, reason } = candidate;
  return `${state[0].toUpperCase()}${state.slice(1)}${moved}, confidence ${confidence.toFixed(2)}. ${reason}`;
}

/** Some of them may show on no row of the ranking, so they can be unticked here. @param {HTMLElement} line */
function showOtherTicks(line) {
  const names = shared.outline && view.candidate !== null ? tickedElsewhere() : [];
  const words = `Ticked in another montage: ${names.join(", ")}. `;
  line.hidden = !names.length;
  if (line.firstChild?.textContent === words) return;
  const unticking = button(names.length > 1 ? "Untick these" : "Untick it", () => untick(names));
  fillWith(line, words, boot.can_edit ? unticking : null);
}

export function onsetForm() {
  const [start, startField] = timeField("Start", setStart, () => show(true));
  const [end, endField] = timeField("End", setEnd, () => show(true));
  const comment = element("textarea", { rows: 1, placeholder: "Comment", ariaLabel: "Your comment on the onset" });
  const [onComment, strays] = [element("div", { className: "on-text" }), element("div", { className: "on-text" })];
  const [source, otherTicks] = [element("p", { className: "note" }), element("p", { className: "note" })];
  const judge = (/** @type {boolean} */ isDismissed) => {
    const candidate = pickedCandidate();
    return candidate && setDismissed(candidate, isDismissed);
  };
  const reconsider = () => {
    const stored = pickedSeizure();
    return stored ? withdraw(stored) : judge(false);
  };
  const accepting = button("Accept", accept, { className: "primary", title: "Store it, with the ticked channels" });
  const moving = button("Start it here", () => moveStart(view.candidate, true), { title: "Move the stored start" });
  const dismissing = button("Dismiss", () => judge(true), { title: "Not a seizure" });
  const reconsidering = button("Reconsider", reconsider, {
    title: "Take the decision back. The ticks and the comment stay here",
  });
  const comparing = button("Compare with baseline", compareWithBaseline, {
    title: "Pin the time before it as the baseline, and show the panels' difference",
  });

  function showComment() {
    const stored = pickedSeizure();
    if (stored && boot.can_edit) return showKept(comment, onComment, commentOn(stored));
    const oninput = () => changeDetails(() => ({ comment: comment.value }));
    Object.assign(comment, { oninput, onchange: null, onblur: null });
    if (comment.value !== details().comment) comment.value = details().comment;
    fillWith(onComment);
  }

  function showStrays() {
    const notices = (hasMarks() && !view.hide_marks ? strayComments() : []).map(({ key, start, text }) =>
      leftOver(
        key,
        start === undefined ? "on a seizure that is gone" : `on the onset at ${recordingTime(start)}`,
        text,
      ),
    );
    if (strays.textContent !== notices.map((one) => one.textContent).join("")) fillWith(strays, ...notices);
  }

  function show(isForced = false) {
    showComment();
    if (isSaving()) return;
    showStrays();
    showOtherTicks(otherTicks);
    const [stored, candidate, now] = [pickedSeizure(), pickedCandidate(), details()];
    const [isPicked, verdict] = [view.candidate !== null, candidate && verdictOn(candidate)];
    /** @type {[HTMLInputElement, string][]} */
    const values = [
      [start, isPicked ? typedTime(view.candidate) : ""],
      [end, now.end === null ? "" : typedTime(now.end)],
    ];
    for (const [field, value] of values) if (isForced || field !== document.activeElement) field.value = value;
    endField.hidden = !isPicked || !boot.can_edit;
    Object.assign(comment, { hidden: !isPicked || !(boot.can_edit || now.comment), readOnly: !boot.can_edit });
    source.textContent = provenance();
    accepting.hidden = !isPicked || !boot.can_edit || Boolean(stored) || verdict === "dismissed";
    moving.hidden = !boot.can_edit || !stored || stored.onset === view.candidate;
    dismissing.hidden = !candidate || Boolean(verdict);
    reconsidering.hidden = stored ? !boot.can_edit : !verdict;
    comparing.hidden = !isPicked;
    comparing.disabled = !shared.ranking?.baseline;
  }
  watch([...KNOWN, "candidate", "decision", "drafts", "ranking", "scanStatus", "clock", "outline"], show);
  const deciding = buttons(accepting, moving, dismissing, reconsidering, comparing);
  return element(
    "div",
    { id: "onset-form" },
    buttons(startField, endField),
    source,
    otherTicks,
    comment,
    onComment,
    deciding,
    strays,
  );
}
