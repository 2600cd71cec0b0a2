// Paints heatmaps, bars, lines and markers as Plotly would.
import { clamp, element } from "../../core/dom.mjs";
import { clipTo, numbers, ofPoint, scaleOf, stroke } from "./axes.mjs";

/**
 * @typedef {import("./axes.mjs").Part} Part
 * @typedef {import("./axes.mjs").Context} Context
 * @typedef {import("./axes.mjs").Scale} Scale
 * @typedef {[number, number]} Point
 */

const SHADES = 512;
const BAR_WIDTH = 0.8;

/** Closed outlines for a radius of 1; a circle has none. @type {Record<string, number[][][]>} */
// biome-ignore format: one symbol to a line
export const SYMBOLS = {
  circle: [],
  "square-open": [[[1, 1], [-1, 1], [-1, -1], [1, -1]]],
  "diamond-open": [[[1.3, 0], [0, 1.3], [-1.3, 0], [0, -1.3]]],
  "triangle-down-open": [[[-1.15, -0.5], [1.15, -0.5], [0, 1]]],
  "x-thin-open": [[[1, 1], [-1, -1]], [[1, -1], [-1, 1]]],
};

/** @type {(context: Context, traces: Part[], laidOut: Part) => void} */
export function paintTraces(context, traces, laidOut) {
  /** @type {Point[]} */
  let previous = [];
  const depth = (/** @type {Part} */ trace) => (trace.zorder ?? 0) - (trace.type ? 0.5 : 0);
  for (const trace of traces.toSorted((one, other) => depth(one) - depth(other))) {
    const [x, y] = [scaleOf(laidOut, "x", trace.xaxis), scaleOf(laidOut, "y", trace.yaxis)];
    const points = trace.type === "heatmap" ? [] : pointsOf(trace, x, y);
    context.save();
    context.globalAlpha = trace.opacity ?? 1;
    if (trace.cliponaxis !== false) clipTo(context, x, y);
    if (trace.type === "heatmap") paintHeatmap(context, trace, x, y);
    if (trace.type === "bar") paintBars(context, trace.marker, points, BAR_WIDTH * (x.at(1) - x.at(0)), y.at(0));
    if (trace.fill) fillBetween(context, points, previous, trace.fillcolor);
    if (trace.mode?.includes("lines")) paintLine(context, trace.line, points);
    if (trace.mode?.includes("markers")) paintMarkers(context, { color: trace.line?.color, ...trace.marker }, points);
    context.restore();
    previous = points;
  }
}

/** @type {(trace: Part, x: Scale, y: Scale) => Point[]} */
function pointsOf(trace, x, y) {
  const across = trace.x && numbers(trace.x);
  return Array.from(numbers(trace.y), (up, index) => [x.at(across ? across[index] : index), y.at(up ?? Number.NaN)]);
}

const isKnown = (/** @type {Point | undefined} */ point) =>
  Boolean(point) && Number.isFinite(point?.[0]) && Number.isFinite(point?.[1]);

/** @type {(context: Context, line: Part, points: Point[]) => void} */
function paintLine(context, line, points) {
  context.beginPath();
  for (const [index, point] of points.entries()) {
    if (isKnown(point)) context[isKnown(points[index - 1]) ? "lineTo" : "moveTo"](...point);
  }
  stroke(context, line);
}

/** @type {(context: Context, upper: Point[], lower: Point[], colour: string) => void} */
function fillBetween(context, upper, lower, colour) {
  context.beginPath();
  for (const point of [...upper, ...lower.toReversed()].filter(isKnown)) context.lineTo(...point);
  context.fillStyle = colour;
  context.fill();
}

/** @type {(context: Context, marker: Part, points: Point[]) => void} */
function paintMarkers(context, { color, size = 6, symbol = "circle" }, points) {
  for (const [index, point] of points.entries()) {
    if (!isKnown(point)) continue;
    const [radius, outlines] = [ofPoint(size, index) / 2, SYMBOLS[ofPoint(symbol, index)]];
    context.beginPath();
    for (const corners of outlines) {
      for (const [corner, [right, down]] of corners.entries()) {
        context[corner ? "lineTo" : "moveTo"](point[0] + right * radius, point[1] + down * radius);
      }
      context.closePath();
    }
    if (outlines.length) {
      stroke(context, { color: ofPoint(color, index), width: 1 });
    } else {
      context.arc(...point, radius, 0, 2 * Math.PI);
      context.fillStyle = ofPoint(color, index);
      context.fill();
    }
  }
}

/** @type {(context: Context, marker: Part, tops: Point[], width: number, zero: number) => void} */
function paintBars(context, { color, opacity = 1 }, tops, width, zero) {
  for (const [index, [middle, top]] of tops.entries()) {
    Object.assign(context, { fillStyle: ofPoint(color, index), globalAlpha: ofPoint(opacity, index) });
    context.fillRect(middle - width / 2, top, width, zero - top);
  }
}

/** @type {(context: Context, trace: Part, x: Scale, y: Scale) => void} */
function paintHeatmap(context, { z, zmin, zmax, colorscale }, x, y) {
  const [height, width] = z.shape.split(",").map(Number);
  const [values, shades, image] = [numbers(z), shadesOf(colorscale), new ImageData(width, height)];
  const pixels = new Uint32Array(image.data.buffer);
  for (let cell = 0; cell < pixels.length; cell++) {
    const shade = Math.round(clamp((values[cell] - zmin) / (zmax - zmin), 0, 1) * SHADES);
    if (!Number.isNaN(values[cell])) pixels[cell] = shades[shade];
  }
  const cells = element("canvas", { width, height });
  cells.getContext("2d")?.putImageData(image, 0, 0);
  context.imageSmoothingEnabled = false;
  context.transform(x.at(1) - x.at(0), 0, 0, y.at(1) - y.at(0), x.at(-0.5), y.at(-0.5));
  context.drawImage(cells, 0, 0);
}

/** The colour scale as pixels. @param {[number, string][]} stops */
function shadesOf(stops) {
  const bytes = new Uint8ClampedArray(4 * (SHADES + 1)).fill(255);
  const levels = stops.map(([, hex]) => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)));
  for (let shade = 0, next = 1; shade <= SHADES; shade++) {
    while (stops[next][0] < shade / SHADES) next++;
    const share = (shade / SHADES - stops[next - 1][0]) / (stops[next][0] - stops[next - 1][0]);
    for (const [primary, level] of levels[next - 1].entries()) {
      bytes[4 * shade + primary] = level + share * (levels[next][primary] - level);
    }
  }
  return new Uint32Array(bytes.buffer);
}
