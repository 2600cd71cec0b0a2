// The keyboard, and the help that lists it.
import { atPanelsPace } from "../panels/pace.mjs";
import { ACTIONS } from "./actions.mjs";
import { byId, element } from "./dom.mjs";
import { boot, shared } from "./state.mjs";

/** How the keys are shown, what they do, the action of each, and for whom they are if not for all. */
const KEYS = [
  ["← →", "Move the cursor one step", { ArrowLeft: "previous-step", ArrowRight: "next-step" }],
  ["Shift ← →", "Turn the page", { "Shift+ArrowLeft": "previous-page", "Shift+ArrowRight": "next-page" }],
  ["PgUp PgDn", "Turn the page", { PageUp: "previous-page", PageDown: "next-page" }],
  ["Home End", "Go to the start or the end", { Home: "to-start", End: "to-end" }],
  ["P N", "Go to the previous or next mark or onset", { p: "previous-mark", n: "next-mark" }],
  ["Space", "Play or pause", { " ": "play" }],
  ["↑ ↓", "Pick the channel above or below", { ArrowUp: "previous-channel", ArrowDown: "next-channel" }, "server"],
  ["↑ ↓", "Scroll through the channels", { ArrowUp: "rows-up", ArrowDown: "rows-down" }, "page"],
  ["Shift ↑ ↓", "Move the picked channel up or down", { "Shift+ArrowUp": "move-up", "Shift+ArrowDown": "move-down" }, "server"],
  ["< >", "Draw the picked channel smaller or larger", { "<": "smaller-channel", ">": "larger-channel" }, "server"],
  ["+ −", "Larger or smaller traces", { "+": "larger", "=": "larger", "-": "smaller" }],
  [", .", "Fewer or more seconds per page", { ",": "shorter-page", ".": "longer-page" }],
  ["X", "Mark the picked channel bad, or good again", { x: "toggle-bad" }, "server"],
  ["B", "Use this page as the baseline", { b: "pin-baseline" }, "server"],
  ["C", "Show now, the baseline, or their difference", { c: "compare" }, "server"],
  ["Esc", "Put away what was opened or picked last", { Escape: "close" }],
  ["?", "This help", { "?": "help" }],
];
const MOUSE = [
  ["Wheel or drag", "Scroll through time"],
  ["Drag the blue band", "Move the analysis window"],
  ["Shift + wheel, or drag up", "Scroll through the channels"],
  ["Ctrl + wheel, or pinch", "Change the seconds per page"],
  ["Shift + drag", "Choose the baseline, on the traces or the overview", "server"],
  ["Click", "Pick a trace, a matrix cell, an edge or an eigenvalue", "server"],
  ["Double-click", "Add a mark there; drag its line to move it", "owner"],
  ["Alt + drag", "Measure a stretch of a trace", "server"],
  ["Right-click a label", "Hide, fold, pin, scale or move it; or drag it"],
  ["Ctrl or Shift + click a label", "Select it, or all up to it"],
  ["Click a label's dot", "Mark that channel bad, or good again", "server"],
];
// While a slide covers the viewer, no key may move it unseen.
const OVER_A_SLIDE = ["theme", "present", "full-screen", "share", "close", "help"];

const isOffered = (whom) => ({ server: !boot.is_published, page: boot.is_published, owner: boot.can_edit })[whom] ?? true;
const keysOffered = () => KEYS.filter(([, , , whom]) => isOffered(whom));

/** Adds an action for buttons, and if `key` is given also to the keyboard and the help. */
export function addAction(name, run, key, description) {
  ACTIONS[name] = run;
  if (key) KEYS.splice(-2, 0, [key.toUpperCase(), description, { [key]: name }]);
}

export function followKeys() {
  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    const isTyping = target.matches("input:not([type=checkbox]), textarea, select, [role=slider]");
    const isPressing = key === " " && target.matches("button, input, summary");
    if (isTyping || isPressing || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
    const name = key.length === 1 ? key.toLowerCase() : (event.shiftKey ? "Shift+" : "") + key;
    const action = keysOffered().map(([, , actions]) => actions[name]).find(Boolean);
    if (!action || (shared.isStaged && !OVER_A_SLIDE.includes(action))) return;
    event.preventDefault();
    if (event.repeat && action.endsWith("-step")) atPanelsPace(ACTIONS[action]);
    else ACTIONS[action]();
  });
}

export function showHelp() {
  const list = (title, rows) => {
    const entries = rows.flatMap(([how, what]) => [element("dt", {}, how), element("dd", {}, what)]);
    return element("section", {}, element("h2", {}, title), element("dl", {}, ...entries));
  };
  const closing = element("form", { method: "dialog" }, element("button", {}, "Close"));
  const dialog = byId("help") ?? element("dialog", { id: "help" }, list("Keys", keysOffered()), list("Mouse", MOUSE.filter(([, , whom]) => isOffered(whom))), closing);
  document.body.appendChild(dialog).showModal();
}
