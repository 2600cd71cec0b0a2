// The state of the screen, with types. Checked code takes it from here.
import * as untyped from "../modules/state.mjs";

/**
 * @typedef {[number, number]} Span
 *
 * @typedef {object} Trace
 * @property {string} name
 * @property {string} label
 * @property {string} electrode
 * @property {string} colour
 * @property {string} unit
 * @property {boolean} is_brain
 * @property {boolean} is_bad
 * @property {string[]} sources
 *
 * @typedef {Record<string, any>} Fields Those of the server's `View`, which checks them.
 */

/** What the server tells the page once; see `_boot` in pages/viewer.py. @type {Record<string, any>} */
export const boot = untyped.boot;

/** @type {Fields} */
export const view = untyped.view;

/** What the parts of the screen tell each other. @type {Record<string, any>} */
export const shared = untyped.shared;

/** @type {(names: string[], listener: () => unknown) => void} */
export const watch = untyped.watch;

/** @type {(patch: Fields, isWhole?: boolean) => void} */
export const update = untyped.update;

/** @type {(name: string, value: unknown) => void} */
export const share = untyped.share;

/** @type {(route: string, options?: Record<string, any>) => Promise<any>} */
export const ask = untyped.ask;

export const { announce, askUntilDone, keyOf, percent, same } = untyped;
