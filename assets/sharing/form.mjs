// The choices of the Share dialog. Every text that could go along is shown beside its choice.
import { request } from "../core/api.mjs";
import { element } from "../core/dom.mjs";
import { boot, shared } from "../core/state.mjs";
import { keptEntries, textsOf } from "../findings/kept_dialog.mjs";
import { isOwnView } from "../talks/slides.mjs";
import { readTime, typedTime } from "../time/format.mjs";
import { allTraces, pinnedRows, scrollingRows, tracesOf } from "../traces/rows.mjs";

/**
 * @typedef {"link" | "page" | "clip"} Kind
 * @typedef {{span: [number, number], has_beside: boolean, has_case: boolean}} Offered
 * @typedef {import("../core/state.mjs").Fields} Fields
 */

/** @type {Record<string, number>} */
const EXPIRY_DAYS = {
  Never: 0,
  "In an hour": 1 / 24,
  "In a day": 1,
  "In a week": 7,
  "In 30 days": 30,
  "In a year": 365,
};

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(id: string, words: string, checked?: boolean) => [HTMLInputElement, HTMLElement]} */
function tick(id, words, checked = false) {
  const box = element("input", { type: "checkbox", id, checked });
  return [box, element("label", {}, box, words)];
}

/**
 * `choices` gives them as the server takes them, and `showFor` leaves those that apply.
 * @param {Fields} shown
 * @param {Offered} offered
 * @param {() => void} onChange
 * @param {(error: Error) => void} onError
 */
export function shareForm(shown, offered, onChange, onError) {
  const ownTalk = shared.talks.find((/** @type {{id: string}} */ { id }) => id === shown.talk);
  const title = element("input", {
    id: "share-title",
    placeholder: "Shared recording",
    ariaLabel: "Title",
  });
  const note = element("textarea", { id: "share-note", rows: 2, ariaLabel: "Note" });
  title.value = boot.link?.title || ownTalk?.title || "";
  Object.assign(note, { value: boot.link?.note ?? "", placeholder: "What should they look at? Name no patient." });
  const texts = keptEntries({ key: `share ${ownTalk?.id ?? ""}`, ...textsOf(title, note) });
  for (const field of [title, note]) field.oninput = texts.keep;
  const expiries = Object.entries(EXPIRY_DAYS).map(([words, days]) => new Option(words, String(days)));
  const expiry = element("select", { id: "share-expiry", ariaLabel: "Expires" }, ...expiries);
  const isOnCase =
    offered.has_case &&
    !shown.beside &&
    shown.ranking_face === "case" &&
    (shown.layout === "onset" || shown.drawer === "onsets");
  const span = spanChoice(offered.span);
  const channels = channelChoice(shown);
  const [marks, talk] = [
    wordsChoice("share-marks", "Reading the marks…"),
    wordsChoice("share-talk", "Reading the talk…"),
  ];
  const [clock, clockRow] = tick("share-clock", "Include the time of day, without the date");
  const [live, liveRow] = tick("share-live", "Whoever has the link follows me while I present");
  const [beside, besideRow] = tick("share-beside", "Include the seizure beside this one", offered.has_beside);
  const [wholeCase, caseRow] = tick("share-case", "Include the case's seizures, for their summary", isOnCase);
  /** @type {[string, Node | string | false, Kind[]][]} */
  const rows = [
    ["Title", title, ["link", "page"]],
    ["Note", element("div", { className: "noted" }, note, texts.place), ["link", "page"]],
    ["Expires", expiry, ["link"]],
    ["Recording", Boolean(shared.isStaged) && homeWords(ownTalk), ["link", "page"]],
    ["Span", span.root, ["link", "page", "clip"]],
    ["Channels", channels.root, ["clip"]],
    ["Marks", marks.root, ["link", "page", "clip"]],
    // A page's reader cannot switch to the clock.
    ["Clock", boot.clock !== null && clockRow, shown.clock ? ["link", "page"] : ["link"]],
    ["Talk", Boolean(ownTalk) && talk.root, ["link", "page"]],
    ["Live", Boolean(ownTalk) && boot.can_edit && liveRow, ["link"]],
    ["Beside", offered.has_beside && besideRow, ["link"]],
    ["Case", offered.has_case && caseRow, ["link"]],
  ];
  const root = element("dl", { oninput: onChange });
  const showMarks = followMarks(marks, span, onError);
  root.addEventListener("input", () => {
    live.disabled = !talk.isChosen();
  });
  if (ownTalk) offerTalk(talk, ownTalk.id).then(onChange, onError);

  /** @param {Kind} kind */
  function showFor(kind) {
    const cells = rows.flatMap(([name, part, kinds]) =>
      part && kinds.includes(kind) ? [element("dt", {}, name), element("dd", {}, part)] : [],
    );
    root.replaceChildren(...cells);
    span.suggest(kind !== "link" || isOnCase || Boolean(shown.beside || shared.isStaged));
    showMarks();
  }

  /** @param {Kind} kind */
  function choices(kind) {
    if (span.read()?.some(Number.isNaN)) throw new Error("Give the span as two times, such as 75.5 or 1:15.5.");
    const common = { span: span.read(), with_marks: marks.isChosen() };
    if (kind === "clip") return { ...common, channels: channels.read() };
    return {
      ...common,
      title: title.value,
      note: note.value,
      days: Number(expiry.value) || null,
      with_talk: talk.isChosen(),
      with_clock: clock.checked && clock.isConnected,
      with_beside: beside.checked,
      with_case: wholeCase.checked,
      is_live: live.checked || Boolean(boot.link?.is_live),
    };
  }
  return { root, showFor, choices, dropTexts: texts.drop };
}

