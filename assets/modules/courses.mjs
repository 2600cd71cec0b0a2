// The eigenvalue map and the total correlation strength, under the traces and on their time axis.
import { persistently, unpack } from "./api.mjs";
import { byId, clamp, fill, freshContext, measured, oncePerFrame, rgb, style, tooltip, write } from "./dom.mjs";
import { placeCursor } from "./navigation.mjs";
import { ask, boot, keyOf, view, watch } from "./state.mjs";
import { formatTime, TimeAxis } from "./time_axis.mjs";
import { drawWindow } from "./trace_overlay.mjs";
import { scrollOnWheel } from "./trace_pointer.mjs";

const LARGEST_SCORE = 8;
const AXIS_HEIGHT = 17;

export function mountCourses() {
  const root = byId("courses");
  const canvas = root.querySelector("canvas");
  const fields = [...boot.signal_fields, "window", "step", "derivative", "baseline"];
  const draw = oncePerFrame(() => drawCourses(freshContext(canvas, size), frame(size), course, status));
  const size = measured(root, draw);
  let course = null;
  let status = "";
  let isLoading = false;
  let loaded = "";

  const pageStart = () => Math.floor(view.start / view.page) * view.page;
  const wanted = () => `${keyOf(fields)} ${view.page} ${pageStart()}`;

  async function load() {
    if (isLoading) return;
    isLoading = true;
    while (loaded !== wanted()) {
      const [asked, key] = [wanted(), keyOf(fields)];
      const request = () => ask("courses", { changes: { start: pageStart() } });
      const answer = await persistently(request).catch((error) => ({ reason: error.message }));
      if (key !== keyOf(fields)) continue;
      status = answer.reason ?? (answer.times ? "" : `Computing… ${Math.round(100 * answer.progress)} %`);
      if (!("progress" in answer)) [loaded, course] = [asked, answer.times ? decode(answer) : null];
      draw();
    }
    isLoading = false;
    root.dataset.state = course ? "final" : "failed";
    const count = course ? ` (${course.baselineWindows} windows)` : "";
    byId("course-note").textContent = `Baseline ${view.baseline.map(formatTime).join(" – ")}${count}`;
  }

  watch(fields, () => ([course, loaded] = [null, ""]));
  watch([...fields, "start", "page", "cursor", "theme"], () => {
    if (loaded !== wanted()) root.dataset.state = "pending";
    draw();
    load();
  });
  canvas.onclick = (event) => event.offsetX > frame(size).axis.left && placeCursor(frame(size).axis.time(event.offsetX));
  canvas.onpointermove = (event) => tooltip(describe(course, frame(size), event), event);
  canvas.onpointerleave = () => tooltip("");
  scrollOnWheel(canvas);
}

function frame({ width, height }) {
  const left = parseFloat(style("label-width"));
  const axis = new TimeAxis(view.start, view.page, left, width - left - parseFloat(style("scroll-width")));
  const mapHeight = Math.round((height - AXIS_HEIGHT) * 0.6);
  const lineTop = AXIS_HEIGHT + mapHeight + 5;
  return { axis, map: { top: AXIS_HEIGHT, height: mapHeight }, line: { top: lineTop, height: height - lineTop - 2 } };
}

function decode({ times, strength, scores, baseline_windows }) {
  const course = { times, strength: unpack(strength), baselineWindows: baseline_windows };
  if (!scores) return course;
  course.scores = unpack(scores);
  course.ranks = course.scores.length / times.length;
  const image = new ImageData(times.length, course.ranks);
  course.scores.forEach((score, at) => {
    const pixel = (at % course.ranks) * times.length + Math.floor(at / course.ranks);
    if (!Number.isNaN(score)) image.data.set([...scoreColour(score), 255], 4 * pixel);
  });
  course.picture = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  course.picture.getContext("2d").putImageData(image, 0, 0);
  return course;
}

let palette;
function scoreColour(score) {
  palette ??= boot.diverging.map(rgb);
  const place = (clamp(score / LARGEST_SCORE, -1, 1) / 2 + 0.5) * (palette.length - 1);
  const below = Math.min(Math.floor(place), palette.length - 2);
  return palette[below].map((value, index) => value + (palette[below + 1][index] - value) * (place - below));
}

