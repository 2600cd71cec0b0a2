// What is drawn with the traces: the grid, the analysis window, marks and the caliper. Words keep to the headroom.
import { fill, style, write } from "../core/dom.mjs";
import { shared, view } from "../core/state.mjs";
import { TimeAxis } from "../modules/time_axis.mjs";
import { headroom, pickedNames, pinnedRows, placedRows, tracesShowing } from "./rows.mjs";

/**
 * @typedef {CanvasRenderingContext2D} Context
 * @typedef {ReturnType<typeof placedRows>} Placed
 * @typedef {import("../findings/marks.mjs").StoredMark & {colour?: string}} ShownMark
 */

// A CSS millimetre; on most screens that is close to a real one.
export const PIXELS_PER_MM = 96 / 25.4;
const LONGEST_FLAG = 48;

/** Where the marks' texts were last drawn. @type {{mark: ShownMark, left: number, right: number}[]} */
export const flags = [];

/** @type {(context: Context, size: import("../core/dom.mjs").Size) => void} */
export function drawOverlay(context, { width, height }) {
  const axis = new TimeAxis(view.start, view.page, 0, width);
  const rows = placedRows(height);
  // Readers count seconds, so those get a line wherever there is room.
  const ticks = axis.ticks(view.page > 5 && view.page <= 30 ? width / view.page - 1 : undefined);
  for (const time of ticks) axis.shade(context, "grid", time, time, 0, height);
  axis.shadeGaps(context, 0, height);
  if (view.strip === "recruitment" && shared.map) tintRows(context, axis, rows);
  drawPicks(context, axis, rows);
  drawWindow(context, axis, 0, height);
  axis.shade(context, "accent", view.cursor - view.window / 2, view.cursor + view.window / 2, 0, 3);
  axis.shade(context, "baseline", view.baseline[0], view.baseline[1], height - 3, 3);
  if (shared.brush) axis.shade(context, "brush", shared.brush[0], shared.brush[1], 0, height);
  drawMarks(context, axis, rows, height);
  if (shared.stretch) drawStretch(context, axis, rows);
}

/** @type {(context: Context, axis: TimeAxis, top: number, height: number) => void} */
export function drawWindow(context, axis, top, height) {
  const [from, to] = [view.cursor - view.window / 2, view.cursor + view.window / 2];
  axis.shade(context, "window", from, to, top, height);
  for (const time of [from, to]) axis.shade(context, "window-edge", time, time, top, height);
}

/** The recruitment map again, behind the very traces that it speaks of. @type {(c: Context, a: TimeAxis, r: Placed) => void} */
function tintRows(context, axis, placed) {
  const { times, step, values, rows, limits } = shared.map;
  for (const { traces, top, height } of placed) {
    const own = traces.map(({ label }) => rows.indexOf(label)).filter((row) => row >= 0);
    for (const [column, time] of times.entries()) {
      const value = Math.max(...own.map((row) => values[column * rows.length + row]));
      const share = (value - limits[0]) / (limits[1] - limits[0]);
      if (!(share > 0.1)) continue;
      context.globalAlpha = Math.min(share, 1) * 0.4;
      axis.shade(context, "candidate", time - step / 2, time + step / 2, top, height);
    }
  }
  context.globalAlpha = 1;
}

/** @type {(context: Context, axis: TimeAxis, rows: Placed) => void} */
function drawPicks(context, axis, rows) {
  const { span, channel } = shared.extras.dimension ?? {};
  const [from, to] = [view.start, view.start + view.page];
  for (const { row, traces, top, height } of rows) {
    const isPicked = traces.some(({ name }) => pickedNames().includes(name));
    if (isPicked && rows.length > 1) axis.shade(context, "picked", from, to, top, height);
    if (row === pinnedRows()[0]) axis.shade(context, "line", from, to, Math.round(top), 1);
    // The stretch of signal behind the dimension panel.
    if (traces.some(({ name }) => name === channel))
      axis.shade(context, "highlight", span[0], span[1], top + height - 1, 1);
  }
}

/** Those on the page in order of time, one that is being dragged in its new place. @type {() => ShownMark[]} */
export const marksOnPage = () =>
  [...shared.annotations, ...shared.candidates]
    .map((mark) => (mark.id && mark.id === shared.movedMark?.id ? shared.movedMark : mark))
    .filter(({ onset, duration }) => onset <= view.start + view.page && onset + duration >= view.start)
    .sort((one, other) => one.onset - other.onset);

/** @type {(context: Context, axis: TimeAxis, rows: Placed, height: number) => void} */
function drawMarks(context, axis, rows, height) {
  const marks = marksOnPage();
  for (const { onset, duration, channels, colour = "mark" } of marks) {
    if (duration) axis.shade(context, "mark-span", onset, onset + duration, 0, height);
    for (const time of duration ? [onset, onset + duration] : [onset])
      axis.shade(context, colour, time, time, 0, height);
    const own = tracesShowing(channels ?? []);
    for (const row of rows.filter(({ traces }) => traces.some((trace) => own.includes(trace)))) {
      axis.shade(context, "mark-span", onset, onset + duration, row.top, row.height);
      context.globalAlpha = 0.35;
      fill(context, colour, axis.x(onset) - 3, row.top + 1, 7, row.height - 2);
      context.globalAlpha = 1;
    }
  }
  drawFlags(context, axis, marks);
}

/** In one line: a text gives way to the next, and the pointer reads out the whole. @type {(c: Context, a: TimeAxis, m: ShownMark[]) => void} */
function drawFlags(context, axis, marks) {
  const [pageEnd, lineHeight] = [axis.x(view.start + view.page), headroom() - 5];
  const widthOf = (/** @type {string} */ text) => context.measureText(text).width + 8;
  flags.length = 0;
  let free = 0;
  for (const [index, mark] of marks.entries()) {
    let text = mark.text.length > LONGEST_FLAG ? `${mark.text.slice(0, LONGEST_FLAG - 1)}…` : mark.text;
    const left = Math.max(free, Math.min(axis.x(mark.onset), pageEnd - widthOf(text)));
    const next = marks[index + 1] ? Math.max(axis.x(marks[index + 1].onset) - 2, left + 120) : pageEnd;
    while (text.length > 2 && left + widthOf(text) > Math.min(next, pageEnd)) text = `${text.slice(0, -2)}…`;
    if (left + widthOf(text) > pageEnd + 1 || left > Math.max(axis.x(mark.onset), 0) + 250) continue;
    fill(context, mark.colour ?? "mark", left, 4, widthOf(text), lineHeight);
    write(context, "on-mark", text, left + 4, 4.5 + lineHeight / 2);
    flags.push({ mark, left, right: left + widthOf(text) });
    free = left + widthOf(text) + 2;
  }
}

/** @type {(context: Context, axis: TimeAxis, rows: Placed) => void} */
function drawStretch(context, axis, rows) {
  const { trace, span } = shared.stretch;
  const row = rows.find(({ traces }) => traces.some(({ name }) => name === trace));
  if (!row) return;
  const [from, to] = [Math.min(...span), Math.max(...span)];
  axis.shade(context, "page", from, to, row.top, row.height);
  context.strokeStyle = style("accent");
  context.strokeRect(axis.x(from), row.top, axis.x(to) - axis.x(from), row.height);
}
