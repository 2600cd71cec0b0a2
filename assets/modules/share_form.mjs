// The choices of the Share dialog. Every text that could go along is shown beside its choice.
import { readTime, typedTime } from "../time/format.mjs";
import { request } from "./api.mjs";
import { element } from "./dom.mjs";
import { firstTime, lastTime } from "./navigation.mjs";
import { boot } from "./state.mjs";

const EXPIRIES = [["Never", ""], ["In an hour", 1 / 24], ["In a day", 1], ["In a week", 7], ["In 30 days", 30], ["In a year", 365]];
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** `onChange` is called when a choice changes; `choices()` gives them as the server takes them. */
export function shareForm(shown, onChange, onError) {
  const expiry = element("select", { id: "share-expiry" }, ...EXPIRIES.map(([words, value]) => element("option", { value }, words)));
  const span = spanChoice(shown);
  const marks = wordsChoice("share-marks", "Reading the marks…");
  const talk = wordsChoice("share-talk", "Reading the talk…");
  const clock = element("input", { type: "checkbox", id: "share-clock" });
  let everyMark = null;

  function showMarks() {
    if (!everyMark) return;
    const [from, to] = span.read() ?? [-Infinity, Infinity];
    const inside = everyMark.filter(({ onset, duration }) => !(onset > to || onset + duration < from));
    const texts = inside.flatMap(({ text, channels = [], seizure }) => [channels.length ? `${text} (${channels.join(", ")})` : text, seizure?.comment]);
    const label = `Include ${counted(inside.length, "mark")}. Check that none names a person:`;
    marks.offer(texts, inside.length ? label : "There are none to include.");
  }

  // Asked for anew, so that what is shown is what the server would send.
  const get = (route) => request("GET", `${boot.handle}/${route}`);
  Promise.all([get("annotations"), get("marks")]).then(([file, own]) => {
    everyMark = [...file.annotations, ...own.marks];
    showMarks();
  }, onError);
  if (shown.talk) {
    get("talks").then(({ talks }) => {
      const { title, slides } = talks.find(({ id }) => id === shown.talk) ?? {};
      if (!slides) return talk.offer([], "There is none to include.");
      talk.offer([title, ...slides.map(({ caption }) => caption)], `Include the talk (${counted(slides.length, "view")}), with its title and captions:`);
    }, onError);
  }
  const electrodes = [...new Set(shown.edits.map(({ electrode }) => electrode).filter(Boolean))];
  const rows = [
    [element("label", { htmlFor: expiry.id }, "Expires"), expiry],
    ["Span", span.root],
    ["Marks", marks.root],
    boot.clock !== null && ["Clock", element("label", {}, clock, "Include the time of day, without the date")],
    shown.talk && ["Talk", talk.root],
    electrodes.length && ["Your names", `These electrode names go along: ${electrodes.join(", ")}`],
  ].filter(Boolean);
  const cells = rows.flatMap(([name, part]) => [element("dt", {}, name), element("dd", {}, part)]);
  span.root.addEventListener("input", showMarks);

  function choices() {
    if (span.read()?.some(Number.isNaN)) throw new Error("Give the span as two times, such as 75.5 or 1:15.5.");
    return { days: Number(expiry.value) || null, span: span.read(), with_marks: marks.isChosen(), with_talk: talk.isChosen(), with_clock: clock.checked };
  }
  return { root: element("dl", { oninput: onChange }, ...cells), choices };
}

function spanChoice(shown) {
  const options = [boot.can_edit ? "The whole recording" : "All that I can see", "Only a part"];
  const kind = element("select", { ariaLabel: "Span" }, ...options.map((words) => element("option", {}, words)));
  // What is offered holds all that the screen shows or compares with.
  const [from, to] = [
    Math.max(firstTime(), Math.floor(Math.min(shown.start, shown.cursor - shown.window / 2, shown.baseline[0]))),
    Math.min(lastTime(), Math.ceil(Math.max(shown.start + shown.page, shown.cursor + shown.window / 2, shown.baseline[1]))),
  ].map((value, index) => element("input", { value: typedTime(value), ariaLabel: `${index ? "End" : "Start"} of the span` }));
  const part = element("span", { hidden: true }, "from", from, "to", to);
  kind.oninput = () => (part.hidden = !kind.selectedIndex);
  const seconds = ({ value }) => readTime(value)?.seconds ?? NaN;
  return { root: element("div", { className: "span" }, kind, part), read: () => (kind.selectedIndex ? [from, to].map(seconds) : null) };
}

/** A box to tick, which stays off until its texts are on screen. Each text is listed once. */
function wordsChoice(id, waiting) {
  const box = element("input", { type: "checkbox", id, disabled: true });
  const [label, list] = [element("span", {}, waiting), element("ul", { className: "words", tabIndex: 0, hidden: true })];

  function offer(texts, words) {
    const counts = new Map();
    for (const text of texts.filter(Boolean)) counts.set(text, (counts.get(text) ?? 0) + 1);
    const items = document.createDocumentFragment();
    for (const [text, count] of counts) items.append(element("li", {}, text, count > 1 ? element("small", {}, ` ${count}×`) : null));
    list.replaceChildren(items);
    list.hidden = !counts.size;
    box.disabled = box.hidden = !texts.length;
    label.textContent = words;
  }
  return { root: element("div", {}, element("label", {}, box, label), list), offer, isChosen: () => box.checked && !box.disabled };
}
