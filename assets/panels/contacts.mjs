// Plotly's markers are sized in pixels, but contacts must fit the map that they lie on.
import { clamp } from "../core/dom.mjs";

/**
 * The traces, with the markers of those that have a `meta.diameter` sized for this layout.
 * @type {(traces: Record<string, any>[], layout: Record<string, any>) => Record<string, any>[]}
 */
export function withContactsToScale(traces, { width, height, margin, xaxis, yaxis }) {
  const perUnit = (/** @type {number} */ pixels, /** @type {{range: number[]}} */ { range }) =>
    pixels / (range[1] - range[0]);
  return traces.map((trace) => {
    const { diameter, pixels, scale } = trace.meta ?? {};
    if (!diameter) return trace;
    const unit = Math.min(perUnit(width - margin.l - margin.r, xaxis), perUnit(height - margin.t - margin.b, yaxis));
    const fitting = clamp(diameter * unit, pixels[0], pixels[1]);
    const size = Array.isArray(scale) ? scale.map((factor) => factor * fitting) : scale * fitting;
    return { ...trace, marker: { ...trace.marker, size } };
  });
}
