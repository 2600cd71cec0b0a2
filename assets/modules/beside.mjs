// Two seizures side by side. The second is this same screen in a frame, its times shifted onset to onset.
import { visit, withoutFindings } from "../findings/decisions.mjs";
import { viewQuery } from "./address.mjs";
import { dashConfig, request } from "./api.mjs";
import { byId, element, toast } from "./dom.mjs";
import { parseTime } from "./mark_editor.mjs";
import { firstTime, jumpTo, placeCursor, setBaseline, tidy } from "./navigation.mjs";
import { boot, shared, update, view, watch } from "./state.mjs";

// What each half keeps to itself.
const OWN = ["origin", "beside", "drawer", "overview", "candidate", "talk", "slide"];
const NEAR_SECONDS = 120;
const LEAD_SECONDS = 40;
const PANEL_PAIRS = { "correlation spectrum": "Matrix, spectrum", "correlation graph": "Matrix, graph", "graph dimension": "Graph, dimension" };

/** The shared part of a view, with its times moved by `shift`. */
function shifted(source, shift) {
  const common = Object.fromEntries(Object.entries(withoutFindings(source)).filter(([name]) => !OWN.includes(name)));
  const move = (time) => tidy(time + shift);
  return { ...common, start: move(source.start), cursor: move(source.cursor), baseline: source.baseline.map(move) };
}

export function mountBeside() {
  const root = byId("viewer");
  const isFramed = Boolean(window.frameElement) && view.origin !== null;
  let [frame, isFollowing] = [null, false];
  const other = () => (isFramed ? window.parent : frame?.contentWindow);

  addEventListener("message", ({ source, origin, data }) => {
    if (source !== other() || origin !== location.origin) return;
    if (data.isReady) return tell();
    isFollowing = true;
    const moved = shifted(data.view, view.origin - data.view.origin);
    if (data.handle === boot.handle) visit(data.visit, moved);
    else update(moved);
    placeCursor(view.cursor);
    isFollowing = false;
  });
  const tell = () => isFollowing || other()?.postMessage({ view: { ...view }, handle: boot.handle, visit: shared.visit }, location.origin);
  watch(["beside", "origin"], () => {
    frame?.remove();
    frame = view.beside && view.origin !== null && !isFramed ? root.appendChild(makeFrame()) : null;
    root.classList.toggle("aligned", view.origin !== null);
    root.classList.toggle("with-other", Boolean(frame));
    root.classList.toggle("framed", isFramed);
    byId("aligned-controls")?.remove();
    if (view.origin !== null) byId("position").after(alignedControls(isFramed));
  });
  // The frame starts by listening, lest its first view overwrite a newer one.
  isFollowing = true;
  watch(["*"], tell);
  isFollowing = false;
  if (isFramed) other().postMessage({ isReady: true }, location.origin);
  else followForm();
}

function makeFrame() {
  const [handle, origin] = view.beside;
  const own = handle ? Object.fromEntries(Object.entries(shared.visit).filter(([name]) => name === "bad")) : shared.visit;
  const query = viewQuery({ ...shifted(view, origin - view.origin), origin }, own);
  const path = handle ? `${dashConfig.requests_pathname_prefix}r/${handle}` : location.pathname;
  return element("iframe", { src: `${path}?${query}`, title: "The other seizure" });
}

function alignedControls(isFramed) {
  const name = element("span", { title: boot.title }, `0 = ${view.origin} s${isFramed ? ` of ${boot.title}` : ""}`);
  if (isFramed) return element("div", { id: "aligned-controls" }, name);
  const options = Object.entries(PANEL_PAIRS).map(([value, words]) => element("option", { value, selected: value === view.beside_panels }, words));
  const panels = element("select", { ariaLabel: "Panels", onchange: () => update({ beside_panels: panels.value }) }, ...options);
  const leave = element("button", { onclick: () => update({ beside: null, origin: null }) }, "Leave");
  return element("div", { id: "aligned-controls" }, name, panels, leave);
}

function showBoth(origin, handle, otherOrigin) {
  // The baseline moves with the onset, so a distant one could fall outside the other recording, or on a seizure.
  const room = Math.min(origin - firstTime(), otherOrigin);
  const [from, to] = view.baseline;
  if (room > 0 && (from < origin - Math.min(room, NEAR_SECONDS) || to > origin)) {
    const lead = Math.min(room, LEAD_SECONDS);
    setBaseline(origin - lead, origin - lead / 4);
    toast("The baseline is now the time shortly before each onset.");
  }
  jumpTo(origin);
  update({ origin, beside: [handle, otherOrigin], drawer: "", enlarged: "" });
}

function followForm() {
  const recordings = element("select", { ariaLabel: "Recording of the other seizure" }, element("option", { value: "" }, "This recording"));
  const known = element("datalist", { id: "known-onsets" });
  const [here, there] = ["this", "the other"].map((which) => {
    const input = element("input", { ariaLabel: `Onset of ${which} seizure, in seconds` });
    input.setAttribute("list", known.id);
    return input;
  });
  const onclick = () => {
    try {
      showBoth(parseTime(here.value, "onset"), recordings.value, parseTime(there.value, "other onset"));
    } catch (error) {
      toast(error.message);
    }
  };
  const line = (...parts) => element("div", { className: "buttons" }, ...parts);
  const lines = [line("This onset (s)", here, "the other (s)", there), line("in", recordings, element("button", { onclick }, "Show both"))];
  const details = element("details", {}, element("summary", {}, "Set beside another seizure"), element("div", { className: "settings" }, ...lines), known);
  details.ontoggle = async () => {
    const marks = [...shared.candidates, ...shared.annotations];
    known.replaceChildren(...marks.slice(0, 200).map(({ onset, text }) => element("option", { value: onset, label: text })));
    here.value = view.candidate ?? view.cursor;
    there.value = shared.candidates.find(({ onset }) => onset !== view.candidate)?.onset ?? "";
    if (recordings.length > 1 || !boot.can_edit) return;
    const others = (await request("GET", "recordings")).recordings.filter(({ handle }) => handle !== boot.handle);
    recordings.append(...others.map(({ handle, title }) => element("option", { value: handle }, title)));
  };
  byId("beside-form").append(details);
}
