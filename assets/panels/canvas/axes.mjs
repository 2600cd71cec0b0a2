// Where Plotly has laid its axes, and the pen that all parts of a figure are drawn with.
import { unpack } from "../../core/api.mjs";

/**
 * @typedef {Record<string, any>} Part A trace, shape, annotation or layout, as Plotly takes it.
 * @typedef {CanvasRenderingContext2D} Context
 * @typedef {{at: (value: number) => number, from: number, length: number}} Scale In CSS pixels.
 */

/** The layout's name for an axis that a trace calls "x2". @param {string} reference */
export const axisName = (reference) => `${reference[0]}axis${reference.slice(1)}`;

/**
 * @param {Part} laidOut The layout as Plotly has completed it.
 * @param {"x" | "y"} direction
 * @param {string} reference An axis, such as "x2", or "x2 domain", or "paper".
 * @returns {Scale}
 */
export function scaleOf(laidOut, direction, reference = direction) {
  const [name, isDomain] = reference.split(" ");
  const axis = name === "paper" ? null : laidOut[axisName(name)];
  const { l, t, w, h } = laidOut._size;
  const [from, length] = axis ? [axis._offset, axis._length] : direction === "x" ? [l, w] : [t, h];
  const [low, high] = axis && !isDomain ? axis.range : [0, 1];
  const [origin, perUnit] = direction === "x" ? [from, length / (high - low)] : [from + length, length / (low - high)];
  const isLog = axis?.type === "log" && !isDomain;
  return { at: (value) => origin + ((isLog ? Math.log10(value) : value) - low) * perUnit, from, length };
}

/** @type {(context: Context, x: Scale, y: Scale) => void} */
export function clipTo(context, x, y) {
  context.beginPath();
  context.rect(x.from, y.from, x.length, y.length);
  context.clip();
}

/** @type {(values: Part | number[]) => ArrayLike<number>} */
export const numbers = (values) => (Array.isArray(values) ? values : unpack({ bdata: values.bdata }));

/** What Plotly takes once for all points, or for each. @type {<Value>(given: Value | Value[], index: number) => Value} */
export const ofPoint = (given, index) => (Array.isArray(given) ? given[index] : given);

/** Strokes the current path. @type {(context: Context, line: Part) => void} */
export function stroke(context, { color, width = 2, dash = "solid" }) {
  if (!width) return;
  const dot = Math.max(width, 3);
  /** @type {Record<string, number[]>} */
  const named = { solid: [], dot: [dot, dot], dash: [3 * dot, 3 * dot] };
  context.setLineDash(named[dash] ?? dash.split(",").map(Number.parseFloat));
  Object.assign(context, { strokeStyle: color, lineWidth: width, miterLimit: 2 });
  context.stroke();
}
