// Paints a layout's rectangles, lines and paths as Plotly would.
import { clipTo, scaleOf, stroke } from "./axes.mjs";

/** @typedef {import("./axes.mjs").Part} Part */

/** @type {(context: import("./axes.mjs").Context, shapes: Part[], laidOut: Part) => void} */
export function paintShapes(context, shapes, laidOut) {
  for (const shape of shapes) {
    const [x, y] = [scaleOf(laidOut, "x", shape.xref), scaleOf(laidOut, "y", shape.yref)];
    context.save();
    if (shape.xref !== "paper" || shape.yref !== "paper") clipTo(context, x, y);
    context.beginPath();
    let [across, up] = [0, 0];
    for (const [, command, words] of pathOf(shape).matchAll(/([MLHVQZ])([^MLHVQZ]*)/g)) {
      const values = words.split(/[ ,]/).map((word) => +word);
      if (command === "H") across = values[0];
      else if (command === "V") up = values[0];
      else if (command !== "Z") [across, up] = values.slice(-2);
      if (command === "Z") context.closePath();
      else if (command === "Q") context.quadraticCurveTo(x.at(values[0]), y.at(values[1]), x.at(across), y.at(up));
      else context[command === "M" ? "moveTo" : "lineTo"](x.at(across), y.at(up));
    }
    context.globalAlpha = shape.opacity ?? 1;
    if (shape.fillcolor) {
      context.fillStyle = shape.fillcolor;
      context.fill("evenodd");
    }
    stroke(context, shape.line);
    context.restore();
  }
}

/** @type {(shape: Part) => string} */
const pathOf = ({ type, path, x0, x1, y0, y1 }) =>
  path ?? (type === "rect" ? `M${x0},${y0}H${x1}V${y1}H${x0}Z` : `M${x0},${y0}L${x1},${y1}`);
