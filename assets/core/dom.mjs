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
