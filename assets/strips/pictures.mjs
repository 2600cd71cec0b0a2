// Draws the map and the strength under the traces, and says what lies at a point of each.
import { fill, style, write } from "../core/dom.mjs";
import { shared, view } from "../core/state.mjs";
import { describeMap, drawMap, drawMapKey } from "../modules/strip_map.mjs";
import { formatTime } from "../time/format.mjs";
import { drawWindow } from "../traces/overlay.mjs";
import { drawChannelRows, isChannelMap } from "./channel_rows.mjs";
import { describeLines, drawLineKeys, drawLines } from "./index_lines.mjs";

/**
 * @typedef {CanvasRenderingContext2D} Context
 * @typedef {import("../core/axis.mjs").Axis} Axis
 * @typedef {{top: number, height: number}} Box
 * @typedef {{times: number[], strength: Float32Array}} Course
 */

export const MARGIN = 2;
const fontSize = () => Number.parseFloat(style("plot-font-size"));

/** `paint` is kept inside the plot, and under the gaps and the window. @type {(context: Context, axis: Axis, box: Box, paint: () => void) => void} */
function inPlot(context, axis, { top, height }, paint) {
  context.rect(axis.left, top, axis.width, height);
  context.clip();
  fill(context, "well", axis.left, top, axis.width, height);
  paint();
  axis.shadeGaps(context, top, height);
  drawWindow(context, axis, top, height);
}

/** @type {(context: Context, axis: Axis, box: Box, status: string) => void} */
export function drawStrip(context, axis, box, status) {
  const { map, lines } = shared;
  if (map) drawMapKey(context, axis.left, box, map);
  if (lines) drawLineKeys(context, axis.left, box, lines);
  inPlot(context, axis, box, () => {
    if (map) drawMap(context, axis, box, map);
    if (lines) drawLines(context, axis, box, lines);
  });
  if (map) (isChannelMap(map) ? drawChannelRows : drawNumberedRows)(context, axis, box, map);
  const isOnPage = (/** @type {number} */ time) => time > view.start && time < view.start + view.page;
  if ((map ?? lines)?.times.some(isOnPage)) return;
  write(context, "muted", status, axis.left + axis.width / 2, box.top + box.height / 2, "center");
}

/** Rows that are ranks or frequencies: the two ends, and round numbers between. @type {(context: Context, axis: Axis, box: Box, map: {rows: string[], ends: string[]}) => void} */
function drawNumberedRows(context, { left }, { top, height }, { rows, ends }) {
  const half = fontSize() / 2 + 1;
  const number = /[\d.]+/;
  const [first, last] = [rows[0], rows[rows.length - 1]].map((row) => Number(number.exec(row)));
  const perUnit = ((rows.length - 1) / rows.length) * (height / (last - first));
  const spacing = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((step) => step * Math.abs(perUnit) >= 3 * half) ?? 1000;
  /** @type {(text: string, y: number) => void} */
  const label = (text, y) => {
    fill(context, "veil", left, y - half, context.measureText(text).width + 9, 2 * half);
    write(context, "ink", text, left + 6, y);
  };
  label(ends[0], top + half);
  label(ends[1], top + height - half);
  for (let value = spacing; value < Math.max(first, last); value += spacing) {
    const y = height / rows.length / 2 + (value - first) * perUnit;
    if (!(y > 3 * half && y < height - 3 * half)) continue;
    label(rows[0].replace(number, String(value)), top + y);
    fill(context, "ink", left, Math.round(top + y), 4, 1);
  }
}

/** @type {(time: number, depth: number) => string} */
export const describeStrip = (time, depth) =>
  shared.lines ? describeLines(shared.lines, time, depth) : shared.map ? describeMap(shared.map, time, depth) : "";

/** @type {(context: Context, axis: Axis, box: Box, course: Course | null) => void} */
export function drawStrength(context, axis, box, course) {
  const { top, height } = box;
  for (const [row, text] of ["Correlation", "strength"].entries()) {
    write(context, "ink", text, 6, top + height / 2 + (row - 0.5) * (fontSize() + 2));
  }
  write(context, "muted", "1", axis.left - 3, top + 5, "right");
  write(context, "muted", "0", axis.left - 3, top + height - 4, "right");
  inPlot(context, axis, box, () => {
    fill(context, "grid", axis.left, Math.round(top + height / 2), axis.width, 1);
    const { times = [], strength = [] } = course ?? {};
    context.beginPath();
    for (const [index, time] of times.entries()) {
      const isJoined = time - times[index - 1] < 1.5 * view.step && !Number.isNaN(strength[index - 1]);
      context[isJoined ? "lineTo" : "moveTo"](axis.x(time), top + height * (1 - strength[index]));
    }
    Object.assign(context, { strokeStyle: style("accent"), lineWidth: 1.5 * Number(style("trace-width")) });
    context.stroke();
  });
}

/** @type {(course: Course | null, time: number) => string} */
export function describeStrength(course, time) {
  const column = course?.times.findIndex((centre) => Math.abs(centre - time) <= view.step / 2) ?? -1;
  if (!course || !Number.isFinite(course.strength[column])) return "";
  return `${formatTime(course.times[column])}: strength ${course.strength[column].toFixed(3)}`;
}
