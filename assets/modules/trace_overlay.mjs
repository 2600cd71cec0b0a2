// What lies over the traces: the grid, the analysis window, marks and the scale.
import { fill, style, write } from "./dom.mjs";
import { allTraces, pickedNames, shownRows } from "./rows.mjs";
import { shared, view } from "./state.mjs";
import { TimeAxis } from "./time_axis.mjs";

// A CSS millimetre; on most screens that is close to a real one.
export const PIXELS_PER_MM = 96 / 25.4;

/** The strip above the first trace, which holds the marks' texts. */
export const headroom = () => parseFloat(style("headroom"));

export function drawOverlay(context, { width, height }) {
  const axis = new TimeAxis(view.start, view.page, 0, width);
  // Readers count seconds, so those get a line wherever there is room.
  for (const time of axis.ticks(view.page > 5 && view.page <= 30 ? width / view.page - 1 : undefined)) axis.shade(context, "grid", time, time, 0, height);
  axis.shadeGaps(context, 0, height);
  if (view.strip === "recruitment" && shared.map) tintRows(context, axis, height, shared.map);
  drawPicks(context, axis, height);
  drawWindow(context, axis, 0, height);
  axis.shade(context, "accent", view.cursor - view.window / 2, view.cursor + view.window / 2, 0, 3);
  axis.shade(context, "baseline", ...view.baseline, height - 3, 3);
  if (shared.brush) axis.shade(context, "brush", ...shared.brush, 0, height);
  drawMarks(context, axis, height);
  drawScale(context, width, height);
}

export function drawWindow(context, axis, top, height) {
  const [from, to] = [view.cursor - view.window / 2, view.cursor + view.window / 2];
  axis.shade(context, "window", from, to, top, height);
  for (const time of [from, to]) axis.shade(context, "window-edge", time, time, top, height);
}

/** The recruitment map again, behind the very traces that it speaks of. */
function tintRows(context, axis, height, { times, step, values, rows, limits: [low, high] }) {
  const { first, count } = shownRows();
  const rowHeight = (height - headroom()) / count;
  allTraces().slice(first, first + count).forEach(({ label }, shown) => {
    const row = rows.indexOf(label);
    times.forEach((time, column) => {
      const share = row < 0 ? 0 : (values[column * rows.length + row] - low) / (high - low);
      context.globalAlpha = Math.min(share, 1) * 0.4;
      if (share > 0.1) axis.shade(context, "candidate", time - step / 2, time + step / 2, headroom() + shown * rowHeight, rowHeight);
    });
  });
  context.globalAlpha = 1;
}

function drawPicks(context, axis, height) {
  const { first, count } = shownRows();
  const rowHeight = (height - headroom()) / count;
  const { span, channel } = shared.extras.dimension ?? {};
  allTraces()
    .slice(first, first + count)
    .forEach(({ name }, row) => {
      const top = headroom() + row * rowHeight;
      if (pickedNames().includes(name) && count > 1) fill(context, "picked", 0, top, axis.width, rowHeight);
      // The stretch of signal behind the dimension panel.
      if (name === channel) axis.shade(context, "highlight", ...span, top + rowHeight - 1, 1);
    });
}

function drawMarks(context, axis, height) {
  const lineHeight = headroom() - 5;
  const lineEnds = [];
  const marks = [...shared.annotations, ...shared.candidates].sort((a, b) => a.onset - b.onset);
  for (const { onset, duration, text, channels, colour = "mark" } of marks) {
    if (onset > view.start + view.page || onset + duration < view.start) continue;
    if (duration) axis.shade(context, "mark-span", onset, onset + duration, 0, height);
    if (channels?.length) markRows(context, axis, height, channels, onset, onset + duration);
    axis.shade(context, colour, onset, onset, 0, height);
    const label = text.length > 48 ? `${text.slice(0, 47)}…` : text;
    const width = context.measureText(label).width + 8;
    const left = Math.max(0, Math.min(axis.x(onset), axis.width - width));
    const line = [0, 1, 2, 3].find((index) => !(lineEnds[index] > left));
    if (line === undefined) continue;
    lineEnds[line] = left + width + 2;
    fill(context, colour, left, 4 + line * (lineHeight + 1), width, lineHeight);
    write(context, "on-mark", label, left + 4, 4.5 + line * (lineHeight + 1) + lineHeight / 2);
  }
}

function markRows(context, axis, height, channels, from, to) {
  const { first, count } = shownRows();
  const rowHeight = (height - headroom()) / count;
  allTraces().slice(first, first + count).forEach(({ name, sources }, row) => {
    if (![name, ...sources].some((one) => channels.includes(one))) return;
    const top = headroom() + row * rowHeight;
    axis.shade(context, "mark-span", from, to, top, rowHeight);
    fill(context, "mark", axis.x(from) - 2, top + 1, 5, rowHeight - 2);
  });
}

function drawScale(context, width, height) {
  const microvolts = Number((view.gain * 10).toPrecision(3));
  const text = `${microvolts} µV, ${view.negative_up ? "−" : "+"} up`;
  const [length, textWidth] = [10 * PIXELS_PER_MM, context.measureText(text).width];
  fill(context, "veil", width - textWidth - 22, height - length - 14, textWidth + 20, length + 8);
  fill(context, "ink", width - 9, height - length - 10, 2, length);
  write(context, "ink", text, width - 14, height - 10 - length / 2, "right");
}
