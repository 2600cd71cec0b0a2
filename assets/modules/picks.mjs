// What a click, a drag or the pointer means in a panel's figure. A trace's `meta.pick` names its kind.
import { tooltip } from "./dom.mjs";
import { jumpTo } from "./navigation.mjs";
import { formatTime } from "../time/format.mjs";
import { pick } from "../traces/rows.mjs";
import { update, view } from "./state.mjs";

/** The rows of the one or two channels under the point, and the value there. */
const PAIRS = {
  cell: (point) => ({ rows: [point.y, point.x], value: point.z }),
  row: (point) => ({ rows: [point.y], value: point.z }),
  "row-in-time": (point) => ({ rows: [point.y], value: point.z, time: point.x }),
  edge: (point, { edges, values }) => ({ rows: edges[point.pointIndex], value: values[point.pointIndex] }),
  "edge-in-time": (point, { edges }) => ({ rows: edges[point.y], value: point.z, time: point.x }),
};

export function followPicks(figure, currentExtras) {
  figure.on("plotly_click", ({ points: [point] }) => {
    const meta = point.data.meta ?? {};
    if (meta.pick === "eigen") update({ eigen: view.eigen === point.x ? null : point.x });
    if (meta.pick === "channel") pick(meta.names[point.pointIndex]);
    const pair = PAIRS[meta.pick]?.(point, meta);
    if (pair) pick(...pair.rows.map((row) => currentExtras().names[row]));
    if (pair && view.pair && view.origin === null) update({ drawer: "pair" });
    if (pair?.time !== undefined) jumpTo(pair.time);
  });
  figure.on("plotly_hover", ({ points: [point], event }) => {
    const meta = point.data.meta ?? {};
    const pair = PAIRS[meta.pick]?.(point, meta);
    if (!pair || !event) return;
    const names = pair.rows.map((row) => currentExtras().labels[row]).join(" – ");
    const value = Number.isFinite(pair.value) ? `${meta.quantity} ${pair.value.toFixed(3)}` : "no value";
    const isShared = meta.shared?.some(([row, column]) => row === pair.rows[0] && column === pair.rows[1]);
    const note = isShared ? " (they share a contact)" : "";
    tooltip(`${names}${pair.time === undefined ? "" : ` at ${formatTime(pair.time)}`}: ${value}${note}`, event);
  });
  figure.on("plotly_unhover", () => tooltip(""));
  figure.on("plotly_selected", (selection) => {
    const logRadii = selection?.range?.x ?? selection?.range?.x2;
    if (!logRadii) return;
    const radii = logRadii.map((exponent) => Number((10 ** exponent).toPrecision(3))).sort((a, b) => a - b);
    if (radii[0] < radii[1]) update({ fit_range: radii });
  });
}
