// The labels of a lesson's stacked traces, each with a box to tick.
import { element, fillWith, wheelPixels } from "../core/dom.mjs";
import { same } from "../core/state.mjs";

/**
 * @typedef {{rows: [string, string][], ticks: string, scrolls: string}} Plot See `Plot` in lessons/lesson.py.
 * @typedef {object} Values
 * @property {(name: string) => any} valueOf
 * @property {(name: string, option: string) => void} tick
 * @property {(name: string, notches: number) => void} scroll
 */

const ROW_PIXELS = 33;

export class RowTicks {
  #list = element("div", { className: "row-ticks", role: "group", ariaLabel: "Onset channels" });
  /** @type {Plot} */
  #plot = { rows: [], ticks: "", scrolls: "" };
  #values;

  /**
   * @param {HTMLElement} stage
   * @param {Values} values
   */
  constructor(stage, values) {
    this.#values = values;
    this.#list.hidden = true;
    stage.append(this.#list);
    let turned = 0;
    const onWheel = (/** @type {WheelEvent} */ event) => {
      if (!this.#plot.scrolls) return;
      turned += wheelPixels(event) / ROW_PIXELS;
      if (Math.trunc(turned)) values.scroll(this.#plot.scrolls, Math.trunc(turned));
      turned %= 1;
    };
    stage.addEventListener("wheel", onWheel, { passive: true });
  }

  /** Row `n` of the figure lies at y = −n. @type {(plot: Plot, layout: Record<string, any>) => void} */
  show(plot, { xaxis, yaxis }) {
    const isNew = !same(plot.rows, this.#plot.rows);
    this.#plot = plot;
    this.#list.hidden = !plot.rows.length;
    if (!plot.rows.length) return;
    if (isNew) fillWith(this.#list, ...plot.rows.map((row) => this.#row(...row)));
    const [top, bottom] = [0.5, 0.5 - plot.rows.length].map((y) => yaxis._offset + yaxis.d2p(y));
    Object.assign(this.#list.style, { top: `${top}px`, height: `${bottom - top}px`, width: `${xaxis._offset}px` });
    this.showTicked();
  }

  showTicked() {
    const ticked = this.#values.valueOf(this.#plot.ticks) ?? [];
    for (const box of this.#list.querySelectorAll("input")) box.checked = ticked.includes(box.value);
  }

  /** @type {(name: string, label: string) => HTMLElement} */
  #row(name, label) {
    const onchange = () => this.#values.tick(this.#plot.ticks, name);
    return element(
      "label",
      {},
      element("span", {}, label),
      element("input", { type: "checkbox", value: name, onchange }),
    );
  }
}
