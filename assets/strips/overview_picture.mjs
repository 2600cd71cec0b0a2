// What the overview shows: activity by electrode, the correlation strength, marks, gaps and the page.
import { clamp, style, write } from "../core/dom.mjs";
import { percent, shared, view } from "../core/state.mjs";
import { themed } from "../modules/colours.mjs";
import { rgb } from "../modules/dom.mjs";
import { firstTime, lastTime } from "../modules/navigation.mjs";
import { colourAt } from "../modules/strip_map.mjs";
import { timeWords } from "../time/format.mjs";

/**
 * @typedef {CanvasRenderingContext2D} Context
 * @typedef {import("../core/axis.mjs").Axis} Axis
 * @typedef {{top: number, height: number}} Box
 *
 * @typedef {object} Activity What `activity_map` in strips/activity.py answers.
 * @property {string[]} rows
 * @property {string[][]} traces
 * @property {string[]} row_colours
 * @property {Float32Array} values Rows x bins.
 * @property {[number, number]} limits
 * @property {string[]} colours
 *
 * @typedef {object} Known
 * @property {number} [start]
 * @property {number} [bin_seconds]
 * @property {Float32Array} [extremes] (minimum, maximum) x (amplitude, strength) x bins.
 * @property {Activity | null} [activity]
 * @property {boolean} [is_complete]
 * @property {number} [progress]
 * @property {string} [reason]
 */

const AXIS_HEIGHT = 14;
const LARGE_PIXELS = 150;
const HINT = "Click or drag to jump, turn the wheel to zoom";
const fontSize = () => Number.parseFloat(style("plot-font-size"));

/** @param {number} height */
function lanes(height) {
  const top = height > LARGE_PIXELS ? fontSize() + 10 : 3;
  const all = { top, height: height - AXIS_HEIGHT - top };
  const lower = Math.round(clamp(0.2 * all.height, 10, 60));
  return { all, map: { top, height: all.height - lower }, line: { top: top + all.height - lower, height: lower } };
}

/** @type {(context: Context, axis: Axis, height: number, known: Known) => void} */
export function drawOverview(context, axis, fullHeight, known) {
  const { all, map, line } = lanes(fullHeight);
  const { top, height } = all;
  const status = known.is_complete === false ? `${percent(known.progress)} done` : view.overview ? "zoomed" : "";
  write(context, "muted", status, 6, fullHeight - AXIS_HEIGHT / 2);
  axis.label(context, fullHeight - AXIS_HEIGHT / 2, 70);
  axis.shade(context, "well", firstTime(), lastTime(), top, height);
  axis.shade(context, "grid", firstTime(), lastTime(), line.top, 1);
  labelRows(context, axis, map, known.activity);
  if (known.activity) drawActivity(context, axis, map, known, known.activity);
  if (known.activity && fullHeight > LARGE_PIXELS) drawKey(context, axis, known.activity);
  drawStrength(context, axis, line, known);
  if (known.reason) write(context, "muted", known.reason, axis.left + axis.width / 2, top + height / 2, "center");
  axis.shadeGaps(context, top, height);
  axis.shade(context, "baseline", view.baseline[0], view.baseline[1], top + height - 1, 3);
  if (shared.brush) axis.shade(context, "brush", shared.brush[0], shared.brush[1], top, height);
  // Marks keep to the edges, or they would hide the very seizure that they mark.
  for (const { onset, duration, colour = "mark" } of [...shared.annotations, ...shared.candidates]) {
    const reach = axis.time(2) - axis.time(0);
    axis.shade(context, colour, onset - reach / 2, onset + reach / 2, line.top, line.height);
    axis.shade(context, colour, onset - reach, onset + reach, top - 3, 5);
    axis.shade(context, colour, onset, onset + duration, top - 3, 3);
  }
  const end = view.start + view.page;
  axis.shade(context, "page", view.start, end, top, height);
  for (const time of [view.start, end]) axis.shade(context, "accent", time, time, top - 1, height + 2);
  for (const y of [top - 1, top + height]) axis.shade(context, "accent", view.start, end, y, 1);
}

