// The drawer's list of marks: the file's own, which cannot be changed, among the user's.
import { reasonOf } from "../core/api.mjs";
import { refreshFindings } from "../findings/decisions.mjs";
import { newId } from "../core/storage.mjs";
import { undoButton } from "../findings/index.mjs";
import { changeMark, importEvents } from "../findings/marks.mjs";
import { goToEvent } from "../traces/events.mjs";
import { persistently, request } from "./api.mjs";
import { byId, element, toast } from "./dom.mjs";
import { download } from "./download.mjs";
import { addAction } from "./keys.mjs";
import { channelLabel, MarkEditor } from "./mark_editor.mjs";
import { boot, share, shared, update, view, watch } from "./state.mjs";
import { formatTime } from "./time_axis.mjs";
import { firstPage } from "./traces.mjs";

const MOST_LISTED = 500;
const MOST_CHANNELS_NAMED = 6;

const canEdit = () => boot.can_edit;
const message = element("p", { id: "marks-message", role: "status" });
let editor;

export async function mountMarks() {
  Object.assign(shared, { marks: [], fileMarks: null });
  const search = element("input", { type: "search", placeholder: "Find a mark", ariaLabel: "Find a mark" });
  const hiding = element("input", { type: "checkbox", onchange: () => update({ hide_marks: hiding.checked }) });
  const finding = element("div", { className: "finding" }, search, element("label", {}, hiding, "Hide marks"));
  const [list, note] = [element("ul", { className: "marks" }), element("p", { className: "note" })];
  editor = new MarkEditor();
  byId("marks-tab").append(boot.is_published ? "" : tools(), editor.form, message, finding, list, note);

  function showList() {
    if (view.drawer !== "marks") return;
    const words = ({ text, channels = [], seizure }) => [text, seizure?.comment, ...channels.map(channelLabel)].join(" ").toLowerCase();
    const found = shared.annotations.filter((mark) => words(mark).includes(search.value.toLowerCase()));
    list.replaceChildren(...found.slice(0, MOST_LISTED).map(row));
    note.textContent = listNote(found.length, search.value);
  }

  watch(["marks", "fileMarks", "hide_marks"], () => {
    hiding.checked = view.hide_marks;
    // An exported events.tsv beside the file brings the same marks again.
    const key = ({ onset, duration, text }) => `${onset} ${duration} ${text}`;
    const own = new Set(shared.marks.map(key));
    const all = view.hide_marks ? [] : [...(shared.fileMarks ?? []).filter((mark) => !own.has(key(mark))), ...shared.marks];
    share("annotations", all.sort((one, other) => one.onset - other.onset));
  });
  search.oninput = showList;
  watch(["drawer", "annotations", "outline", "clock"], showList);
  await firstPage;
  const asked = persistently(() => request("GET", `${boot.handle}/annotations`));
  const { annotations, notices } = await asked.catch((error) => {
    say(error.message, true);
    return { annotations: [], notices: [] };
  });
  share("fileMarks", annotations);
  byId("annotation-notices").append(...notices.map((notice) => element("li", {}, notice)));
}

function listNote(count, sought) {
  if (view.hide_marks) return "The marks are hidden.";
  if (!shared.fileMarks) return "Reading the file's marks…";
  if (count > MOST_LISTED) return `The first ${MOST_LISTED} of ${count} are listed.`;
  return count ? "" : sought ? "No mark has this text." : canEdit() ? "There are no marks yet." : `No marks came with this ${boot.is_published ? "page" : "link"}.`;
}

function say(words, isProblem = false) {
  Object.assign(message, { textContent: words, className: isProblem ? "problem" : "note" });
  if (words && view.drawer !== "marks") toast(words);
}

/** Runs `act`, and tells what it returns or why it failed. */
const telling = (act) => () => act().then(say, (error) => say(reasonOf(error), true));

export function edit(mark) {
  update({ drawer: "marks", hide_marks: false });
  say("");
  editor.open(mark);
}

export function addMarkAt(onset) {
  if (canEdit()) edit({ id: newId(), version: "", onset, duration: 0, text: "", channels: [] });
}

function tools() {
  const button = (label, title, onclick) => element("button", { title, onclick }, label);
  const exporting = button("Export .tsv", "Save the marks made here as a BIDS events.tsv, with its events.json", telling(exportEvents));
  watch(["marks", "verdicts"], () => (exporting.disabled = !shared.marks.length && !view.verdicts.length));
  if (!canEdit()) return element("div", { className: "buttons" }, exporting);

  const isOnPage = (time) => time >= view.start && time <= view.start + view.page && Math.abs(time - view.cursor) <= view.window;
  const add = () => addMarkAt(shared.pointerAt ?? (isOnPage(shared.clickedAt) ? shared.clickedAt : view.cursor));
  addAction("add-mark", add, "m", "Add a mark at the pointer, or else at the cursor");
  const undoing = undoButton();
  const chooser = element("input", { type: "file", id: "import-events", hidden: true });
  chooser.onchange = telling(async () => {
    const [file] = chooser.files;
    chooser.value = "";
    return file ? (await importEvents(file).finally(refreshFindings)).message : "";
  });
  const importing = button("Import…", "Add the marks of a BIDS events.tsv", () => chooser.click());
  return element("div", { className: "buttons" }, button("Add", "Add a mark at the pointer, or else at the cursor (M)", add), undoing, importing, exporting, chooser);
}

async function exportEvents() {
  const { name, text, description } = await request("GET", `${boot.handle}/marks/events`);
  download(name, text);
  download(description.name, description.text);
  return "";
}

function row(mark) {
  const { id, onset, duration, text, channels = [] } = mark;
  const surplus = channels.length > MOST_CHANNELS_NAMED ? ` and ${channels.length - MOST_CHANNELS_NAMED} more` : "";
  const details = [
    duration ? `${Number(duration.toFixed(duration < 1 ? 3 : 2))} s` : "",
    channels.slice(0, MOST_CHANNELS_NAMED).map(channelLabel).join(", ") + surplus,
    mark.seizure?.comment,
  ];
  const words = element("span", {}, text, element("small", {}, ` ${details.filter(Boolean).join(" · ")}`));
  const jump = element("button", { onclick: () => goToEvent(mark) }, element("time", {}, formatTime(onset)), words);
  if (!id) return element("li", {}, jump, element("small", { title: "Stored in the recording, so it cannot be changed" }, "file"));
  const remove = telling(() => changeMark(mark, null).then(() => "The mark is deleted. Undo or History brings it back."));
  const tool = (label, onclick) => element("button", { className: "quiet", ariaLabel: `${label} ${text}`, onclick }, label);
  return element("li", {}, jump, ...(canEdit() ? [tool("Edit", () => edit(mark)), tool("Delete", remove)] : []));
}