function drawCourses(context, { axis, map, line }, course, status) {
  axis.label(context, AXIS_HEIGHT / 2);
  drawKeys(context, axis.left, map, line, course?.ranks);
  context.rect(axis.left, map.top, axis.width, line.top + line.height);
  context.clip();
  for (const { top, height } of [map, line]) fill(context, "well", axis.left, top, axis.width, height);
  if (course?.picture) drawMap(context, axis, map, course);
  if (course) drawStrength(context, axis, line, course);
  const height = line.top + line.height - map.top;
  axis.shadeGaps(context, map.top, height);
  drawWindow(context, axis, map.top, height);
  const isCovered = course?.picture && course.times[0] < view.start + view.page && course.times.at(-1) > view.start;
  if (!isCovered) write(context, "muted", status, axis.left + axis.width / 2, map.top + map.height / 2, "center");
}

function drawKeys(context, left, map, line, ranks) {
  const lineHeight = parseFloat(style("plot-font-size")) + 2;
  ["Eigenvalue", "vs baseline"].forEach((text, row) => write(context, "ink", text, 6, map.top + 6 + row * lineHeight));
  const [barTop, barWidth] = [map.top + 2 * lineHeight + 4, left - 30];
  for (let x = 0; x < barWidth; x++) {
    context.fillStyle = `rgb(${scoreColour((2 * (x / barWidth) - 1) * LARGEST_SCORE)})`;
    context.fillRect(6 + x, barTop, 1.5, 5);
  }
  write(context, "muted", `−${LARGEST_SCORE}`, 6, barTop + 13);
  write(context, "muted", "SD", 6 + barWidth / 2, barTop + 13, "center");
  write(context, "muted", `+${LARGEST_SCORE}`, 6 + barWidth, barTop + 13, "right");
  ["Correlation", "strength"].forEach((text, row) => write(context, "ink", text, 6, line.top + 8 + row * lineHeight));
  write(context, "muted", ranks ? "1" : "", left - 3, map.top + 6, "right");
  write(context, "muted", ranks ?? "", left - 3, map.top + map.height - 5, "right");
  write(context, "muted", "1", left - 3, line.top + 5, "right");
  write(context, "muted", "0", left - 3, line.top + line.height - 4, "right");
}

function drawMap(context, axis, { top, height }, { times, picture, ranks }) {
  // Ranks that share a pixel are averaged; windows never are, so the two directions are scaled in turn.
  const columns = new OffscreenCanvas(times.length, Math.round(height * devicePixelRatio)).getContext("2d");
  Object.assign(columns, { imageSmoothingEnabled: ranks > columns.canvas.height, imageSmoothingQuality: "high" });
  columns.drawImage(picture, 0, 0, times.length, columns.canvas.height);
  context.imageSmoothingEnabled = false;
  times.forEach((time, column) => {
    const [from, to] = [time - view.step / 2, time + view.step / 2].map((edge) => Math.round(axis.x(edge)));
    if (to < axis.left || from > axis.left + axis.width) return;
    context.drawImage(columns.canvas, column, 0, 1, columns.canvas.height, from, top, to - from, height);
  });
}

function drawStrength(context, axis, { top, height }, { times, strength }) {
  fill(context, "grid", axis.left, Math.round(top + height / 2), axis.width, 1);
  context.beginPath();
  times.forEach((time, index) => {
    const isJoined = time - times[index - 1] < 1.5 * view.step && !Number.isNaN(strength[index - 1]);
    context[isJoined ? "lineTo" : "moveTo"](axis.x(time), top + height * (1 - strength[index]));
  });
  Object.assign(context, { strokeStyle: style("accent"), lineWidth: 1.5 * Number(style("trace-width")) });
  context.stroke();
}

function describe(course, { axis, map }, { offsetX, offsetY }) {
  const column = course?.times.findIndex((time) => Math.abs(time - axis.time(offsetX)) <= view.step / 2) ?? -1;
  if (column < 0 || offsetX < axis.left) return "";
  const rank = Math.floor(((offsetY - map.top) / map.height) * course.ranks);
  const isOnMap = rank >= 0 && rank < course.ranks;
  const value = isOnMap ? course.scores[column * course.ranks + rank] : course.strength[column];
  const words = isOnMap ? `rank ${rank + 1}, ${value.toFixed(1)} SD from the baseline` : `strength ${value.toFixed(3)}`;
  return Number.isNaN(value) ? "" : `${formatTime(course.times[column])}: ${words}`;
}
