// A span of time laid over pixels, with types.
import { TimeAxis } from "../modules/time_axis.mjs";

/** @typedef {TimeAxis & {start: number, seconds: number, left: number, width: number}} Axis */

/** @type {(start: number, seconds: number, left: number, width: number) => Axis} */
export const timeAxis = (...place) => /** @type {Axis} */ (new TimeAxis(...place));
