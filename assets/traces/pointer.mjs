// The mouse and the fingers on the traces.
import { onDrag, wheelPixels } from "../core/dom.mjs";
import { boot, share, shared, view } from "../core/state.mjs";
import {
  firstTime,
  lastTime,
  placeCursor,
  rung,
  scrollTo,
  setBaseline,
  setPage,
  stepCursor,
} from "../modules/navigation.mjs";
import { toSample } from "../time/format.mjs";
import { dragCaliper } from "./caliper.mjs";
import { dragMark, markHandleAt } from "./mark_dragging.mjs";
import { flags } from "./overlay.mjs";
import { readOut } from "./readout.mjs";
import { headroom, pick, pickedNames, placedRows, scrollRows, shownRows } from "./rows.mjs";

/** @typedef {import("../core/dom.mjs").Drag} Drag */

const PAGES_A_NOTCH = 0.1;
const NOTCH_PIXELS = 100;
const PINCH_A_RUNG = 1.4;

/** @type {(canvas: HTMLCanvasElement, size: import("../core/dom.mjs").Size, addMarkAt: (time: number) => void) => void} */
export function followPointer(canvas, size, addMarkAt) {
  const timeAt = (/** @type {MouseEvent} */ event) => view.start + (event.offsetX / size.width) * view.page;
  // A window that fills the page leaves nothing else to grab, so the drag then scrolls.
  const isOnWindow = (/** @type {MouseEvent} */ event) =>
    view.window < 0.8 * view.page && Math.abs(timeAt(event) - view.cursor) <= view.window / 2;
  const isPinching = followPinch(canvas);

  /** In a folded row, the picked trace or else the first. @param {MouseEvent} event */
  function traceAt({ offsetY }) {
    const row = placedRows(size.height).find(({ top, height }) => offsetY >= top && offsetY < top + height);
    return row?.traces.find(({ name }) => pickedNames().includes(name)) ?? row?.traces[0];
  }

  /** @param {PointerEvent} event */
  function click(event) {
    const trace = traceAt(event);
    if (trace) pick(trace.name);
    if (!isOnWindow(event)) placeCursor(timeAt(event));
    shared.clickedAt = toSample(timeAt(event));
    point(event);
  }

  /** Along the axis that the drag first takes. @type {(down: PointerEvent) => Drag["move"]} */
  function scroll(down) {
    const [{ start, cursor }, { first, count }, slidesWindow] = [view, shownRows(), isOnWindow(down)];
    /** @type {boolean | undefined} */
    let isVertical;
    return (event) => {
      const [across, up] = [event.clientX - down.clientX, down.clientY - event.clientY];
      const seconds = (across / size.width) * view.page;
      isVertical ??= Math.abs(up) > 1.5 * Math.abs(across);
      if (isPinching()) return;
      if (isVertical) scrollRows(first + (up / size.height) * count);
      else if (slidesWindow) placeCursor(Math.max(start, Math.min(cursor + seconds, start + view.page)));
      else scrollTo(start - seconds, cursor - seconds);
    };
  }

  /** @param {PointerEvent} event */
  function point(event) {
    const { offsetX, offsetY } = event;
    const flag = offsetY < headroom() ? flags.find(({ left, right }) => offsetX >= left && offsetX <= right) : null;
    shared.pointerAt = toSample(timeAt(event));
    readOut(shared.pointerAt, traceAt(event), flag?.mark);
  }

  onDrag(canvas, (down) => {
    if (down.shiftKey && !boot.is_published) return brushBaseline(timeAt(down), timeAt);
    const [trace, handle] = [traceAt(down), markHandleAt(down, size)];
    if ((shared.isMeasuring || down.altKey) && trace && !boot.is_published)
      return dragCaliper(trace, timeAt(down), timeAt);
    const drag = handle ? dragMark(handle, timeAt(down), timeAt) : { move: scroll(down) };
    return {
      move: drag.move,
      end: (event, hasMoved) => (hasMoved ? drag.end?.(event, true) : isPinching() || click(event)),
    };
  });
  canvas.addEventListener("pointermove", (event) => {
    if (event.buttons) return;
    const usual = markHandleAt(event, size) ? "col-resize" : isOnWindow(event) ? "ew-resize" : "grab";
    canvas.style.cursor = shared.isMeasuring ? "crosshair" : usual;
    point(event);
  });
  canvas.addEventListener("pointerleave", ({ pointerType }) => {
    shared.pointerAt = null;
    if (pointerType !== "touch") readOut(null);
  });
  canvas.addEventListener("pointercancel", () => share("movedMark", null));
  canvas.addEventListener("dblclick", (event) => addMarkAt(toSample(timeAt(event))));
  scrollOnWheel(canvas);
}

