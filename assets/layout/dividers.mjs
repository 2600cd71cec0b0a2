// Lines between the parts of the screen. Each sets the share of a box that lies before it, as `--<name>-share`,
// and that share of the window as `--<name>-height`.
import { byId, clamp, onDrag } from "../core/dom.mjs";
import { update, view, watch } from "../core/state.mjs";

const KEY_STEP = 0.03;

/** @type {(name: string) => number | undefined} */
export const shareOf = (name) => view.dividers.find((/** @type {[string, number]} */ [own]) => own === name)?.[1];

/** Without a share the line goes back to where it was at first. @type {(name: string, share?: number) => void} */
export function setShare(name, share) {
  const others = view.dividers.filter((/** @type {[string, number]} */ [other]) => other !== name);
  update({ dividers: share === undefined ? others : [...others, [name, Number(share.toFixed(3))]] });
}

/**
 * Makes `line` draggable. A double click puts it back.
 * @param {HTMLElement} line Its `data-divider` is its name in the view's `dividers`.
 * @param {(place: {x: number, y: number}) => number} [shareAt] By default, the share of the line's parent.
 * @param {[number, number]} [limits]
 */
export function mountDivider(line, shareAt = shareOfParent(line), [least, most] = [0.15, 0.85]) {
  const name = String(line.dataset.divider);
  const set = (/** @type {number} */ share) => setShare(name, clamp(share, least, most));
  const centre = () => {
    const { x, y, width, height } = line.getBoundingClientRect();
    return { x: x + width / 2, y: y + height / 2 };
  };

  // Only the line follows the pointer: drawing everything anew at each move would make it lag.
  onDrag(line, (down) => ({
    move: ({ clientX, clientY }) => {
      line.style.translate = isUpright(line) ? `${clientX - down.clientX}px 0` : `0 ${clientY - down.clientY}px`;
    },
    end: (event, hasMoved) => {
      line.style.translate = "";
      if (hasMoved) set(shareAt(event));
    },
  }));
  line.ondblclick = () => setShare(name);
  line.onkeydown = (event) => {
    const direction = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    if (!direction) return;
    event.stopPropagation();
    const { x, y } = centre();
    set(shareAt({ x: x + direction * KEY_STEP * innerWidth, y: y + direction * KEY_STEP * innerHeight }));
  };
  watch(["dividers"], () => {
    const [share, { style }] = [shareOf(name), byId("viewer")];
    style.setProperty(`--${name}-share`, share === undefined ? "" : String(share));
    style.setProperty(`--${name}-height`, share === undefined ? "" : `${100 * share}dvh`);
    line.ariaValueNow = String(Math.round(100 * Number(share ?? 0.5)));
  });
}

/** @type {(line: HTMLElement) => boolean} */
const isUpright = (line) => line.offsetHeight > line.offsetWidth;

/** @type {(line: HTMLElement) => (place: {x: number, y: number}) => number} */
const shareOfParent = (line) => (place) => {
  const { x, y, width, height } = /** @type {HTMLElement} */ (line.parentElement).getBoundingClientRect();
  return isUpright(line) ? (place.x - x) / width : (place.y - y) / height;
};
