// What lies under the traces, on their time axis: the axis itself, a map, and the total correlation strength.
import { pause, unpack } from "../core/api.mjs";
import { timeAxis } from "../core/axis.mjs";
import { byId, freshContext, measured, oncePerFrame, style, tooltip } from "../core/dom.mjs";
import { askUntilDone, boot, keyOf, percent, share, shared, view, watch } from "../core/state.mjs";
import { mountDivider } from "../layout/dividers.mjs";
import { isShown } from "../layout/parts.mjs";
import { placeCursor } from "../modules/navigation.mjs";
import { colourMap, decodeMap } from "../modules/strip_map.mjs";
import { scrollOnWheel } from "../traces/pointer.mjs";
import { pick } from "../traces/rows.mjs";
import { traceAt } from "./channel_rows.mjs";
import { INDEX_FIELDS } from "./index_lines.mjs";
import { describeStrength, describeStrip, drawStrength, drawStrip, MARGIN } from "./pictures.mjs";

/** @typedef {import("./pictures.mjs").Course} Course */

/** @type {Record<string, string[]>} */
const MAP_FIELDS = {
  edges: ["baseline", "min_edge"],
  recruitment: ["onset_rise", "onset_bias", "onset_threshold"],
  spectrogram: ["channel", "page"],
  dimension: INDEX_FIELDS,
};
const PARTS = ["strip", "strength"];
const AFTER_JUMP_MS = 300;

export function mountStrips() {
  const root = byId("courses");
  /** @type {Course | null} */
  let course = null;
  let [status, isLoading, shown, loaded] = ["", false, "", ""];
  let loadedAt = view.start;
  const draws = [
    mountLane(byId("time-axis"), (context, axis, box) => axis.label(context, box.top + box.height / 2)),
    mountLane(byId("strip"), (...place) => drawStrip(...place, status), describeStrip),
    mountLane(
      byId("strength"),
      (...place) => drawStrength(...place, course),
      (time) => describeStrength(course, time),
    ),
  ];
  const draw = () => draws.map((one) => one());

  const pageStart = () => Math.floor(view.start / view.page) * view.page;
  const fields = () => [
    ...(view.strip === "edges" ? boot.graph_fields : boot.signal_fields),
    "window",
    "step",
    "derivative",
    "strip",
    ...(MAP_FIELDS[view.strip] ?? ["baseline"]),
  ];
  const content = () => `${keyOf(fields())} ${PARTS.map(isShown)}`;
  const wanted = () => `${content()} ${view.page} ${pageStart()}`;

  /** @param {{progress: number}} answer */
  function showProgress({ progress }) {
    status = `Computing… ${percent(progress)}`;
    draw();
  }

  /** @param {Record<string, any>} answer */
  function take({ reason = "", times, strength, map, lines = null }) {
    [status, course, shared.lines] = [reason, times ? { times, strength: unpack(strength) } : null, lines];
    share("map", map ? decodeMap(map) : null);
    draw();
  }

  async function load() {
    isLoading = true;
    while (PARTS.some(isShown) && loaded !== wanted()) {
      // After a jump, the traces and the panels' first figures come first.
      if (Math.abs(view.start - loadedAt) > 2 * view.page) await pause(AFTER_JUMP_MS);
      const asked = wanted();
      loadedAt = view.start;
      const request = askUntilDone("courses", () => asked === wanted(), showProgress, { start: pageStart() });
      const answer = await request.catch((error) => ({ reason: error.message }));
      if (!answer || asked !== wanted()) continue;
      loaded = asked;
      take(answer);
    }
    isLoading = false;
    root.dataset.state = shared.map || shared.lines || !isShown("strip") ? "final" : "failed";
  }

  watch(["theme"], () => shared.map && share("map", colourMap(shared.map)));
  watch(["*", "theme", "screen"], () => {
    for (const part of PARTS) byId(part).hidden = !isShown(part);
    if (shown !== content()) {
      [shown, loaded] = [content(), ""];
      take({});
    }
    if (loaded !== wanted()) root.dataset.state = "pending";
    draw();
    if (!isLoading) load();
  });
}

/**
 * One canvas on the traces' time axis. Returns what draws it anew.
 * @param {HTMLElement} lane
 * @param {(context: CanvasRenderingContext2D, axis: import("../core/axis.mjs").Axis, box: import("./pictures.mjs").Box) => void} paint
 * @param {(time: number, depth: number) => string} [describe] `depth` runs from 0 at the top to 1.
 */
function mountLane(lane, paint, describe = () => "") {
  const canvas = /** @type {HTMLCanvasElement} */ (lane.querySelector("canvas"));
  const draw = oncePerFrame(() => size.height && paint(freshContext(canvas, size), axis(), box()));
  const size = measured(lane, draw);
  const box = () => ({ top: MARGIN, height: size.height - 2 * MARGIN });
  const depthAt = (/** @type {MouseEvent} */ event) =>
    Math.min(Math.max((event.offsetY - MARGIN) / box().height, 0), 0.999);

  function axis() {
    const [left, right] = ["label-width", "scroll-width"].map((name) => Number.parseFloat(style(name)));
    return timeAxis(view.start, view.page, left, size.width - left - right);
  }

  canvas.onclick = (event) => {
    if (event.offsetX <= axis().left) return;
    const name = lane.id === "strip" && traceAt(shared.map, depthAt(event));
    placeCursor(axis().time(event.offsetX));
    if (name) pick(name);
  };
  const readOut = (/** @type {MouseEvent} */ event) =>
    tooltip(event.offsetX < axis().left ? "" : describe(axis().time(event.offsetX), depthAt(event)), event);
  Object.assign(canvas, { onpointermove: readOut, onpointerdown: readOut, onpointerleave: () => tooltip("") });
  scrollOnWheel(canvas);
  const line = /** @type {HTMLElement | null} */ (lane.querySelector(".divider"));
  const shareAt = (/** @type {{y: number}} */ { y }) => (lane.getBoundingClientRect().bottom - y) / innerHeight;
  if (line) mountDivider(line, shareAt, [0.03, lane.id === "strip" ? 0.5 : 0.2]);
  return draw;
}
