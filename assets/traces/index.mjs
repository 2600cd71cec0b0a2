// Starts all that belongs to the traces.
import { byId } from "../core/dom.mjs";
import { view, watch } from "../core/state.mjs";
import { addAction } from "../modules/keys.mjs";
import { mountTraces } from "../modules/traces.mjs";
import { scale, stepTrace, toggleBad } from "./arranging.mjs";
import { followEvents } from "./events.mjs";
import { fitLabels, mountLabels } from "./labels.mjs";
import { allTraces, followRows } from "./rows.mjs";
import { mountRowsTab } from "./rows_tab.mjs";

/** @type {(act: (trace: import("../core/state.mjs").Trace) => unknown) => () => void} */
const onPicked = (act) => () => {
  const trace = allTraces().find(({ name }) => name === view.channel);
  if (trace) act(trace);
};

const ACTIONS = {
  "toggle-bad": onPicked((trace) => trace.is_brain && toggleBad(trace)),
  "move-up": onPicked((trace) => stepTrace(trace, -1)),
  "move-down": onPicked((trace) => stepTrace(trace, 1)),
  "larger-channel": onPicked((trace) => scale([trace], 2)),
  "smaller-channel": onPicked((trace) => scale([trace], 0.5)),
};

export function startTraces() {
  for (const [name, act] of Object.entries(ACTIONS)) addAction(name, act, undefined, undefined);
  fitLabels();
  followRows();
  mountTraces();
  mountLabels();
  mountRowsTab();
  followEvents();
  watch(["gain", "negative_up"], () => {
    byId("scale").textContent = `${Number((view.gain * 10).toPrecision(3))} µV, ${view.negative_up ? "−" : "+"} up`;
  });
}
