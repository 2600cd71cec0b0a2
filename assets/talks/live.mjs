// The presenter tells the server what is on screen, and a class asks for it. `shared.live` says how that goes.
import { pause, request, Unreachable } from "../core/api.mjs";
import { boot, same, share, shared, update, view } from "../core/state.mjs";
import { isLecture } from "../layout/parts.mjs";
import { isTyping, onInput } from "./frames.mjs";
import { currentSlide, currentTalk, showSlide, slideBody, slideOnScreen } from "./slides.mjs";

/** @typedef {{words: string, state: "on" | "off" | "exploring" | "warning"}} Standing */

const TELL_MS = 300;
const HEARTBEAT_MS = 10_000;
const ASK_MS = 600;
// With the bad channels and corrections on screen, followers get the presenter's very numbers.
const FINDINGS = ["bad", "edits", "grids"];
const KEYS_THAT_MOVE_NOTHING = /^(Tab|Shift|Control|Alt|Meta|Enter|F\d+|[dlf?])$/i;

/** @type {(state: Standing["state"], words: string) => void} */
function stand(state, words) {
  if (!same({ state, words }, shared.live)) share("live", { state, words });
}

export async function tellFollowers() {
  let [told, toldAt, path] = ["", 0, ""];
  for (; ; await pause(TELL_MS)) {
    const talk = isLecture() && currentSlide() ? currentTalk() : undefined;
    if (!talk) {
      if (path) await request("DELETE", path).catch(() => {});
      [told, path] = ["", ""];
      stand("off", "");
      continue;
    }
    const body = { version: talk.version, slide: view.slide, shown: slideBody({ ...slideOnScreen(), own: FINDINGS }) };
    if (told === JSON.stringify(body) && performance.now() < toldAt + HEARTBEAT_MS) continue;
    [told, toldAt, path] = [JSON.stringify(body), performance.now(), `${boot.handle}/talks/${talk.id}/live`];
    try {
      const { following, outdated, outside } = await request("PUT", path, body);
      if (outside) stand("warning", "The class does not see this: it lies outside what their link holds.");
      else if (following) stand("on", "Live");
      else
        stand(
          outdated ? "warning" : "off",
          outdated ? "Not live: the talk is newer than its link. Share it again." : "",
        );
    } catch (error) {
      stand("warning", `Not live. ${/** @type {Error} */ (error).message}`);
      if (error instanceof Unreachable) told = "";
    }
  }
}

let isExploring = false;
/** The server's last word. @type {{slide: number | null, shown?: import("./frames.mjs").Shown | null}} */
let presented = { slide: null };

function showPresented() {
  if (presented.slide === null) return stand("off", "Nobody is presenting just now");
  if (isExploring) return stand("exploring", `The presenter is on slide ${presented.slide + 1}`);
  if (view.talk !== boot.link.talk) update({ talk: boot.link.talk });
  showSlide(presented.slide, presented.shown);
  if (presented.shown) stand("on", "Following live");
  else stand("warning", "The presenter is outside what this link holds");
}

/** @param {boolean} isOn */
export function setExploring(isOn) {
  isExploring = isOn && presented.slide !== null;
  showPresented();
}

/** Whoever moves anything has broken off. @param {KeyboardEvent} event */
function breakOff(event) {
  const target = /** @type {Element} */ (event.target);
  const isIdle = event.type === "keydown" && (KEYS_THAT_MOVE_NOTHING.test(event.key) || isTyping(event));
  const isAside =
    target.closest?.("#live, #welcome, dialog, .screen-switch") || (event.key === "Escape" && isLecture());
  if (!isExploring && !isIdle && !isAside) setExploring(true);
}

export async function followPresenter() {
  onInput(breakOff);
  let isHeard = false;
  for (; ; await pause(ASK_MS)) {
    if (document.hidden) continue;
    try {
      const answer = await request("GET", `${boot.handle}/live`);
      if (isHeard && same(answer, presented)) continue;
      [presented, isHeard] = [answer, true];
      showPresented();
    } catch (error) {
      isHeard = false;
      stand("warning", /** @type {Error} */ (error).message);
      if (!(error instanceof Unreachable)) await pause(HEARTBEAT_MS);
    }
  }
}
