// Loads the Plotly that Dash serves, and draws figures in the page's theme.
import { withContactsToScale } from "../panels/contacts.mjs";
import { isDark, themed } from "./colours.mjs";
import { element, style } from "./dom.mjs";

// Plotly's mode bar offers to upload a figure to its cloud; patient data must never go there.
const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false, typesetMath: false };
// The server leaves margins for type of this size.
const MARGINS_FONT_SIZE = 10.5;
const SMALL_PIXELS = 420;
const LOW_MATRIX_PIXELS = 120;
const LEAST_FITTED_SIZE = 11.5;
// Markers grow by their area.
const GROWTH = { "line.width": 1, "marker.size": 0.5 };
const CONTENT = new Set(["x", "y", "z", "customdata", "meta", "text", "hovertext", "ticktext", "name"]);

let loading;
/** It is fetched at once, but run only after `first`, since that takes the browser about a second. */
export function loadPlotly(first = null) {
  loading ??= new Promise((resolve, reject) => {
    if (window.Plotly) return resolve();
    const src = import.meta.resolve("plotly");
    if (first) document.head.append(element("link", { rel: "preload", as: "script", href: src }));
    Promise.resolve(first).then(() => document.head.append(element("script", { src, onload: resolve, onerror: reject })));
  });
  return loading;
}

function template(size) {
  const font = { family: style("font"), size, color: style("muted") };
  const axis = { gridcolor: style("line-soft"), linecolor: style("line"), showline: true, title: { font }, automargin: false };
  const hoverlabel = { bgcolor: style("ink"), bordercolor: style("ink"), font: { ...font, color: style("surface") } };
  const clear = "rgba(0,0,0,0)";
  const surfaces = { paper_bgcolor: style("surface"), plot_bgcolor: style("surface"), legend: { bgcolor: clear } };
  return { layout: { font, xaxis: axis, yaxis: axis, hoverlabel, ...surfaces } };
}

const themedKey = (words) => words?.replace(/(?<=<span style="color:)#\w+/g, themed);

/** A copy of a part of a figure in the theme's colours, with lines and markers `weight` times as heavy. */
function restyled(part, weight, name = "", owner = "") {
  if (typeof part === "string") return themed(part);
  if (typeof part === "number") return part * weight ** (GROWTH[`${owner}.${name}`] ?? 0);
  if (Array.isArray(part)) return part.map((item) => restyled(item, weight, name, owner));
  if (part?.constructor !== Object) return part;
  const entry = ([key, value]) => [key, CONTENT.has(key) ? value : restyled(value, weight, key, name)];
  if (name === "annotations") return { ...Object.fromEntries(Object.entries(part).map(entry)), text: themedKey(part.text) };
  return Object.fromEntries(Object.entries(part).map(entry));
}

/** Of a matrix's labels, those that have room at this size of type. */
function thinTicks(layout, size) {
  const { width, height, margin, xaxis } = layout;
  // The columns' labels repeat the rows', and a low panel needs their room.
  const isLow = height - margin.t - margin.b < LOW_MATRIX_PIXELS;
  if (isLow) margin.t = 4;
  const side = Math.min(width - margin.l - margin.r, height - margin.t - margin.b);
  const apart = (0.9 * size * (xaxis.range[1] - xaxis.range[0])) / side;
  let last = -Infinity;
  const hasRoom = xaxis.tickvals.map((place) => place - last >= apart && ((last = place), true));
  const [tickvals, ticktext] = [xaxis.tickvals, xaxis.ticktext].map((all) => all.filter((_, index) => hasRoom[index]));
  for (const name of ["xaxis", "yaxis"]) layout[name] = { ...layout[name], tickvals, ticktext };
  layout.xaxis.showticklabels = !isLow;
}

/** The figure in the page's theme, at that size. */
export function dressed(figure, { width, height }) {
  const wanted = parseFloat(style(width < SMALL_PIXELS ? "small-plot-font-size" : "plot-font-size"));
  // A lecture's type is larger than a small panel has room for.
  const fitting = Math.max(LEAST_FITTED_SIZE, Math.min(width, 1.15 * height) / Number(style("plot-letters-across")));
  const size = Math.min(wanted, Math.round(2 * fitting) / 2);
  const weight = 1 + ((Number(style("plot-line-scale")) - 1) * size) / wanted;
  const { data, layout: given } = isDark() || weight !== 1 ? restyled(figure, weight) : figure;
  const layout = { ...given, margin: { ...given.margin }, template: template(size), width, height, autosize: false };
  const room = size / MARGINS_FONT_SIZE;
  for (const side of "lrtb") if (layout.margin[side]) layout.margin[side] *= room;
  if (layout.yaxis?.scaleanchor && layout.xaxis.ticktext) thinTicks(layout, size);
  return { data: withContactsToScale(data, layout), layout };
}

// Plotly writes into the layout it is given, and this one may be drawn again.
export const react = (target, { data, layout }) => window.Plotly.react(target, data, structuredClone(layout), CONFIG);

export async function plot(target, figure, size) {
  await loadPlotly();
  await react(target, dressed(figure, size));
}
