// Loads the Plotly that Dash serves, and draws figures in the page's theme.
import { dashConfig } from "./api.mjs";
import { element, style } from "./dom.mjs";

// Plotly's mode bar offers to upload a figure to its cloud; patient data must never go there.
const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false, typesetMath: false };

let loading;
export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    if (window.Plotly) return resolve();
    const src = `${dashConfig.requests_pathname_prefix}_dash-component-suites/plotly/package_data/plotly.min.js`;
    document.head.append(element("script", { src, onload: resolve, onerror: reject }));
  });
  return loading;
}

function template() {
  const size = parseFloat(style("plot-font-size"));
  const font = { family: style("font"), size, color: style("muted") };
  const axis = { gridcolor: style("line-soft"), linecolor: style("line"), showline: true, title: { font }, automargin: false };
  const hoverlabel = { bgcolor: style("ink"), bordercolor: style("ink"), font: { ...font, color: style("surface") } };
  const clear = "rgba(0,0,0,0)";
  const surfaces = { paper_bgcolor: style("surface"), plot_bgcolor: style("surface"), legend: { bgcolor: clear } };
  return { layout: { font, xaxis: axis, yaxis: axis, hoverlabel, ...surfaces } };
}

export async function plot(target, figure, { width, height }) {
  await loadPlotly();
  // Plotly writes into the layout it is given, and this one may be drawn again at another size.
  const layout = { ...structuredClone(figure.layout), template: template(), width, height, autosize: false };
  await window.Plotly.react(target, figure.data, layout, CONFIG);
}
