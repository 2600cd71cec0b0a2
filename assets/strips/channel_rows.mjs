// The labels of a map whose rows are traces, and the trace at a point in it.
import { view } from "../core/state.mjs";
import { themed } from "../modules/colours.mjs";
import { fill, style, write } from "../modules/dom.mjs";

/**
 * @typedef {[label: string, first: number, end: number, colour: string]} Group Neighbouring rows.
 * @typedef {{names: string[], rows: string[], groups: Group[]}} ChannelMap
 * @typedef {{top: number, height: number}} Box
 */

const BAR_WIDTH = 3;
const MOST_COLUMNS = 4;

/** @type {(map: Partial<ChannelMap> | null) => boolean} */
export const isChannelMap = (map) => Boolean(map?.names?.length);

/**
 * The name of the trace at `depth`, from 0 at the top to 1 at the bottom.
 * @type {(map: Partial<ChannelMap> | null, depth: number) => string | undefined}
 */
export const traceAt = (map, depth) => map?.names?.[Math.floor(depth * map.names.length)];

/**
 * Labels every trace where there is room, and else the electrodes. Frames the picked trace.
 * @param {CanvasRenderingContext2D} context
 * @param {{left: number, width: number}} axis
 * @param {Box} box
 * @param {ChannelMap} map
 */
export function drawChannelRows(context, { left, width }, box, { names, rows, groups }) {
  const rowHeight = box.height / rows.length;
  const fontSize = Number.parseFloat(style("small-plot-font-size"));
  context.save();
  context.font = context.font.replace(/[\d.]+px/, `${fontSize}px`);
  for (const [, first, end, colour] of groups) {
    if (first) fill(context, "line", left, Math.round(box.top + first * rowHeight), width, 1);
    context.fillStyle = themed(colour);
    context.fillRect(left, box.top + first * rowHeight, BAR_WIDTH, (end - first) * rowHeight);
  }
  const labels = labelsOf(groups, rows, Math.ceil(fontSize / rowHeight));
  drawLabels(context, left + BAR_WIDTH, box, labels, rowHeight, fontSize);
  const picked = names.indexOf(view.channel);
  context.strokeStyle = style("ink");
  context.lineWidth = 0.6;
  if (picked >= 0) context.strokeRect(left, box.top + picked * rowHeight, width, rowHeight);
  context.restore();
}

/**
 * A long electrode, such as a grid, gets every so many of its traces in place of its name.
 * @type {(groups: Group[], rows: string[], rowsALine: number) => Group[]}
 */
const labelsOf = (groups, rows, rowsALine) =>
  groups.flatMap(([electrode, first, end, colour]) => {
    if (electrode && rowsALine > 1 && end - first < 3 * rowsALine) return [[electrode, first, end, colour]];
    const labelled = rows.map((_, row) => row).filter((row) => row >= first && row < end);
    return labelled
      .filter((row) => (row - first) % rowsALine === Math.min(rowsALine >> 1, end - first - 1))
      .map((row) => /** @type {Group} */ ([rows[row], row, row + 1, colour]));
  });

/**
 * A label that would touch the one above it moves a column to the right.
 * @type {(context: CanvasRenderingContext2D, left: number, box: Box, labels: Group[], rowHeight: number,
 *   fontSize: number) => void}
 */
function drawLabels(context, left, { top, height }, labels, rowHeight, fontSize) {
  const columnWidth = 5 + Math.max(...labels.map(([label]) => context.measureText(label).width));
  const lowest = Array(MOST_COLUMNS).fill(-Infinity);
  for (const [label, first, end] of labels) {
    const y = top + Math.min(Math.max(((first + end) / 2) * rowHeight, fontSize / 2), height - fontSize / 2);
    const column = lowest.findIndex((above) => y - above >= 0.9 * fontSize);
    if (column < 0) continue;
    lowest[column] = y;
    const x = left + column * columnWidth;
    fill(context, "veil", x, y - fontSize / 2, context.measureText(label).width + 4, fontSize);
    write(context, "ink", label, x + 2, y);
  }
}
