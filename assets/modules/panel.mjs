// One panel on the screen. It carries data-cursor only while it shows the final result for the view.
import { byId, measured } from "./dom.mjs";
import { followPicks } from "./picks.mjs";
import { plot } from "./plotly.mjs";
import { boot, share, shared, view } from "./state.mjs";

let drawing = Promise.resolve();
/** Figures are drawn one to a task, after the traces, so that keys and the wheel get their turn between. */
function enqueue(draw) {
  const afterPaint = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const wasIdle = enqueue.waiting++ === 0;
  const turn = () => (wasIdle && !document.hidden ? afterPaint() : new Promise((resolve) => setTimeout(resolve)));
  drawing = drawing
    .then(turn)
    .then(draw)
    .catch(reportError)
    .finally(() => enqueue.waiting--);
}
enqueue.waiting = 0;

export class Panel {
  key = "";
  answer = null;
  #isListening = false;
  #extras = {};

  constructor(id) {
    this.id = id;
    this.root = byId(id);
    this.part = (name) => this.root.querySelector(`.${name}`);
    this.size = measured(this.part("stage"), () => this.redraw());
  }

  get isVisible() {
    if (boot.panels[this.id].is_in_drawer) return view.drawer === this.id;
    if (view.enlarged) return view.enlarged === this.id;
    return view.origin === null || view.beside_panels.includes(this.id);
  }

  /** Whether the server has yet to give its last word on this view. */
  get isWaiting() {
    return this.isVisible && !["final", "failed"].includes(this.answer?.state);
  }

  keyFor(changes = {}) {
    const { ignores } = boot.panels[this.id];
    const fields = Object.entries({ ...view, ...changes }).filter(([name]) => !ignores.includes(name));
    return this.id + JSON.stringify(fields.map(([, value]) => value));
  }

  /** Returns true if the view has moved on from what the panel shows. */
  outdate() {
    const key = this.isVisible ? this.keyFor() : "hidden";
    if (this.key === key) return false;
    [this.key, this.answer] = [key, null];
    this.#setState("outdated", "");
    const [usual, ofDifference] = boot.panels[this.id].explanations[view[`${this.id}_face`]];
    this.part("explanation").textContent = (view.compare === "difference" && ofDifference) || usual;
    if (shared.extras[this.id]) share("extras", { ...shared.extras, [this.id]: null });
    return true;
  }

  show(answer) {
    if (answer.state === "pending") {
      const done = answer.progress > 0 ? ` ${Math.round(100 * answer.progress)} %` : "";
      const isPreview = this.answer?.state === "preview";
      this.part("status").textContent = `${isPreview ? "Preview from one window · computing…" : "Computing…"}${done}`;
      return;
    }
    this.answer = answer;
    if (answer.state !== "failed") return this.redraw();
    this.#setState("failed", "");
    this.part("reason").textContent = answer.reason;
    this.#write("", []);
  }

  redraw() {
    const { answer } = this;
    if (!answer?.figure) return;
    enqueue(async () => {
      if (answer !== this.answer || !this.size.width) return;
      const figure = this.part("figure");
      this.#write(answer.summary, answer.warnings ?? []);
      await plot(figure, answer.figure, this.size);
      this.#extras = answer.extras;
      if (!this.#isListening) followPicks(figure, () => this.#extras);
      this.#isListening = true;
      if (answer !== this.answer) return;
      this.#setState(answer.state, answer.state === "preview" ? "Preview from one window · computing…" : "");
      if (answer.state !== "final") return;
      this.root.dataset.cursor = answer.cursor;
      share("extras", { ...shared.extras, [this.id]: answer.extras });
    });
  }

  #setState(state, status) {
    delete this.root.dataset.cursor;
    this.root.dataset.state = state;
    this.part("status").textContent = status;
    this.part("reason").textContent = "";
  }

  #write(summary, warnings) {
    Object.assign(this.part("summary"), { textContent: summary, title: summary });
    Object.assign(this.part("warnings"), { textContent: warnings.join(" "), title: warnings.join(" ") });
  }
}
