// A held key steps no faster than the panels can follow, unless they have to be computed first.
import { pause } from "../core/api.mjs";
import { isNextStepComing, panels } from "../modules/panels.mjs";

const PATIENCE_MS = 250;
const POLL_MS = 4;

/** @type {(() => void) | null} */
let owed = null;
let isStepping = false;

/** Steps that come while the panels lag count as one. @param {() => void} step */
export async function atPanelsPace(step) {
  owed = step;
  if (isStepping) return;
  isStepping = true;
  while (owed) {
    owed();
    owed = null;
    const until = performance.now() + PATIENCE_MS;
    do await new Promise(requestAnimationFrame);
    while (panels.some((panel) => panel.isOnItsWay) && performance.now() < until);
    // This frame has them all; the next step comes after it, and takes one frame if its figures are at hand.
    await pause(0);
    while (isNextStepComing() && performance.now() < until) await pause(POLL_MS);
  }
  isStepping = false;
}

addEventListener("keyup", () => {
  owed = null;
});
