// Two seizures side by side. The second is this same screen in a frame, its times shifted onset to onset.
import { address } from "../core/api.mjs";
import { button, byId, element, toast } from "../core/dom.mjs";
import { ask, boot, shared, update, view, watch } from "../core/state.mjs";
import { only, visit, withoutFindings } from "../findings/decisions.mjs";
import { IS_OTHER_HALF, isPhone } from "../layout/parts.mjs";
import { viewQuery } from "../modules/address.mjs";
import { jumpTo, placeCursor, tidy } from "../modules/navigation.mjs";
import { recordingTime } from "../time/format.mjs";

/**
 * @typedef {import("../core/state.mjs").Fields} Fields
 * @typedef {{handle: string, start: number, room: number, leading: string[]}} Half `room` is the time before it.
 * @typedef {{title: () => string, view: Fields, ask: typeof ask}} Screen
 */

// What each half keeps to itself.
const OWN = ["origin", "beside", "drawer", "overview", "candidate", "talk", "slide"];
const NEAR_SECONDS = 120;
const LEAD_SECONDS = 40;
const LEADING_OF_EACH = 8;
const PANEL_PAIRS = {
  "correlation spectrum": "Matrix, spectrum",
  "correlation graph": "Matrix, graph",
  "graph dimension": "Graph, dimension",
};

/** @type {(HTMLIFrameElement & {screen?: Screen}) | null} */
let frame = null;

/** @type {Screen} */
const ownScreen = { title: () => `${boot.title} at ${recordingTime(view.origin)}`, view, ask };

/** This screen, and the one beside it once that has opened. @type {() => Screen[]} */
export const screens = () => [ownScreen, ...(frame?.screen ? [frame.screen] : [])];

/** The shared part of a view, with its times moved by `shift`. @type {(source: Fields, shift: number) => Fields} */
function shifted(source, shift) {
  const common = Object.entries(withoutFindings(source)).filter(([name]) => !OWN.includes(name));
  const move = (/** @type {number} */ time) => tidy(time + shift);
  const times = { start: move(source.start), cursor: move(source.cursor), baseline: source.baseline.map(move) };
  return { ...Object.fromEntries(common), ...times };
}

export function mountBeside() {
  const root = byId("viewer");
  const isFramed = IS_OTHER_HALF && view.origin !== null;
  let isFollowing = false;
  const other = () => (isFramed ? window.parent : frame?.contentWindow);
  const tell = () =>
    isFollowing ||
    other()?.postMessage({ view: { ...view }, handle: boot.handle, visit: shared.visit }, location.origin);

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
  watch(["beside", "origin"], () => {
    frame?.remove();
    frame = view.beside && view.origin !== null && !isFramed ? root.appendChild(makeFrame()) : null;
    root.classList.toggle("aligned", view.origin !== null);
    root.classList.toggle("with-other", Boolean(frame));
    root.classList.toggle("framed", isFramed);
  });
  watch(["screen"], () => root.classList.toggle("on-a-phone", isPhone()));
  watch(["beside", "origin", "clock"], () => {
    byId("aligned-controls")?.remove();
    if (view.origin !== null) byId("position").after(alignedControls(isFramed));
  });
  // The frame starts by listening, lest its first view overwrite a newer one.
  isFollowing = true;
  watch(["*"], tell);
  isFollowing = false;
  if (!isFramed) return;
  Object.assign(/** @type {Element} */ (window.frameElement), { screen: ownScreen });
  window.parent.postMessage({ isReady: true }, location.origin);
}

function makeFrame() {
  const [handle, origin] = view.beside;
  const own = handle ? only(shared.visit, "bad" in shared.visit ? ["bad"] : []) : shared.visit;
  const query = viewQuery({ ...shifted(view, origin - view.origin), origin, candidate: origin }, own);
  const path = handle ? address(`r/${handle}`) : location.pathname;
  return element("iframe", { id: "other-seizure", src: `${path}?${query}`, title: "The other seizure" });
}

/** @param {boolean} isFramed */
function alignedControls(isFramed) {
  const words = `0 = ${recordingTime(view.origin)} of ${boot.title}`;
  const name = element("span", { title: words }, words);
  if (isFramed) return element("div", { id: "aligned-controls" }, name);
  const options = Object.entries(PANEL_PAIRS).map(
    ([value, text]) => new Option(text, value, false, value === view.beside_panels),
  );
  const panels = element("select", { ariaLabel: "Panels" }, ...options);
  panels.onchange = () => update({ beside_panels: panels.value });
  const leave = button("Leave", () => update({ beside: null, origin: null }));
  return element("div", { id: "aligned-controls" }, name, panels, leave);
}

/** The left half is in this recording if either is. @type {(one: Half, other: Half) => void} */
export function showBoth(one, other) {
  const [left, right] = one.handle !== boot.handle && other.handle === boot.handle ? [other, one] : [one, other];
  const origin = left.start;
  const leading = [left, right].flatMap((half) => half.leading.slice(0, LEADING_OF_EACH));
  /** @type {Fields} */
  const changes = {
    origin,
    candidate: origin,
    beside: [right.handle === left.handle ? "" : right.handle, right.start],
    leading: view.layout === "onset" ? [...new Set(leading)].sort() : [],
    electrodes_face: "score",
    drawer: "",
    enlarged: "",
  };
  // The baseline moves with the onset, so a distant one could fall outside the other recording, or on a seizure.
  const [room, [from, to]] = [Math.min(left.room, right.room), view.baseline];
  if (room > 0 && (left.handle !== boot.handle || from < origin - Math.min(room, NEAR_SECONDS) || to > origin)) {
    const lead = Math.min(room, LEAD_SECONDS);
    changes.baseline = [origin - lead, origin - lead / 4].map(tidy);
    toast("The baseline is now the time shortly before each onset.");
  }
  if (left.handle === boot.handle) {
    jumpTo(origin);
    return update(changes);
  }
  const times = { cursor: origin, start: tidy(origin - Math.min(left.room, view.page / 2)), overview: null };
  location.assign(address(`r/${left.handle}?${viewQuery({ ...view, ...changes, ...times, talk: "", slide: 0 }, {})}`));
}
