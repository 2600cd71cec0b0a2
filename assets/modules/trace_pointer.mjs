// The mouse on the traces.
import { onDrag, wheelPixels } from "./dom.mjs";
import { firstTime, lastTime, placeCursor, rung, scrollTo, setBaseline, setPage, stepCursor } from "./navigation.mjs";
import { allTraces, pick, scrollRows, shownRows } from "./rows.mjs";
import { boot, share, view } from "./state.mjs";
import { headroom } from "./trace_overlay.mjs";

const PAGES_A_NOTCH = 0.1;
const NOTCH_PIXELS = 100;

export function followPointer(canvas, size) {
  const timeAt = (event) => view.start + (event.offsetX / size.width) * view.page;
  // A window that fills the page leaves nothing else to grab, so the drag then scrolls.
  const isOnWindow = (event) => view.window < 0.8 * view.page && Math.abs(timeAt(event) - view.cursor) <= view.window / 2;

  function click(event) {
    const { first, count } = shownRows();
    const row = Math.floor(((event.offsetY - headroom()) / (size.height - headroom())) * count);
    if (row >= 0 && row < count) pick(allTraces()[first + row].name);
    if (!isOnWindow(event)) placeCursor(timeAt(event));
  }

  onDrag(canvas, (down) => {
    if (down.shiftKey) return brushBaseline(timeAt(down), timeAt);
    const { start, cursor } = view;
    const seconds = (event) => ((event.clientX - down.clientX) / size.width) * view.page;
    const slide = (event) => placeCursor(Math.max(start, Math.min(cursor + seconds(event), start + view.page)));
    const pan = (event) => scrollTo(start - seconds(event), cursor - seconds(event));
    return { move: isOnWindow(down) ? slide : pan, end: (event, hasMoved) => hasMoved || click(event) };
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!event.buttons) canvas.style.cursor = isOnWindow(event) ? "ew-resize" : "grab";
  });
  scrollOnWheel(canvas);
}

export function brushBaseline(from, timeAt) {
  return {
    move: (event) => share("brush", [from, timeAt(event)].sort((a, b) => a - b)),
    end: (event, hasMoved) => {
      share("brush", null);
      if (hasMoved) setBaseline(from, timeAt(event));
    },
  };
}

/** Collects small turns of a touchpad into whole notches. */
function inNotches(act) {
  let turned = 0;
  return (pixels) => {
    turned += pixels / NOTCH_PIXELS;
    const notches = Math.trunc(turned);
    turned -= notches;
    if (notches) act(notches);
  };
}

export const wheelRows = inNotches((notches) => scrollRows(shownRows().first + 3 * notches));

export function scrollOnWheel(target) {
  const zoom = inNotches((notches) => setPage(rung(boot.page_seconds, view.page, notches)));
  const stepAtEnd = inNotches((notches) => stepCursor(Math.sign(notches)));
  // The cursor moves in whole steps; this remembers the fraction, so that it keeps its place on the screen.
  let exactCursor = 0;
  const scroll = (pixels) => {
    const isAtEnd = pixels > 0 ? view.start + view.page >= lastTime() - 1e-5 : view.start <= firstTime() + 1e-5;
    if (isAtEnd) return stepAtEnd(pixels);
    const seconds = (pixels / NOTCH_PIXELS) * PAGES_A_NOTCH * view.page;
    if (Math.abs(exactCursor - view.cursor) > view.step / 2) exactCursor = view.cursor;
    exactCursor += seconds;
    scrollTo(view.start + seconds, exactCursor);
  };
  const onWheel = (event) => {
    event.preventDefault();
    (event.ctrlKey ? zoom : event.shiftKey ? wheelRows : scroll)(wheelPixels(event));
  };
  target.addEventListener("wheel", onWheel, { passive: false });
}