/** Two fingers change the seconds per page. Returns whether the touch under way has had two. @param {HTMLElement} target */
function followPinch(target) {
  /** @type {Map<number, number>} */
  const fingers = new Map();
  let [hasHadTwo, lastSpread] = [false, 0];
  const spread = () => Math.max(20, Math.max(...fingers.values()) - Math.min(...fingers.values()));
  target.addEventListener("pointerdown", ({ pointerId, clientX, isPrimary }) => {
    if (isPrimary) fingers.clear();
    fingers.set(pointerId, clientX);
    [hasHadTwo, lastSpread] = [fingers.size > 1, spread()];
  });
  target.addEventListener("pointermove", ({ pointerId, clientX }) => {
    if (fingers.size < 2 || !fingers.has(pointerId)) return;
    fingers.set(pointerId, clientX);
    const rungs = Math.trunc(Math.log(lastSpread / spread()) / Math.log(PINCH_A_RUNG));
    if (!rungs) return;
    lastSpread = spread();
    setPage(rung(boot.page_seconds, view.page, rungs));
  });
  target.addEventListener("pointerup", ({ pointerId }) => fingers.delete(pointerId));
  return () => hasHadTwo;
}

/** @type {(from: number, timeAt: (event: PointerEvent) => number) => Drag} */
export const brushBaseline = (from, timeAt) => ({
  move: (event) => share("brush", [Math.min(from, timeAt(event)), Math.max(from, timeAt(event))]),
  end: (event, hasMoved) => {
    share("brush", null);
    if (hasMoved) setBaseline(from, timeAt(event));
  },
});

/** Collects small turns of a touchpad into whole notches. @param {(notches: number) => void} act */
function inNotches(act) {
  let turned = 0;
  return (/** @type {number} */ pixels) => {
    turned += pixels / NOTCH_PIXELS;
    const notches = Math.trunc(turned);
    turned -= notches;
    if (notches) act(notches);
  };
}

export const wheelRows = inNotches((notches) => scrollRows(shownRows().first + 3 * notches));

/** @param {HTMLElement} target */
export function scrollOnWheel(target) {
  const zoom = inNotches((notches) => setPage(rung(boot.page_seconds, view.page, notches)));
  const stepAtEnd = inNotches((notches) => stepCursor(Math.sign(notches)));
  // The cursor moves in whole steps; this remembers the fraction, so that it keeps its place on the screen.
  let exactCursor = 0;
  const scroll = (/** @type {number} */ pixels) => {
    const isAtEnd = pixels > 0 ? view.start + view.page >= lastTime() - 1e-5 : view.start <= firstTime() + 1e-5;
    if (isAtEnd) return stepAtEnd(pixels);
    const seconds = (pixels / NOTCH_PIXELS) * PAGES_A_NOTCH * view.page;
    if (Math.abs(exactCursor - view.cursor) > view.step / 2) exactCursor = view.cursor;
    exactCursor += seconds;
    scrollTo(view.start + seconds, exactCursor);
  };
  const onWheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    (event.ctrlKey ? zoom : event.shiftKey ? wheelRows : scroll)(wheelPixels(event));
  };
  target.addEventListener("wheel", onWheel, { passive: false });
}
