// A figure in two layers. Plotly draws the frame, which stays as time moves, and a canvas has what changes.
// Plotly also answers the pointer, so it is given the data, unseen, when the pointer comes.
import { element, freshContext, tooltip } from "../../core/dom.mjs";
import { react } from "../../modules/plotly.mjs";
import { paintCaptions } from "./captions.mjs";
import { isPaintable } from "./paintable.mjs";
import { paintShapes } from "./shapes.mjs";
import { paintTraces } from "./traces.mjs";

/**
 * @typedef {import("./axes.mjs").Part} Part
 * @typedef {{data: Part[], layout: Part}} Figure
 */

export class Layers {
  #canvas = element("canvas", { className: "painted" });
  #frame = "";
  /** What the canvas shows and Plotly has not been given. @type {Figure | null} */
  #untold = null;

  /** @param {HTMLElement} target */
  constructor(target) {
    /** Plotly adds to the element. */
    this.target = /** @type {HTMLElement & Part} */ (target);
    for (const name of ["pointermove", "pointerdown"]) target.addEventListener(name, () => this.#tell(), true);
  }

  /** Paints the figure if the frame that is there fits it, and returns whether it did. @param {Figure} figure */
  repaint(figure) {
    if (frameOf(figure) !== this.#frame || !isPaintable(figure)) return false;
    if (this.target._hoverdata) {
      /** @type {Part} */ (window).Plotly.Fx.unhover(this.target);
      tooltip("");
    }
    this.#untold = figure;
    this.target.data = figure.data;
    this.#paint(figure);
    return true;
  }

  /** @param {Figure} figure */
  async draw(figure) {
    const isLayered = isPaintable(figure);
    [this.#frame, this.#untold] = ["", null];
    await react(this.target, isLayered ? forPlotly(figure) : figure);
    this.target.classList.toggle("layered", isLayered);
    if (!isLayered) return this.#canvas.remove();
    this.target.querySelector(".gl-container")?.after(this.#canvas);
    this.#frame = frameOf(figure);
    this.#paint(figure);
  }

  #tell() {
    if (this.#untold) react(this.target, forPlotly(this.#untold));
    this.#untold = null;
  }

  /** @param {Figure} figure */
  #paint({ data, layout: { width, height, shapes = [], annotations = [] } }) {
    const [context, laidOut] = [freshContext(this.#canvas, { width, height }), this.target._fullLayout];
    const inLayer = (/** @type {string} */ name) => shapes.filter(({ layer = "above" }) => layer === name);
    paintShapes(context, inLayer("below"), laidOut);
    paintTraces(context, data, laidOut);
    paintShapes(context, inLayer("above"), laidOut);
    paintCaptions(context, annotations, laidOut);
  }
}

/** Of the shapes, Plotly keeps the labels alone. @type {(figure: Figure) => Figure} */
function forPlotly({ data, layout: { shapes = [], annotations, ...layout } }) {
  const labels = shapes.flatMap((/** @type {Part} */ shape) => (shape.label ? { ...shape, line: { width: 0 } } : []));
  return { data, layout: { ...layout, shapes: labels } };
}

/** Equal for two figures exactly when all that Plotly shows of them is. @param {Figure} figure */
function frameOf(figure) {
  const { data, layout } = forPlotly(figure);
  const shown = data.map((trace) => {
    const { xaxis, yaxis, colorbar, colorscale, zmin, zmax } = trace;
    return JSON.stringify(trace.text ? trace : [xaxis, yaxis, colorbar, colorscale, zmin, zmax]);
  });
  return JSON.stringify([layout, ...new Set(shown)]);
}
