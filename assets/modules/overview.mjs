// The whole recording in one strip: activity, marks, gaps and the current page.
import { pause, persistently, unpack } from "./api.mjs";
import { byId, clamp, freshContext, measured, oncePerFrame, onDrag, style, wheelPixels, write } from "./dom.mjs";
import { firstTime, jumpTo, lastTime, tidy } from "./navigation.mjs";
import { ask, boot, keyOf, percent, shared, update, view, watch } from "./state.mjs";
import { TimeAxis } from "./time_axis.mjs";
import { brushBaseline } from "../traces/pointer.mjs";
import { firstPage } from "./traces.mjs";

const AXIS_HEIGHT = 14;
const RETRY_MS = 20_000;

export function mountOverview() {
  const root = byId("overview");
  const canvas = root.querySelector("canvas");
  const fields = [...boot.signal_fields, "window", "step", "derivative"];
  const draw = oncePerFrame(() => drawOverview(freshContext(canvas, size), axisOf(size), size.height, known));
  const size = measured(root, draw);
  let known = null;
  let isLoading = false;
  let loaded = "";

  async function load() {
    if (isLoading) return;
    isLoading = true;
    await firstPage;
    while (loaded !== keyOf([...fields, "overview"])) {
      const [asked, key, began] = [keyOf([...fields, "overview"]), keyOf(fields), performance.now()];
      const request = () => ask("overview", { bins: clamp(2 * size.width, 16, 8192) });
      const answer = await persistently(request).catch((error) => ({ reason: error.message }));
      if (key !== keyOf(fields)) continue;
      known = answer.extremes ? { ...answer, extremes: unpack(answer.extremes) } : answer;
      root.dataset.state = answer.reason ? "failed" : answer.is_complete ? "final" : "pending";
      draw();
      // The longer the recording, the dearer the question, so ask less often.
      const rest = clamp(Math.min(15 * (performance.now() - began), lastTime() / 10), 300, 5000);
      const next = performance.now() + (answer.reason ? RETRY_MS : rest);
      if (answer.is_complete) loaded = asked;
      else while (performance.now() < next && asked === keyOf([...fields, "overview"])) await pause(100);
    }
    isLoading = false;
  }

  watch(fields, () => ([known, loaded, root.dataset.state] = [null, "", "pending"]));
  watch([...fields, "overview"], load);
  watch([...fields, "overview", "start", "page", "baseline", "annotations", "candidates", "origin", "brush", "theme", "clock"], draw);
  const timeAt = (event) => axisOf(size).time(event.offsetX);
  const jump = (event) => jumpTo(timeAt(event));
  onDrag(canvas, (down) => (down.shiftKey ? brushBaseline(timeAt(down), timeAt) : { move: jump, end: jump }));
  canvas.addEventListener("wheel", (event) => zoom(event, timeAt(event)), { passive: false });
}

const shownSpan = () => view.overview ?? [firstTime(), lastTime()];

function axisOf({ width }) {
  const [[from, to], left] = [shownSpan(), parseFloat(style("label-width"))];
  return new TimeAxis(from, to - from, left, width - left - 10);
}

function zoom(event, pivot) {
  event.preventDefault();
  const [from, to] = shownSpan();
  const seconds = Math.max((to - from) * 1.003 ** wheelPixels(event), 2 * view.page);
  const start = clamp(pivot - ((pivot - from) / (to - from)) * seconds, firstTime(), lastTime() - seconds);
  update({ overview: seconds < lastTime() - firstTime() ? [tidy(start), tidy(start + seconds)] : null });
}

function drawOverview(context, axis, fullHeight, known) {
  const [top, height] = [3, fullHeight - AXIS_HEIGHT - 3];
  const lineHeight = parseFloat(style("plot-font-size")) + 2;
  write(context, "muted", "Amplitude", 6, top + 6);
  write(context, "accent", "Correlation", 6, top + 6 + lineHeight);
  const status = known?.is_complete === false ? `${percent(known.progress)} done` : "";
  write(context, "muted", status || (view.overview ? "zoomed" : ""), 6, fullHeight - AXIS_HEIGHT / 2);
  axis.label(context, fullHeight - AXIS_HEIGHT / 2, 70);
  axis.shade(context, "well", firstTime(), lastTime(), top, height);
  if (known?.extremes) drawSeries(context, axis, top, height, known);
  if (known?.reason) write(context, "muted", known.reason, axis.left + axis.width / 2, top + height / 2, "center");
  axis.shadeGaps(context, top, height);
  axis.shade(context, "baseline", ...view.baseline, top + height - 2, 3);
  if (shared.brush) axis.shade(context, "brush", ...shared.brush, top, height);
  for (const { onset, duration, colour = "mark" } of [...shared.annotations, ...shared.candidates]) {
    axis.shade(context, colour, onset, onset, top, height);
    axis.shade(context, colour, onset, onset + duration, top, 3);
  }
  const end = view.start + view.page;
  axis.shade(context, "page", view.start, end, top, height);
  for (const time of [view.start, end]) axis.shade(context, "accent", time, time, top - 1, height + 2);
  for (const y of [top - 1, top + height]) axis.shade(context, "accent", view.start, end, y, 1);
}

function drawSeries(context, axis, top, height, { start, bin_seconds, extremes }) {
  const bins = extremes.length / 4;
  const [, lowStrength, amplitude, highStrength] = [0, 1, 2, 3].map((row) => extremes.subarray(row * bins, (row + 1) * bins));
  const sorted = amplitude.filter((value) => !Number.isNaN(value)).sort();
  // One artefact must not flatten all else.
  const tallest = Math.min(sorted.at(-1), 8 * sorted[sorted.length >> 1]) * 1.05 || 1;
  for (let bin = 0; bin < bins; bin++) {
    const [from, to] = [start + bin * bin_seconds, start + (bin + 1) * bin_seconds];
    const bar = Math.min(amplitude[bin] / tallest, 1) * height;
    axis.shade(context, "activity", from, to, top + height - bar, bar);
    const spread = (highStrength[bin] - lowStrength[bin]) * height;
    axis.shade(context, "accent", from, to, top + (1 - highStrength[bin]) * (height - 1.5), spread + 1.5);
  }
}
