// Moving one's own marks on the traces, to the sample.
import { reasonOf } from "../core/api.mjs";
import { clamp, toast } from "../core/dom.mjs";
import { boot, share, shared, view } from "../core/state.mjs";
import { changeMark } from "../findings/marks.mjs";
import { firstTime, lastTime } from "../modules/navigation.mjs";
import { sampleDecimals, timeWords, toSample } from "../time/format.mjs";
import { flags, marksOnPage } from "./overlay.mjs";
import { readOut } from "./readout.mjs";
import { headroom } from "./rows.mjs";

/** @typedef {{mark: import("./overlay.mjs").ShownMark, part: "start" | "end" | "whole"}} Handle */

const GRAB_PIXELS = 4;

/** A finger takes a mark only by its text, since it scrolls everywhere else. @type {(event: PointerEvent, size: {width: number}) => Handle | undefined} */
export function markHandleAt({ offsetX, offsetY, pointerType }, { width }) {
  if (!boot.can_edit) return;
  const isNear = (/** @type {number} */ time) =>
    Math.abs(((time - view.start) / view.page) * width - offsetX) <= GRAB_PIXELS;
  for (const mark of pointerType === "touch" ? [] : marksOnPage().filter(({ id }) => id)) {
    if (isNear(mark.onset)) return { mark, part: mark.duration ? "start" : "whole" };
    if (isNear(mark.onset + mark.duration)) return { mark, part: "end" };
  }
  const flag = flags.find(({ mark, left, right }) => mark.id && offsetX >= left && offsetX <= right);
  // Moving a seizure's start is no reason to move its end.
  if (flag && offsetY < headroom())
    return { mark: flag.mark, part: flag.mark.seizure && flag.mark.duration ? "start" : "whole" };
}

/** @type {(handle: Handle, from: number, timeAt: (event: PointerEvent) => number) => import("../core/dom.mjs").Drag} */
export function dragMark({ mark, part }, from, timeAt) {
  const [start, end] = [mark.onset, mark.onset + mark.duration];

  /** @param {PointerEvent} event */
  function move(event) {
    const [low, high] = [part === "end" ? start : firstTime(), part === "start" ? end : lastTime()];
    const time = clamp(toSample((part === "end" ? end : start) + timeAt(event) - from), low, high);
    const duration = { start: end - time, end: time - start, whole: mark.duration }[part];
    share("movedMark", { ...mark, onset: part === "end" ? start : time, duration });
    readOut(time);
  }

  async function store() {
    const { onset, duration, text, channels, seizure } = shared.movedMark;
    try {
      await changeMark(mark, { onset, duration, text, channels, seizure });
      const [verb, time] = part === "end" ? ["ends", onset + duration] : ["starts", onset];
      toast(`“${text}” ${verb} at ${timeWords(time, sampleDecimals())}. U undoes this.`);
    } catch (error) {
      toast(reasonOf(error));
    }
    share("movedMark", null);
  }
  return { move, end: store };
}
