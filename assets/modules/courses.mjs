// A map and the total correlation strength, under the traces and on their time axis.
import { drawChannelRows, isChannelMap, traceAt } from "../strips/channel_rows.mjs";
import { isShown } from "../layout/parts.mjs";
import { describeLines, drawLineKeys, drawLines, INDEX_FIELDS } from "../strips/index_lines.mjs";
import { unpack } from "./api.mjs";
import { byId, fill, freshContext, measured, oncePerFrame, style, tooltip, write } from "./dom.mjs";
import { placeCursor } from "./navigation.mjs";
import { pick } from "../traces/rows.mjs";
import { askUntilDone, boot, keyOf, percent, share, shared, view, watch } from "./state.mjs";
import { colourMap, decodeMap, describeMap, drawMap, drawMapKey } from "./strip_map.mjs";
import { formatTime, TimeAxis } from "./time_axis.mjs";
import { drawWindow } from "../traces/overlay.mjs";
import { scrollOnWheel } from "../traces/pointer.mjs";

const AXIS_HEIGHT = 17;
const LINE_HEIGHT = 38;
const MAP_FIELDS = {
  eigenvalues: ["baseline"],
  strength: ["baseline"],
  recruitment: ["onset_rise", "onset_bias", "onset_threshold"],
  spectrogram: ["channel", "page"],
  dimension: INDEX_FIELDS,
};

export function mountCourses() {
  const root = byId("courses");
  const canvas = root.querySelector("canvas");
  const draw = oncePerFrame(() => drawCourses(freshContext(canvas, size), frame(size), course, status));
  const size = measured(root, draw);
  let [course, status, isLoading, shown, loaded] = [null, "", false, "", ""];

  const pageStart = () => Math.floor(view.start / view.page) * view.page;
  const content = () => keyOf([...boot.signal_fields, "window", "step", "derivative", "strip", ...MAP_FIELDS[view.strip]]);
  const wanted = () => `${content()} ${view.page} ${pageStart()}`;

  function showProgress({ progress }) {
    status = `Computing… ${percent(progress)}`;
    draw();
  }

  async function load() {
    isLoading = true;
    while (isShown("strip") && loaded !== wanted()) {
      const asked = wanted();
      const request = askUntilDone("courses", () => asked === wanted(), showProgress, { start: pageStart() });
      const answer = await request.catch((error) => ({ reason: error.message }));
      if (!answer || asked !== wanted()) continue;
      [loaded, status] = [asked, answer.reason ?? ""];
      course = answer.times ? { times: answer.times, strength: unpack(answer.strength) } : null;
      share("map", answer.map ? decodeMap(answer.map) : null);
      share("lines", answer.lines ?? null);
      draw();
    }
    isLoading = false;
    root.dataset.state = shared.map || shared.lines ? "final" : "failed";
  }

  watch(["theme"], () => shared.map && share("map", colourMap(shared.map)));
  watch(["*", "theme", "screen"], () => {
    root.style.height = isShown("strip") ? (view.strip === "eigenvalues" ? "128px" : "22vh") : `${AXIS_HEIGHT}px`;
    if (shown !== content()) {
      [shown, course, status, loaded] = [content(), null, "", ""];
      share("map", null);
      share("lines", null);
    }
    if (loaded !== wanted()) root.dataset.state = "pending";
    draw();
    if (!isLoading) load();
  });
  canvas.onclick = ({ offsetX, offsetY }) => {
    const { axis, map } = frame(size);
    if (offsetX <= axis.left) return;
    const name = traceAt(shared.map, (offsetY - map.top) / map.height);
    placeCursor(axis.time(offsetX));
    if (name) pick(name);
  };
  canvas.onpointermove = (event) => tooltip(describe(course, frame(size), event), event);
  canvas.onpointerleave = () => tooltip("");
  scrollOnWheel(canvas);
}

function frame({ width, height }) {
  const left = parseFloat(style("label-width"));
  const axis = new TimeAxis(view.start, view.page, left, width - left - parseFloat(style("scroll-width")));
  const line = { top: height - LINE_HEIGHT - 2, height: LINE_HEIGHT };
  return { axis, map: { top: AXIS_HEIGHT, height: line.top - AXIS_HEIGHT - 5 }, line };
}

function drawCourses(context, { axis, map, line }, course, status) {
  axis.label(context, AXIS_HEIGHT / 2);
  if (map.height < 1) return;
  if (shared.map) drawMapKey(context, axis.left, map, shared.map);
  if (shared.lines) drawLineKeys(context, axis.left, map, shared.lines);
  const lineHeight = parseFloat(style("plot-font-size")) + 2;
  ["Correlation", "strength"].forEach((text, row) => write(context, "ink", text, 6, line.top + 8 + row * lineHeight));
  write(context, "muted", "1", axis.left - 3, line.top + 5, "right");
  write(context, "muted", "0", axis.left - 3, line.top + line.height - 4, "right");
  const height = line.top + line.height - map.top;
  context.rect(axis.left, map.top, axis.width, height);
  context.clip();
  for (const part of [map, line]) fill(context, "well", axis.left, part.top, axis.width, part.height);
  if (shared.map) drawMap(context, axis, map, shared.map);
  if (shared.lines) drawLines(context, axis, map, shared.lines);
  if (course) drawStrength(context, axis, line, course);
  axis.shadeGaps(context, map.top, height);
  drawWindow(context, axis, map.top, height);
  if (isChannelMap(shared.map)) drawChannelRows(context, axis, map, shared.map);
  const isCovered = (shared.map ?? shared.lines)?.times.some((time) => time > view.start && time < view.start + view.page);
  if (!isCovered) write(context, "muted", status, axis.left + axis.width / 2, map.top + map.height / 2, "center");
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
  const [time, depth] = [axis.time(offsetX), (offsetY - map.top) / map.height];
  if (offsetX < axis.left || depth < 0) return "";
  if (depth < 1 && shared.lines) return describeLines(shared.lines, time, depth);
  if (depth < 1) return shared.map ? describeMap(shared.map, time, depth) : "";
  const column = course?.times.findIndex((centre) => Math.abs(centre - time) <= view.step / 2);
  const strength = course?.strength[column];
  return Number.isFinite(strength) ? `${formatTime(course.times[column])}: strength ${strength.toFixed(3)}` : "";
}
