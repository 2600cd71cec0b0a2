// The whole recording in one strip: fetching it, and the pointer on it.
import { pause, persistently, unpack } from "../core/api.mjs";
import { timeAxis } from "../core/axis.mjs";
import {
  byId,
  clamp,
  freshContext,
  measured,
  oncePerFrame,
  onDrag,
  style,
  tooltip,
  wheelPixels,
} from "../core/dom.mjs";
import { ask, boot, keyOf, update, view, watch } from "../core/state.mjs";
import { mountDivider, setShare, shareOf } from "../layout/dividers.mjs";
import { isShown, SHOWING } from "../layout/parts.mjs";
import { addAction } from "../modules/keys.mjs";
import { firstTime, jumpTo, lastTime, tidy } from "../modules/navigation.mjs";
import { firstPage } from "../modules/traces.mjs";
import { brushBaseline } from "../traces/pointer.mjs";
import { centreOn } from "../traces/rows.mjs";
import { describeOverview, drawOverview, tracesAt } from "./overview_picture.mjs";

/** @typedef {import("./overview_picture.mjs").Known} Known */

const RETRY_MS = 20_000;
const LARGE_SHARE = 0.42;

export function mountOverview() {
  const root = byId("overview");
  const canvas = /** @type {HTMLCanvasElement} */ (root.querySelector("canvas"));
  const fields = [...boot.signal_fields, "window", "step", "derivative"];
  const wanted = () => keyOf([...fields, "overview"]);
  const draw = oncePerFrame(() => size.width && drawOverview(freshContext(canvas, size), axis(), size.height, known));
  const size = measured(root, draw);
  /** @type {Known} */
  let known = {};
  let [isLoading, loaded] = [false, ""];

  function axis() {
    const [[from, to], left] = [shownSpan(), Number.parseFloat(style("label-width"))];
    return timeAxis(from, to - from, left, size.width - left - 10);
  }

  async function load() {
    if (isLoading) return;
    isLoading = true;
    await firstPage;
    while (isShown("overview") && loaded !== wanted()) {
      const [asked, key, began] = [wanted(), keyOf(fields), performance.now()];
      const request = () => ask("overview", { bins: clamp(2 * root.clientWidth, 16, 8192) });
      const answer = await persistently(request).catch((error) => ({ reason: error.message }));
      if (key !== keyOf(fields)) continue;
      known = decoded(answer);
      root.dataset.state = answer.reason ? "failed" : answer.is_complete ? "final" : "pending";
      draw();
      // The longer the recording, the dearer the question, so ask less often.
      const rest = clamp(Math.min(15 * (performance.now() - began), lastTime() / 10), 300, 5000);
      const next = performance.now() + (answer.reason ? RETRY_MS : rest);
      if (answer.is_complete) loaded = asked;
      else while (performance.now() < next && asked === wanted()) await pause(100);
    }
    isLoading = false;
  }

  watch(fields, () => {
    [known, loaded, root.dataset.state] = [{}, "", "pending"];
  });
  watch([...fields, "overview", ...SHOWING], load);
  watch([...fields, "overview", "start", "page", "baseline", "origin", "clock"], draw);
  watch(["annotations", "candidates", "brush", "theme"], draw);
  followPointer(canvas, axis, (event) => [axis(), size.height, known, event]);
  mountHeight(root);
}

/** @type {(answer: Record<string, any>) => Known} */
const decoded = (answer) => ({
  ...answer,
  extremes: answer.extremes && unpack(answer.extremes),
  activity: answer.activity && { ...answer.activity, values: unpack(answer.activity.values) },
});

/** @type {() => [number, number]} */
const shownSpan = () => view.overview ?? [firstTime(), lastTime()];

/** @type {(canvas: HTMLElement, axis: () => import("../core/axis.mjs").Axis, place: (event: MouseEvent) => Parameters<typeof tracesAt>) => void} */
function followPointer(canvas, axis, place) {
  const timeAt = (/** @type {MouseEvent} */ event) => axis().time(event.offsetX);
  const move = (/** @type {MouseEvent} */ event) => jumpTo(timeAt(event));
  const end = (/** @type {MouseEvent} */ event, /** @type {boolean} */ hasMoved) => {
    move(event);
    if (!hasMoved) centreOn(tracesAt(...place(event)));
  };
  onDrag(canvas, (down) => (down.shiftKey && !boot.is_published ? brushBaseline(timeAt(down), timeAt) : { move, end }));
  canvas.onpointermove = (event) => tooltip(describeOverview(...place(event)), event);
  canvas.onpointerleave = () => tooltip("");
  canvas.addEventListener("wheel", (event) => zoom(event, timeAt(event)), { passive: false });
}

/** @type {(event: WheelEvent, pivot: number) => void} */
function zoom(event, pivot) {
  event.preventDefault();
  const [from, to] = shownSpan();
  const seconds = Math.max((to - from) * 1.003 ** wheelPixels(event), 2 * view.page);
  const start = clamp(pivot - ((pivot - from) / (to - from)) * seconds, firstTime(), lastTime() - seconds);
  update({ overview: seconds < lastTime() - firstTime() ? [tidy(start), tidy(start + seconds)] : null });
}

/** @param {HTMLElement} root */
function mountHeight(root) {
  const line = /** @type {HTMLElement} */ (root.querySelector(".divider"));
  mountDivider(line, ({ y }) => (y - root.getBoundingClientRect().top) / innerHeight, [0.03, 0.7]);
  root.classList.toggle("long", lastTime() - firstTime() > boot.plain_seconds);
  const isLarge = () => isShown("overview") && (shareOf("overview") ?? 0) > LARGE_SHARE / 2;
  const switchSize = () => {
    setShare("overview", isLarge() ? undefined : LARGE_SHARE);
    update({ hidden_parts: view.hidden_parts.filter((/** @type {string} */ part) => part !== "overview") });
  };
  addAction("large-overview", switchSize, "o", "A large overview, or the usual one");
  watch(["dividers", "hidden_parts"], () => {
    byId("viewer").classList.toggle("large-overview", isLarge());
    document.querySelector("[data-action=large-overview]")?.setAttribute("aria-pressed", String(isLarge()));
  });
}
