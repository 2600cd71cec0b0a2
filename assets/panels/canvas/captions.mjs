// Paints a layout's annotations as Plotly would: lines of text, with parts in colour or in bold.
import { scaleOf } from "./axes.mjs";

/**
 * @typedef {import("./axes.mjs").Part} Part
 * @typedef {import("./axes.mjs").Context} Context
 * @typedef {{text: string, colour: string, font: string, width: number}} Run
 */

const LINE_SPACING = 1.3;
const PADDING = 2;
/** @type {Record<string, number>} */
const SHARES = { left: 0, top: 0, center: 0.5, middle: 0.5, right: 1, bottom: 1 };
/** @type {Record<string, string>} */
const ENTITIES = { amp: "&", lt: "<", gt: ">" };

/** @type {(context: Context, captions: Part[], laidOut: Part) => void} */
export function paintCaptions(context, captions, laidOut) {
  const lineHeight = LINE_SPACING * laidOut.font.size;
  for (const { text, x, y, xref, yref, xanchor, yanchor, align, yshift = 0, font } of captions) {
    /** @type {Run[][]} */
    const lines = text
      .split("<br>")
      .map((/** @type {string} */ line) => runsOf(context, line, { ...laidOut.font, ...font }));
    const widths = lines.map((runs) => runs.reduce((sum, run) => sum + run.width, 0));
    const [width, height] = [Math.max(...widths), lines.length * lineHeight];
    const left = scaleOf(laidOut, "x", xref).at(x) + PADDING - SHARES[xanchor] * (width + 2 * PADDING);
    const top = scaleOf(laidOut, "y", yref).at(y) + PADDING - SHARES[yanchor] * (height + 2 * PADDING) - yshift;
    for (const [row, runs] of lines.entries()) {
      let from = left + SHARES[align ?? "center"] * (width - widths[row]);
      for (const run of runs) {
        Object.assign(context, { font: run.font, fillStyle: run.colour });
        context.fillText(run.text, from, top + (row + 0.5) * lineHeight);
        from += run.width;
      }
    }
  }
}

/** @type {(context: Context, line: string, font: Part) => Run[]} */
function runsOf(context, line, { size, family, color }) {
  return [...line.matchAll(/(?:<span style="color:([^"]+)">|(<b>)|<\/\w+>)?([^<]*)/g)].map(
    ([, colour, bold, words]) => {
      const text = words.replace(/&#?(\w+);/g, (_, name) => ENTITIES[name] ?? String.fromCodePoint(Number(name)));
      const font = `${bold ? "bold " : ""}${size}px ${family}`;
      context.font = font;
      return { text, colour: colour ?? color, font, width: context.measureText(text).width };
    },
  );
}
