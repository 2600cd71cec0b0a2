// The picked channel's indices against time, each over the range that a stationary baseline allows.
import { fill, style, write } from "../modules/dom.mjs";
import { formatTime } from "../modules/time_axis.mjs";

/**
 * @typedef {object} Line
 * @property {string} name
 * @property {number} decimals
 * @property {[number, number]} range
 * @property {(number | null)[]} values
 * @property {number | null} baseline
 * @property {(number | null)[]} limits How far chance takes each value from the baseline.
 *
 * @typedef {object} Lines What `index_lines` in strips/dimension.py answers.
 * @property {string} label
 * @property {number[]} times
 * @property {number} step
 * @property {Line[]} lines
 * @property {{more: string, less: string}} colours
 *
 * @typedef {{left: number, width: number, x: (time: number) => number}} Axis
 * @typedef {{top: number, height: number}} Box
 */

/** The fields of the view that the lines depend on, besides the signal's and the step. */
export const INDEX_FIELDS = ["channel", "baseline", "page", "dimension_window", "lag", "theiler"];
const GAP = 4;

/** @type {(box: Box, count: number, row: number) => Box} */
function laneOf({ top, height }, count, row) {
  const each = (height + GAP) / count;
  return { top: top + row * each, height: each - GAP };
}

/** @type {(line: Line, column: number) => "more" | "less" | null} */
function changeAt({ values, baseline, limits }, column) {
  const [value, limit] = [values[column], limits[column]];
  if (value === null || baseline === null || limit === null || Math.abs(value - baseline) <= limit) return null;
  return value > baseline ? "more" : "less";
}

/** Names and scales, left of the time axis. @type {(context: CanvasRenderingContext2D, left: number, box: Box, answer: Lines) => void} */
export function drawLineKeys(context, left, box, { lines }) {
  const lineHeight = Number.parseFloat(style("plot-font-size")) + 1;
  lines.forEach(({ name, range }, row) => {
    const { top, height } = laneOf(box, lines.length, row);
    const words = (name[0].toUpperCase() + name.slice(1)).split(" ");
    for (const [index, word] of words.entries()) write(context, "ink", word, 6, top + 6 + index * lineHeight);
    write(context, "muted", String(range[1]), left - 3, top + 5, "right");
    write(context, "muted", String(range[0]), left - 3, top + height - 4, "right");
  });
}

/** @type {(context: CanvasRenderingContext2D, axis: Axis, box: Box, answer: Lines) => void} */
export function drawLines(context, axis, box, answer) {
  answer.lines.forEach((line, row) => {
    const lane = laneOf(box, answer.lines.length, row);
    if (row) fill(context, "grid", axis.left, Math.round(lane.top - GAP / 2), axis.width, 1);
    drawLine(context, axis, lane, line, answer);
  });
  write(context, "ink", answer.label, axis.left + 3, box.top + 6);
}

/** @type {(context: CanvasRenderingContext2D, axis: Axis, lane: Box, line: Line, answer: Lines) => void} */
function drawLine(context, axis, { top, height }, line, { times, step, colours }) {
  const { values, baseline, limits, range } = line;
  /** @type {(value: number) => number} */
  const y = (value) => top + height * Math.min(1, Math.max(0, (range[1] - value) / (range[1] - range[0])));
  if (baseline !== null) {
    context.globalAlpha = 0.22;
    limits.forEach((limit, column) => {
      if (limit === null) return;
      const [from, to] = [-step / 2, step / 2].map((shift) => Math.round(axis.x(times[column] + shift)));
      fill(context, "muted", from, y(baseline + limit), to - from, y(baseline - limit) - y(baseline + limit));
    });
    context.globalAlpha = 1;
    fill(context, "muted", axis.left, Math.round(y(baseline)), axis.width, 1);
  }
  context.beginPath();
  values.forEach((value, column) => {
    if (value !== null) context[values[column - 1] == null ? "moveTo" : "lineTo"](axis.x(times[column]), y(value));
  });
  Object.assign(context, { strokeStyle: style("ink"), lineWidth: 1.2 * Number(style("trace-width")) });
  context.stroke();
  values.forEach((value, column) => {
    const change = changeAt(line, column);
    if (value === null || !change) return;
    context.beginPath();
    context.arc(axis.x(times[column]), y(value), 3, 0, 2 * Math.PI);
    context.fillStyle = colours[change];
    context.fill();
  });
}

/** What lies at a time and at `depth`, from 0 at the top to 1 at the bottom. @type {(answer: Lines, time: number, depth: number) => string} */
export function describeLines({ label, times, step, lines }, time, depth) {
  const line = lines[Math.floor(depth * lines.length)];
  const column = times.findIndex((centre) => Math.abs(centre - time) <= step / 2);
  const value = line.values[column];
  if (value == null) return "";
  const reading = `${formatTime(times[column])}, ${label}: ${line.name} ${value.toFixed(line.decimals)}`;
  if (line.baseline === null) return reading;
  const judged = changeAt(line, column) ? "beyond chance" : "within chance";
  return `${reading}, baseline ${line.baseline.toFixed(line.decimals)} (${line.limits[column] === null ? "too short to judge" : judged})`;
}
