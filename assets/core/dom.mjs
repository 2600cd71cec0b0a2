// Elements, with types. Text always goes in as text, never as markup.
import * as untyped from "../modules/dom.mjs";

/** @typedef {Node | string | null} Child */

/** An element that the page is known to have. @type {(id: string) => HTMLElement} */
export const byId = (id) => /** @type {HTMLElement} */ (untyped.byId(id));

/**
 * @type {<Tag extends keyof HTMLElementTagNameMap>(
 *   tag: Tag, properties?: Record<string, unknown>, ...children: Child[]) => HTMLElementTagNameMap[Tag]}
 */
export const element = untyped.element;

/** @type {(label: string, onclick: () => unknown, more?: Record<string, unknown>) => HTMLButtonElement} */
export const button = (label, onclick, more = {}) => element("button", { type: "button", onclick, ...more }, label);

/** A row of controls. @type {(...children: Child[]) => HTMLElement} */
export const buttons = (...children) => element("div", { className: "buttons" }, ...children);

/** @type {(parent: Element, ...children: Child[]) => void} */
export const fillWith = (parent, ...children) => parent.replaceChildren(...children.filter((child) => child !== null));

/** @type {(message: string) => void} */
export const toast = untyped.toast;

/** Beside the pointer; no text hides it. @type {(text: string, event?: MouseEvent) => void} */
export const tooltip = untyped.tooltip;

/** @typedef {{width: number, height: number}} Size */

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = untyped.clamp;

/** A custom property of the stylesheet. @type {(name: string) => string} */
export const style = untyped.style;

/** @type {(target: Element, onResize: () => void) => Size} */
export const measured = untyped.measured;

/** @type {(canvas: HTMLCanvasElement, size: Size) => CanvasRenderingContext2D} */
export const freshContext = untyped.freshContext;

/**
 * @typedef {{move: (event: PointerEvent) => void, end?: (event: PointerEvent, hasMoved: boolean) => void}} Drag
 * @type {(target: Element, start: (down: PointerEvent) => Drag) => void}
 */
export const onDrag = untyped.onDrag;

/** @type {<Item>(list: Item[], item: Item, isIn: boolean) => Item[]} */
export const withOrWithout = (list, item, isIn) => [...list.filter((one) => one !== item), ...(isIn ? [item] : [])];

export const { fill, forgetStyles, oncePerFrame, wheelPixels, write } = untyped;
