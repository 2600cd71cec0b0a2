// Moving through time. The cursor only ever rests where a whole window exists.
import { clamp } from "./dom.mjs";
import { boot, shared, update, view } from "./state.mjs";

export const tidy = (seconds) => Math.round(seconds * 1e6) / 1e6;
export const firstTime = () => boot.segments[0][0];
export const lastTime = () => boot.segments.at(-1)[1];

const clampStart = (start, page = view.page) => tidy(clamp(start, firstTime(), lastTime() - page));

/** The cursor nearest to `time`. A `direction` of ±1 crosses a gap rather than stopping before it. */
function validCursor(time, direction = 0) {
  const wish = Math.round(time / view.step);
  const stretches = shared.outline?.step === view.step ? shared.outline.stretches : [];
  if (!stretches.length) return tidy(Math.round(clamp(time, firstTime(), lastTime()) / view.step) * view.step);
  const nearest = stretches.map(([first, last]) => clamp(wish, first, last));
  const onward = nearest.filter((index) => (index - wish) * direction >= 0);
  const closer = (best, index) => (Math.abs(index - wish) < Math.abs(best - wish) ? index : best);
  return tidy((onward.length ? onward : nearest).reduce(closer) * view.step);
}

/** The least change of `start` that shows the window around `cursor`. */
function startShowing(cursor, start, page = view.page) {
  const half = Math.min(view.window, page) / 2;
  return clampStart(clamp(start, cursor + half - page, cursor - half), page);
}

export function placeCursor(time) {
  update({ cursor: validCursor(time) });
}

export function stepCursor(direction) {
  const cursor = validCursor(view.cursor + direction * view.step, direction);
  update({ cursor, start: startShowing(cursor, view.start) });
}

export function turnPage(direction) {
  const start = clampStart(view.start + direction * view.page);
  const isBlank = !boot.segments.some(([from, to]) => from < start + view.page && to > start);
  if (isBlank) {
    const next = boot.segments.find(([from]) => from > start);
    const previous = boot.segments.findLast(([, to]) => to <= start);
    scrollTo(direction > 0 ? next[0] : previous[1] - view.page);
  } else {
    scrollTo(start, view.cursor + direction * view.page);
  }
}

/** Moves the page. The cursor keeps its place on the screen, unless `cursor` says otherwise. */
export function scrollTo(start, cursor = view.cursor + start - view.start) {
  const placed = clampStart(start);
  const half = Math.min(view.window, view.page) / 2;
  update({ start: placed, cursor: validCursor(clamp(cursor, placed + half, placed + view.page - half)) });
}

export function jumpTo(time) {
  const start = time - view.page / 2;
  scrollTo(view.page >= 5 ? Math.round(start) : start, time);
}

/** Changes the seconds per page, around the cursor. */
export function setPage(page) {
  const start = view.cursor - ((view.cursor - view.start) / view.page) * page;
  update({ page, start: startShowing(view.cursor, start, page) });
}

/** The next rung of an ascending ladder, up or down from `value`. */
export function rung(ladder, value, direction) {
  const next = direction > 0 ? ladder.find((step) => step > value) : ladder.findLast((step) => step < value);
  return next ?? value;
}

export function setBaseline(one, other) {
  const from = clamp(Math.min(one, other), firstTime(), lastTime());
  const to = clamp(Math.max(one, other), from, Math.min(lastTime(), from + boot.max_baseline));
  const baseline = [Math.ceil(from * 10 - 1e-6) / 10, Math.floor(to * 10 + 1e-6) / 10];
  if (baseline[1] > baseline[0]) update({ baseline });
}
