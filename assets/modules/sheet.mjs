// The element that a panel's figure is drawn on, and the turns that figures take.
import { Layers } from "../panels/canvas/layers.mjs";
import { byId } from "./dom.mjs";
import { followPicks } from "./picks.mjs";
import { dressed, loadPlotly } from "./plotly.mjs";

const TRACES_FIRST_MS = 100;

let queue = Promise.resolve();
let waiting = 0;
const due = [];

/** Runs `act` after the next paint, in one task with all others that wait for it. */
export function afterPaint(act) {
  const flush = () => due.splice(0).forEach((one) => one());
  if (due.push(act) > 1) return;
  // A hidden tab is never painted.
  if (document.hidden) setTimeout(flush);
  else requestAnimationFrame(() => setTimeout(flush));
}

/** A figure would hold up traces that are about to arrive, so it lets them go first, within reason. */
function afterTraces(act, until = performance.now() + TRACES_FIRST_MS) {
  const isClear = () => "cursor" in byId("traces").dataset || performance.now() > until;
  afterPaint(() => (isClear() ? act() : afterTraces(act, until)));
}

/** Figures are drawn one to a task, after the traces, so that keys and the wheel get their turn between. */
export function enqueue(draw) {
  const turn = waiting++ === 0 ? afterTraces : setTimeout;
  queue = queue
    .then(() => new Promise((resolve) => turn(resolve)))
    .then(draw)
    .catch(reportError)
    .finally(() => waiting--);
}

const look = ({ width, height }) => JSON.stringify([width, height, document.documentElement.dataset]);

export class Sheet {
  #answer = null;
  #look = "";
  #layers;

  constructor(target) {
    this.#layers = new Layers(target);
  }

  holds(answer, size) {
    return answer === this.#answer && look(size) === this.#look;
  }

  /** Returns false if that takes more than painting: then it is for `draw`. */
  repaint(answer, size) {
    if (look(size) !== this.#look || !this.#layers.repaint(dressed(answer.figure, size))) return false;
    this.#answer = answer;
    return true;
  }

  async draw(answer, size) {
    await loadPlotly();
    const [isFirst, drawnLook] = [!this.#answer, look(size)];
    this.#look = "";
    await this.#layers.draw(dressed(answer.figure, size));
    [this.#answer, this.#look] = [answer, drawnLook];
    if (isFirst) followPicks(this.#layers.target, () => this.#answer.extras);
  }
}