/** The highest of the bins under each of `count` columns. @type {(axis: Axis, known: Known, values: Float32Array, count: number) => number[]} */
function highest(axis, { start = 0, bin_seconds = 1 }, values, count) {
  const binAt = (/** @type {number} */ column) => (axis.start + (column / count) * axis.seconds - start) / bin_seconds;
  return Array.from({ length: count }, (_, column) => {
    let most = Number.NaN;
    for (let bin = Math.floor(binAt(column)); bin < binAt(column + 1); bin++) {
      if (values[bin] > most || Number.isNaN(most)) most = values[bin] ?? most;
    }
    return most;
  });
}

/** @type {(activity: Activity, row: number) => Float32Array} */
const rowOf = ({ values, rows }, row) =>
  values.subarray((row * values.length) / rows.length, ((row + 1) * values.length) / rows.length);

/** @type {(activity: Activity) => (share: number) => number[]} */
function shades({ colours }) {
  const palette = colours.map((colour) => rgb(themed(colour)));
  return (share) => colourAt(palette, share);
}

/** The page moves far more often than this changes. @type {{key: string, of?: Activity, picture?: OffscreenCanvas}} */
let drawn = { key: "" };

/** @type {(context: Context, axis: Axis, box: Box, known: Known, activity: Activity) => void} */
function drawActivity(context, axis, { top, height }, known, activity) {
  const key = JSON.stringify([axis, height, style("well")]);
  if (drawn.key !== key || drawn.of !== activity) {
    drawn = { key, of: activity, picture: activityPicture(axis, height, known, activity) };
  }
  context.imageSmoothingEnabled = false;
  if (drawn.picture) context.drawImage(drawn.picture, axis.left, top, axis.width, height);
}

/** A cell is 3 pixels wide and shows the most within it, so no seizure is too short to see. @type {(axis: Axis, height: number, known: Known, activity: Activity) => OffscreenCanvas} */
function activityPicture(axis, height, known, activity) {
  const { rows, limits } = activity;
  const [columns, lines] = [Math.max(1, Math.round(axis.width / 3)), clamp(Math.floor(height), 1, rows.length)];
  const [image, shade] = [new ImageData(columns, lines), shades(activity)];
  const most = new Float32Array(columns * lines);
  for (const row of rows.keys()) {
    for (const [column, value] of highest(axis, known, rowOf(activity, row), columns).entries()) {
      const cell = Math.floor((row * lines) / rows.length) * columns + column;
      if (!(value > limits[0] && value > most[cell])) continue;
      most[cell] = value;
      image.data.set(
        [...shade(Math.min(1, Math.log(value / limits[0]) / Math.log(limits[1] / limits[0]))), 255],
        4 * cell,
      );
    }
  }
  const picture = new OffscreenCanvas(columns, lines);
  picture.getContext("2d")?.putImageData(image, 0, 0);
  return picture;
}

/** As many electrodes as there is room for, the first and the last among them. @type {(context: Context, axis: Axis, box: Box, activity?: Activity | null) => void} */
function labelRows(context, axis, { top, height }, activity) {
  const { rows = [], row_colours = [] } = activity ?? {};
  const [each, size] = [height / rows.length, fontSize()];
  const count = Math.min(rows.length, Math.floor(height / size));
  const labelled = Array.from({ length: count }, (_, at) =>
    Math.round((at * (rows.length - 1)) / Math.max(1, count - 1)),
  );
  const widest = Math.max(0, ...labelled.map((row) => context.measureText(rows[row]).width));
  if (widest + context.measureText("Activity").width + 16 < axis.left)
    write(context, "muted", "Activity", 6, top + size / 2 + 1);
  for (const row of labelled) {
    const y = clamp(top + (row + 0.5) * each, top + size / 2, top + height - size / 2);
    write(context, "ink", rows[row], axis.left - 6, y, "right");
  }
  for (const [row, colour] of row_colours.entries()) {
    context.fillStyle = themed(colour);
    context.fillRect(axis.left - 4, top + row * each, 3, each);
    if (row && each > 8) axis.shade(context, "grid", firstTime(), lastTime(), Math.round(top + row * each), 1);
  }
}

