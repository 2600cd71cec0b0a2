// Which figures the canvas can paint. Plotly draws any other whole, so nothing is ever left out.
import { axisName } from "./axes.mjs";
import { SYMBOLS } from "./traces.mjs";

/** @typedef {import("./axes.mjs").Part} Part */

const names = (/** @type {string} */ words) => new Set(words.split(" "));
const UNSEEN = "name meta customdata hoverinfo hovertext hovertemplate xaxis yaxis";
/** @type {Record<string, Set<string>>} */
const TRACE_FIELDS = {
  scatter: names(`${UNSEEN} x y mode line marker opacity zorder fill fillcolor cliponaxis text textposition`),
  bar: names(`${UNSEEN} type x y marker`),
  heatmap: names(`${UNSEEN} type z zmin zmax colorscale colorbar`),
};
const LINE_FIELDS = names("color width dash simplify");
const MARKER_FIELDS = names("color size symbol opacity line");
const SHAPE_FIELDS = names("type path x0 x1 y0 y1 xref yref line fillcolor opacity layer label");
const CAPTION_FIELDS = names("text x y xref yref xanchor yanchor align yshift font showarrow");

const hasOnly = (/** @type {Set<string>} */ fields, /** @type {Part} */ part) =>
  Object.keys(part).every((name) => fields.has(name));

/** @type {(figure: {data: Part[], layout: Part}) => boolean} */
export const isPaintable = ({ data, layout }) =>
  !layout.showlegend &&
  data.every((trace) => hasFixedAxes(trace, layout) && isPlainTrace(trace)) &&
  (layout.shapes ?? []).every(isPlainShape) &&
  (layout.annotations ?? []).every(isPlainCaption);

/** @type {(trace: Part, layout: Part) => boolean} */
const hasFixedAxes = ({ xaxis = "x", yaxis = "y" }, layout) =>
  [xaxis, yaxis].every((one) => layout[axisName(one)]?.range);

/** @param {Part} trace */
function isPlainTrace(trace) {
  const { type = "scatter", mode, line, marker = {}, fill = "tonexty" } = trace;
  if (!TRACE_FIELDS[type] || !hasOnly(TRACE_FIELDS[type], trace)) return false;
  if (type === "heatmap") return Boolean(trace.z.shape) && trace.zmin < trace.zmax;
  const hasMarkers = type === "bar" || mode?.includes("markers");
  if (hasMarkers && !isPlainMarker({ color: line?.color, ...marker }, type)) return false;
  return type === "bar" || (Boolean(mode) && fill === "tonexty" && (!mode.includes("lines") || isPlainLine(line)));
}

/** @type {(marker: Part, type: string) => boolean} */
const isPlainMarker = (marker, type) =>
  hasOnly(MARKER_FIELDS, marker) &&
  !marker.line?.width &&
  (type === "bar" || (marker.opacity ?? 1) === 1) &&
  [marker.color].flat().every((colour) => typeof colour === "string") &&
  [marker.symbol ?? "circle"].flat().every((symbol) => symbol in SYMBOLS);

/** @type {(line?: Part) => boolean} */
const isPlainLine = (line = {}) =>
  hasOnly(LINE_FIELDS, line) &&
  (line.width === 0 || "color" in line) &&
  /^(solid|dot|dash|\d.*)$/.test(line.dash ?? "solid");

/** @type {(shape: Part) => boolean} */
const isPlainShape = (shape) =>
  hasOnly(SHAPE_FIELDS, shape) &&
  isPlainLine(shape.line) &&
  (["rect", "line"].includes(shape.type) || /^[MLHVQZ\d., e-]*$/.test(shape.path ?? "?"));

/** @type {(caption: Part) => boolean} */
const isPlainCaption = (caption) =>
  hasOnly(CAPTION_FIELDS, caption) &&
  Boolean(caption.xanchor && caption.yanchor) &&
  !caption.showarrow &&
  !/<(?!br>|b>|\/|span style="color:)/.test(caption.text);