/** Under a slide that covers the viewer, nothing else tells which recording is shared. @param {import("../talks/slides.mjs").Talk} [talk] */
function homeWords(talk) {
  const words = `The talk is kept with “${boot.title}”, so this span of that recording goes along`;
  return talk?.slides.some(isOwnView) ? `${words}.` : `${words}, although no slide shows it.`;
}

/** Asked for anew, so that what is shown is what the server would send. @param {string} route */
const get = (route) => request("GET", `${boot.handle}/${route}`);

/** @type {(choice: ReturnType<typeof wordsChoice>, id: string) => Promise<void>} */
async function offerTalk(choice, id) {
  /** @type {import("../talks/slides.mjs").Talk | undefined} */
  const talk = (await get("talks")).talks.find((/** @type {{id: string}} */ one) => one.id === id);
  if (!talk) return choice.offer([], "There is none to include.");
  const texts = [talk.title, ...talk.slides.flatMap(({ title, caption }) => [title, caption])];
  choice.offer(
    texts,
    `Include the talk (${counted(talk.slides.length, "slide")}), with its titles and captions:`,
    true,
  );
}

/**
 * Returns what lists those in the span anew.
 * @type {(choice: ReturnType<typeof wordsChoice>, span: ReturnType<typeof spanChoice>, onError: (error: Error) => void) => () => void}
 */
function followMarks(choice, span, onError) {
  /** @type {import("../findings/marks.mjs").Mark[] | null} */
  let everyMark = null;
  function show() {
    if (!everyMark) return;
    const [from, to] = span.read() ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
    const inside = everyMark.filter(({ onset, duration }) => !(onset > to || onset + duration < from));
    const texts = inside.flatMap(({ text, channels = [], seizure }) => [
      channels.length ? `${text} (${channels.join(", ")})` : text,
      seizure?.comment,
    ]);
    const label = `Include ${counted(inside.length, "mark")}. Check that none names a person:`;
    choice.offer(texts, inside.length ? label : "There are none to include.");
  }
  Promise.all([get("annotations"), get("marks")]).then(([file, own]) => {
    everyMark = [...file.annotations, ...own.marks];
    show();
  }, onError);
  span.root.addEventListener("input", show);
  return show;
}

/** @param {[number, number]} onShow */
function spanChoice(onShow) {
  const options = [boot.can_edit ? "The whole recording" : "All that I can see", "Only a part"];
  const kind = element("select", { ariaLabel: "Span" }, ...options.map((words) => new Option(words)));
  const [from, to] = onShow.map((time, index) =>
    element("input", { value: typedTime(time), ariaLabel: `${index ? "End" : "Start"} of the span` }),
  );
  const part = element("span", { hidden: true }, "from", from, "to", to);
  let isChosen = false;
  const root = element("div", { className: "span" }, kind, part);
  root.addEventListener("input", () => {
    [isChosen, part.hidden] = [true, !kind.selectedIndex];
  });
  const seconds = (/** @type {HTMLInputElement} */ { value }) => readTime(value)?.seconds ?? Number.NaN;
  return {
    root,
    read: () => (kind.selectedIndex ? [from, to].map(seconds) : null),
    suggest(/** @type {boolean} */ isPart) {
      if (!isChosen) [kind.selectedIndex, part.hidden] = [Number(isPart), !isPart];
    },
  };
}

/** A clip has the stored channels behind the traces. @param {Fields} shown */
function channelChoice(shown) {
  /** @type {(traces: import("../core/state.mjs").Trace[]) => string[]} */
  const behind = (traces) => [...new Set(traces.flatMap(({ sources }) => sources))];
  const onShow = [...scrollingRows(), ...pinnedRows()].flatMap(tracesOf);
  const selected = behind(allTraces().filter(({ name }) => shown.selection.includes(name)));
  const sets = [null, behind(onShow), selected];
  const options = [
    new Option("All channels"),
    new Option(`Those of the rows that are not hidden (${sets[1]?.length})`),
    Object.assign(new Option(`Those of the selected traces (${selected.length})`), { disabled: !selected.length }),
  ];
  const root = element("select", { ariaLabel: "Channels" }, ...options);
  root.selectedIndex = selected.length ? 2 : Number(onShow.length < allTraces().length);
  return { root, read: () => sets[root.selectedIndex] };
}

/**
 * A box to tick, which stays off until its texts are on screen. Each text is listed once.
 * @param {string} id
 * @param {string} waiting
 */
function wordsChoice(id, waiting) {
  const box = element("input", { type: "checkbox", id, disabled: true });
  const [label, list] = [
    element("span", {}, waiting),
    element("ul", { className: "words", tabIndex: 0, hidden: true }),
  ];

  /** @type {(texts: (string | undefined)[], words: string, isTicked?: boolean) => void} */
  function offer(texts, words, isTicked = box.checked) {
    const items = document.createDocumentFragment();
    /** @type {Map<string, number>} */
    const counts = new Map();
    for (const text of texts) if (text) counts.set(text, (counts.get(text) ?? 0) + 1);
    for (const [text, count] of counts) {
      items.append(element("li", {}, text, count > 1 ? element("small", {}, ` ${count}×`) : null));
    }
    list.hidden = !items.childElementCount;
    list.replaceChildren(items);
    Object.assign(box, { disabled: !texts.length, hidden: !texts.length, checked: isTicked });
    label.textContent = words;
  }
  return {
    root: element("div", {}, element("label", {}, box, label), list),
    offer,
    isChosen: () => box.checked && !box.disabled,
  };
}