/** @type {(context: Context, axis: Axis, activity: Activity) => void} */
function drawKey(context, axis, activity) {
  const [words, y, shade] = [
    `Slope of the most active contact, against its usual:  ${activity.limits[0]}×`,
    2 + fontSize() / 2,
    shades(activity),
  ];
  const left = axis.left + context.measureText(words).width + 4;
  write(context, "muted", words, axis.left, y + 1);
  for (let x = 0; x < 60; x++) {
    context.fillStyle = `rgb(${shade(x / 60)})`;
    context.fillRect(left + x, y - 2, 1.5, 6);
  }
  write(context, "muted", `${activity.limits[1]}×`, left + 64, y + 1);
}

/** (minimum, maximum) x bins. @type {(known: Known) => Float32Array[]} */
const strengths = ({ extremes = new Float32Array() }) =>
  [1, 3].map((row) => extremes.subarray((row * extremes.length) / 4, ((row + 1) * extremes.length) / 4));

/** @type {(context: Context, axis: Axis, box: Box, known: Known) => void} */
function drawStrength(context, axis, { top, height }, known) {
  const [{ start = 0, bin_seconds = 1 }, [low, high]] = [known, strengths(known)];
  write(context, "accent", "Correlation", 6, top + height / 2);
  if (height > 2.5 * fontSize()) {
    write(context, "muted", "1", axis.left - 3, top + 6, "right");
    write(context, "muted", "0", axis.left - 3, top + height - 4, "right");
  }
  for (const [bin, most] of high.entries()) {
    const [from, y] = [start + bin * bin_seconds, top + (1 - most) * (height - 1.5)];
    axis.shade(context, "accent", from, from + bin_seconds, y, (most - low[bin]) * (height - 1.5) + 1.5);
  }
}

/** The highest of `values` within two pixels of `x`. @type {(axis: Axis, known: Known, values: Float32Array, x: number) => number} */
const around = (axis, known, values, x) =>
  highest(
    /** @type {Axis} */ ({ start: axis.time(x - 2), seconds: axis.time(x + 2) - axis.time(x - 2) }),
    known,
    values,
    1,
  )[0];

/** @typedef {[axis: Axis, height: number, known: Known, event: {offsetX: number, offsetY: number}]} Place */

/** The electrode under the pointer; where rows are too thin to aim at, the most active. @type {(...place: Place) => {row: number, value: number} | undefined} */
function electrodeAt(axis, height, known, { offsetX, offsetY }) {
  const [{ map }, { activity }] = [lanes(height), known];
  if (!activity || offsetY >= map.top + map.height) return;
  const all = activity.rows.map((_, row) => ({ row, value: around(axis, known, rowOf(activity, row), offsetX) }));
  const aimedAt = all[Math.floor(((offsetY - map.top) / map.height) * all.length)];
  const candidates = map.height / all.length < 8 ? all : aimedAt ? [aimedAt] : [];
  return candidates.filter(({ value }) => value >= 0).sort((one, other) => other.value - one.value)[0];
}

/** Those of the electrode that stands out there, if one does. @type {(...place: Place) => string[]} */
export function tracesAt(...place) {
  const [found, { activity }] = [electrodeAt(...place), place[2]];
  return found && activity && found.value > activity.limits[0] ? activity.traces[found.row] : [];
}

/** @type {(...place: Place) => string} */
export function describeOverview(...place) {
  const [axis, height, known, { offsetX, offsetY }] = place;
  if (offsetX < axis.left) return HINT;
  const [when, found] = [timeWords(axis.time(offsetX), 0), electrodeAt(...place)];
  if (found) return `${when}, ${known.activity?.rows[found.row]}: slope ${found.value.toFixed(1)}× its usual`;
  const strength = around(axis, known, strengths(known)[1], offsetX);
  const isOnLine = offsetY >= lanes(height).line.top && strength >= 0;
  return isOnLine ? `${when}: correlation strength up to ${strength.toFixed(2)}` : when;
}
