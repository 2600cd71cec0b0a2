// Onset candidates: proposals to accept, move or dismiss.
import { decide } from "../findings/decisions.mjs";
import { changeMark } from "../findings/marks.mjs";
import { goToEvent } from "../traces/events.mjs";
import { pause, persistently } from "./api.mjs";
import { byId, element, toast } from "./dom.mjs";
import { parseTime } from "./mark_editor.mjs";
import { addMark, edit } from "./marks.mjs";
import { firstTime, jumpTo, lastTime, setBaseline } from "./navigation.mjs";
import { followRanking } from "./ranking.mjs";
import { allTraces, pick } from "../traces/rows.mjs";
import { ask, boot, keyOf, percent, share, shared, update, view, watch } from "./state.mjs";
import { formatTime } from "./time_axis.mjs";

// A longer recording is scanned only once somebody asks, as that keeps a worker busy for minutes.
const SCANNED_UNASKED_SECONDS = 1200;
const BASELINE_SECONDS = 30;
const CAUTION = "It can miss seizures and propose false ones, above all where the data begin in or just after a seizure.";

export const scanFields = () => boot.scan_fields;
let found = [];
let deciding = "";

const reaches = (start, from, to = from) => found.some((one) => one.start === start && from <= one.reach[1] && to >= one.reach[0]);
const storedFor = (start) =>
  shared.marks.find(({ seizure, onset, duration }) => seizure && (reaches(start, onset, onset + duration) || reaches(start, seizure.proposal ?? NaN)));
const verdictOn = (start) => (storedFor(start) ? "accepted" : view.verdicts.find(([time]) => reaches(start, time))?.[1]);
const labelOf = (name) => allTraces().find((trace) => trace.name === name)?.label ?? name;

export function mountOnsets() {
  let scanned = "";
  watch([...scanFields(), "drawer", "hide_marks"], () => {
    byId("open-onsets").hidden = view.hide_marks;
    if (scanned === keyOf(scanFields()) || view.hide_marks) return;
    [found, shared.isScanned] = [[], false];
    byId("scan-status").textContent = "Scanning…";
    show();
    const isAsked = view.drawer === "onsets" || scanned !== "";
    if (isAsked || lastTime() - firstTime() <= SCANNED_UNASKED_SECONDS) scan((scanned = keyOf(scanFields())));
  });
  watch(["candidate", "verdicts", "marks", "outline", "hide_marks", "origin", "clock"], show);
  watch(["drawer"], pickFirst);
  watch(["cursor"], followCursor);
  followRanking(() => found.some(({ start }) => start === view.candidate));
}

async function scan(key) {
  const status = byId("scan-status");
  while (key === keyOf(scanFields())) {
    const answer = await persistently(() => ask("onsets")).catch((error) => ({ reason: error.message }));
    if (key !== keyOf(scanFields())) return;
    if (answer.reason) return void (status.textContent = answer.reason);
    const isNews = answer.candidates.length !== found.length;
    [found, shared.isScanned] = [answer.candidates, answer.progress === 1];
    if (isNews) show();
    if (isNews) pickFirst();
    const count = found.length ? `${found.length} proposed by the scan: check the traces.` : "The scan proposes no seizure.";
    const outcome = [count, CAUTION, ...answer.notices].join(" ");
    status.textContent = answer.progress < 1 ? `Scanning from the cursor outward… ${percent(answer.progress)}` : outcome;
    if (answer.progress === 1) return;
    await pause(view.drawer === "onsets" ? 400 : 1000);
  }
}

/** An open tab always shows some candidate's evidence; the cursor stays where it is. */
function pickFirst() {
  if (view.drawer !== "onsets" || !found.length || found.some(({ start }) => start === view.candidate)) return;
  const distance = ({ start }) => Math.abs(start - view.cursor) + (verdictOn(start) === "dismissed") * 1e9;
  update({ candidate: found.toSorted((a, b) => distance(a) - distance(b))[0].start });
}

/** The ranking, here and in a report, must not stay with one seizure while the traces show another. */
function followCursor() {
  const entered = found.findLast(({ start, end }) => view.cursor >= start - view.step && view.cursor <= (end ?? start) + view.step);
  if (entered && view.candidate !== null) update({ candidate: entered.start });
}

