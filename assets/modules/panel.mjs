// One panel on the screen. It carries data-cursor only while it shows the final result for the view.
import { isShown } from "../layout/parts.mjs";
import { byId, measured } from "./dom.mjs";
import { afterPaint, enqueue, Sheet } from "./sheet.mjs";
import { boot, share, shared, view } from "./state.mjs";

export class Panel {
  key = "";
  answer = null;
  #shown;

  constructor(id) {
    this.id = id;
    this.root = byId(id);
    this.part = (name) => this.root.querySelector(`.${name}`);
    this.#shown = new Sheet(this.part("figure"));
    this.size = measured(this.part("stage"), () => this.redraw());
  }

  get isVisible() {
    return isShown(this.id);
  }

  /** Whether the server has yet to give its last word on this view. */
  get isWaiting() {
    return this.isVisible && !["final", "failed"].includes(this.answer?.state);
  }

  /** Whether the server has yet to say anything of this view, or the panel has yet to draw that. */
  get isOnItsWay() {
    return this.isVisible && this.root.dataset.state === "outdated" && !this.part("status").textContent;
  }

  /** Whether it has a figure that is exact, and waits only for something to add to it. */
  get isPartial() {
    return Boolean(this.answer?.is_partial);
  }

  keyFor(changes = {}) {
    const { ignores, layout } = boot.panels[this.id];
    const fields = Object.entries({ ...view, ...changes }).filter(([name]) => !ignores.includes(name));
    // The onset's panels also draw what is stored about seizures.
    return this.id + (layout === "onset" ? shared.seizureRevision : "") + JSON.stringify(fields.map(([, value]) => value));
  }

  /** Returns true if the view has moved on from what the panel shows. */
  outdate() {
    const key = this.isVisible ? this.keyFor() : "hidden";
    if (this.key === key) return false;
    [this.key, this.answer] = [key, null];
    this.#setState("outdated", "");
    const { explanations } = boot.panels[this.id];
    const [usual, ofDifference] = explanations[view[`${this.id}_face`]] ?? Object.values(explanations)[0];
    this.part("explanation").textContent = (view.compare === "difference" && ofDifference) || usual;
    const more = this.part("lesson") ? " Click for the lesson on it." : "";
    this.root.querySelector("h2")?.setAttribute("title", this.part("explanation").textContent + more);
    if (shared.extras[this.id]) share("extras", { ...shared.extras, [this.id]: null });
    return true;
  }

  show(answer, hasPageMoved = false) {
    if (answer.state === "pending" && this.isPartial) return;
    if (answer.state === "pending" && !answer.is_partial) {
      const done = answer.progress > 0 ? ` ${Math.round(100 * answer.progress)} %` : "";
      const isPreview = this.answer?.state === "preview";
      this.part("status").textContent = `${isPreview ? "Preview from one window · computing…" : "Computing…"}${done}`;
      return;
    }
    this.answer = answer;
    if (answer.state !== "failed") return this.redraw(hasPageMoved);
    this.#setState("failed", "");
    this.part("reason").textContent = answer.reason;
    this.#write({});
  }

  redraw(hasPageMoved = false) {
    const { answer } = this;
    if (!answer?.figure) return;
    const isDue = () => answer === this.answer && this.size.width;
    const draw = async () => {
      if (!isDue()) return;
      this.#write(answer);
      if (!this.#shown.repaint(answer, this.size)) await this.#shown.draw(answer, this.size);
      this.#finish(answer);
    };
    // All panels are painted within one frame; after a page turn, once the traces are on the screen.
    const soon = hasPageMoved ? (act) => afterPaint(() => afterPaint(act)) : queueMicrotask;
    soon(() => {
      if (!isDue()) return;
      if (!this.#shown.repaint(answer, this.size)) return enqueue(draw);
      this.#write(answer);
      this.#finish(answer);
    });
  }

  #finish(answer) {
    if (answer !== this.answer || !this.#shown.holds(answer, this.size)) return;
    const state = answer.is_partial ? "partial" : answer.state;
    this.#setState(state, state === "preview" ? "Preview from one window · computing…" : "");
    if (state === "preview") return;
    if (state === "final") this.root.dataset.cursor = answer.cursor;
    share("extras", { ...shared.extras, [this.id]: answer.extras });
  }

  #setState(state, status) {
    delete this.root.dataset.cursor;
    this.root.dataset.state = state;
    this.part("status").textContent = status;
    this.part("reason").textContent = "";
  }

  #write({ finding = "", summary = "", warnings = [] }) {
    Object.assign(this.part("finding"), { textContent: finding, title: finding });
    Object.assign(this.part("summary"), { textContent: summary, title: summary });
    Object.assign(this.part("warnings"), { textContent: warnings.join(" "), title: warnings.join(" ") });
  }
}
