// The field that goes to a typed time or channel.
import { byId, element, toast } from "../core/dom.mjs";
import { boot, update, view } from "../core/state.mjs";
import { addAction } from "../modules/keys.mjs";
import { firstTime, jumpTo, lastTime } from "../modules/navigation.mjs";
import { allTraces, centreOn } from "../traces/rows.mjs";
import { readTime, recordingTime } from "./format.mjs";

export function mountGoTo() {
  const labels = element("datalist", { id: "trace-labels" });
  const ariaLabel = "Go to a time or a channel";
  const input = element("input", { placeholder: "Go to time or channel", ariaLabel, title: `${ariaLabel} (G)` });
  input.autocomplete = "off";
  input.setAttribute("list", labels.id);
  input.onfocus = () => labels.replaceChildren(...allTraces().map(({ label }) => new Option(label)));
  input.onkeydown = ({ key }) => (key === "Escape" ? input.blur() : undefined);
  byId("go-to").append(input, labels);
  byId("go-to").onsubmit = (event) => {
    event.preventDefault();
    if (input.value.trim() && !goTo(input.value)) return;
    input.value = "";
    input.blur();
  };
  addAction("go-to", () => input.focus(), "g", ariaLabel);
  if (boot.is_published) return;
  const switchClock = () =>
    boot.clock === null ? toast("There is no clock time for this recording.") : update({ clock: !view.clock });
  addAction("clock", switchClock, "t", "Clock time or elapsed time");
}

/** Returns false, having said why, if there is no such place. @type {(typed: string) => boolean} */
function goTo(typed) {
  const time = readTime(typed);
  if (time?.isInside) {
    jumpTo(time.seconds);
    const isAsShown = time.isClock === (view.clock && boot.clock !== null);
    const kind = time.isClock ? "a clock time" : "the time from the start";
    if (!isAsShown) toast(`Taken as ${kind}, which is ${recordingTime(time.seconds)}.`);
    return true;
  }
  const trace = traceCalled(typed, Boolean(time));
  if (trace) {
    update({ channel: trace.name, pair: null });
    centreOn([trace.name]);
  } else if (time) {
    toast(`The recording runs from ${recordingTime(firstTime())} to ${recordingTime(lastTime())}.`);
  } else {
    toast(`“${typed}” is neither a time nor a channel of this montage.`);
  }
  return Boolean(trace);
}

/** @type {(typed: string, mustBeWhole: boolean) => import("../core/state.mjs").Trace | undefined} */
function traceCalled(typed, mustBeWhole) {
  const plain = (/** @type {string} */ text) => text.toLowerCase().replaceAll(" ", "");
  const sought = plain(typed);
  /** @type {((label: string) => boolean)[]} */
  const tests = [
    (label) => label === sought,
    (label) => label.startsWith(`${sought}-`),
    (label) => label.endsWith(`-${sought}`),
    (label) => !mustBeWhole && label.startsWith(sought),
    (label) => !mustBeWhole && label.includes(sought),
  ];
  return tests.flatMap((test) => allTraces().filter(({ label }) => test(plain(label))))[0];
}