function show() {
  const listed = view.hide_marks ? [] : found;
  const open = listed.filter(({ start }) => !verdictOn(start));
  const asMark = ({ start, channels, leading }) => ({ onset: start, duration: 0, text: "Onset candidate", colour: "candidate", channels, leading });
  share("candidates", open.map(asMark));
  byId("open-onsets").dataset.count = open.length || "";
  const hadFocus = byId("candidates").contains(document.activeElement);
  byId("candidates").replaceChildren(...listed.map(row));
  if (hadFocus) byId("candidates").querySelector("[aria-pressed=true]")?.focus();
  const picked = listed.find(({ start }) => start === view.candidate);
  // Drawing the form again would undo a start or an end that the user has corrected.
  const subject = JSON.stringify([picked, verdictOn(view.candidate), storedFor(view.candidate)]);
  if (subject === deciding) return;
  deciding = subject;
  byId("candidate").replaceChildren(...(picked ? decision(picked) : []));
}

function row({ start, end, channels }) {
  const onclick = () => {
    update({ candidate: start, strip: "recruitment" });
    if (channels.length) pick(channels[0]);
    goToEvent({ onset: start, channels });
  };
  const length = end === null ? "no end found" : `${Math.round(end - start)} s`;
  const words = element("span", {}, channels.map(labelOf).join(", "), element("small", {}, ` · ${verdictOn(start) ?? length}`));
  const button = element("button", { onclick, ariaPressed: start === view.candidate }, element("time", {}, formatTime(start)), words);
  return element("li", { className: verdictOn(start) ?? "" }, button);
}

function judge(start, verdict) {
  const others = () => view.verdicts.filter(([time]) => !reaches(start, time));
  return decide(() => ({ verdicts: verdict ? [...others(), [start, verdict]] : others() }));
}

function decision({ start, end, baseline, channels }) {
  const button = (label, title, onclick, more = {}) => element("button", { title, onclick, ...more }, label);
  const line = (...parts) => element("div", { className: "buttons" }, ...parts);
  const compare = button("Compare with baseline", "Pin the time before it as the baseline, and show the difference", () => {
    setBaseline(Math.max(baseline[0], baseline[1] - BASELINE_SECONDS), baseline[1]);
    update({ compare: "difference" });
    jumpTo(start + view.window);
  });
  const stored = storedFor(start);
  if (stored && !boot.can_edit) return [line(compare)];
  if (stored) {
    const remove = () => changeMark(stored, null).then(() => toast("The seizure is deleted. Undo (U) brings it back."), (error) => toast(error.message));
    return [line(button("Edit", "Its start, end, onset channels and comment", () => edit(stored)), button("Reconsider", "Delete the stored seizure", remove), compare)];
  }
  if (verdictOn(start)) return [line(button("Reconsider", "Make it a proposal again", () => judge(start, null)), compare)];
  const fields = [["Start", start], ["End", end]].map(([name, time]) => {
    const input = element("input", { value: time ?? "", placeholder: "none", ariaLabel: `${name} of the candidate, in seconds` });
    const move = button("At the cursor", `Move the ${name.toLowerCase()} to the cursor`, () => (input.value = view.cursor));
    return { input, parts: [element("span", { className: "field-name" }, `${name} (s)`), input, move] };
  });
  const accept = async () => {
    const [first, last] = fields.map(({ input }) => input.value.trim());
    const sources = channels.flatMap((name) => allTraces().find((trace) => trace.name === name)?.sources ?? []);
    accepting.disabled = true;
    try {
      const [from, to] = [parseTime(first, "start"), parseTime(last || first, "end")];
      if (to < from) throw new Error("The seizure must end after it starts.");
      await addMark({ onset: from, duration: to - from, text: "Seizure", channels: [...new Set(sources)], seizure: { proposal: start } });
    } catch (error) {
      toast(error.message);
      accepting.disabled = false;
    }
  };
  const accepting = button("Accept", "Store it as a seizure", accept, { className: "primary", hidden: boot.can_edit === false });
  return [...fields.map(({ parts }) => line(...parts)), line(accepting, button("Dismiss", "Not a seizure", () => judge(start, "dismissed")), compare)];
}
