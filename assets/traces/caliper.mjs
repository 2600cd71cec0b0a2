// The caliper: the duration, size, frequency and spectrum of a stretch of one trace, in a bar under the traces.
import { button, byId, element, fill, fillWith, freshContext, style, write } from "../core/dom.mjs";
import { ask, boot, keyOf, share, shared, watch } from "../core/state.mjs";
import { addAction } from "../modules/keys.mjs";
import { timeWords, toSample } from "../time/format.mjs";
import { amount, tell } from "./readout.mjs";
import { allTraces } from "./rows.mjs";

/** @typedef {{frequencies: number[], power: number[]}} Spectrum */

const [LEFT, BOTTOM, DECADES] = [46, 14, 6];

/** @type {(trace: {name: string, label: string}, from: number, timeAt: (event: PointerEvent) => number) => import("../core/dom.mjs").Drag} */
export const dragCaliper = (trace, from, timeAt) => ({
  move(event) {
    const span = [toSample(from), toSample(timeAt(event))].sort((a, b) => a - b);
    share("stretch", { trace: trace.name, span });
    tell(`${trace.label} · ${durationWords(span)}`);
  },
  end: (_, hasMoved) => (hasMoved ? share("measured", shared.stretch) : dropStretch()),
});

/** Returns whether there was one, or the caliper was on. */
export function putCaliperAway() {
  const wasOut = Boolean(shared.isMeasuring || shared.stretch);
  share("isMeasuring", false);
  dropStretch();
  return wasOut;
}

function dropStretch() {
  share("stretch", null);
  share("measured", null);
}

/** @param {number[]} span */
function durationWords([from, to]) {
  const seconds = to - from;
  const length = seconds < 1 ? `${amount(1000 * seconds)} ms` : `${Number(seconds.toFixed(3))} s`;
  return seconds ? `${length} (as one cycle, ${amount(1 / seconds)} Hz)` : length;
}

export function mountCaliper() {
  const bar = byId("caliper");
  addAction(
    "caliper",
    () => (shared.isMeasuring ? putCaliperAway() : share("isMeasuring", true)),
    "r",
    "Measure a stretch of a trace",
  );
  watch(["isMeasuring"], () => {
    document.querySelector("[data-action=caliper]")?.setAttribute("aria-pressed", String(Boolean(shared.isMeasuring)));
  });
  watch(["measured", "theme", "clock", ...boot.signal_fields], async () => {
    const [stretch, settings] = [shared.measured, keyOf(boot.signal_fields)];
    const trace = allTraces().find(({ name }) => name === stretch?.trace);
    if (!trace) return fillWith(bar);
    const answer = await ask("stretch", stretch).catch((error) => ({ reason: error.message }));
    if (stretch !== shared.measured || settings !== keyOf(boot.signal_fields)) return;
    const facts = [
      ["Duration", durationWords(stretch.span)],
      ...(answer.power
        ? sizeFacts(answer, trace.unit)
        : [["Not measured", answer.reason ?? "The stretch has no length."]]),
    ];
    const canvas = element("canvas", { role: "img", ariaLabel: "Spectrum of the stretch" });
    fillWith(
      bar,
      element(
        "dl",
        {},
        ...[[trace.label, `from ${timeWords(stretch.span[0], 3)}`], ...facts].flatMap(([name, value]) => [
          element("dt", {}, name),
          element("dd", {}, value),
        ]),
      ),
      element("div", { className: "spectrum" }, canvas),
      button("✕", putCaliperAway, { className: "quiet", ariaLabel: "Put the caliper away (Esc)" }),
    );
    if (answer.share) drawSpectrum(canvas, answer, trace.unit);
  });
}

/** @type {(answer: {peak_to_peak: number, ends: number[], frequency: number, share: number}, unit: string) => string[][]} */
function sizeFacts({ peak_to_peak, ends, frequency, share: explained }, unit) {
  const size = `${amount(peak_to_peak)} ${unit} peak to peak, ${amount(ends[1] - ends[0])} ${unit} end to end`;
  const sine = `${amount(frequency)} Hz, which is ${Math.round(100 * explained)} % of the variance`;
  return [
    ["Amplitude", size],
    ["Best sine", explained ? sine : "none: the trace is flat"],
  ];
}

/** Both axes are logarithmic. @type {(canvas: HTMLCanvasElement, spectrum: Spectrum, unit: string) => void} */
function drawSpectrum(canvas, { frequencies, power }, unit) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const context = freshContext(canvas, { width, height });
  const [low, high] = [frequencies[0], frequencies[frequencies.length - 1]];
  const top = Math.ceil(Math.log10(power.reduce((one, other) => Math.max(one, other))));
  const x = (/** @type {number} */ hertz) =>
    LEFT + (Math.log(hertz / low) / Math.log(high / low)) * (width - LEFT - 24);
  const y = (/** @type {number} */ value) => Math.min((top - Math.log10(value)) / DECADES, 1) * (height - BOTTOM);
  fill(context, "well", LEFT, 0, width - LEFT - 24, height - BOTTOM);
  let free = 0;
  for (const hertz of [0.1, 1, 10, 100, 1000].flatMap((decade) => [decade, 2 * decade, 5 * decade])) {
    if (hertz < low || hertz > high || x(hertz) < free) continue;
    fill(context, "grid", Math.round(x(hertz)), 0, 1, height - BOTTOM);
    write(context, "muted", String(hertz), x(hertz), height - BOTTOM / 2, "center");
    free = x(hertz) + 24;
  }
  write(context, "muted", "Hz", width, height - BOTTOM / 2, "right");
  write(context, "muted", `1e${top}`, LEFT - 4, 6, "right");
  write(context, "muted", `${unit}²/Hz`, LEFT - 4, (height - BOTTOM) / 2, "right");
  write(context, "muted", `1e${top - DECADES}`, LEFT - 4, height - BOTTOM - 5, "right");
  context.beginPath();
  for (const [index, hertz] of frequencies.entries()) context.lineTo(x(hertz), y(power[index]));
  Object.assign(context, { strokeStyle: style("accent"), lineWidth: 1.3 });
  context.stroke();
}
