// A lesson's controls, built from the server's list. Each is { box, show(value) }, and calls `set` on a change.
import { element } from "./dom.mjs";

export const nearest = (stops, value) =>
  stops.reduce((best, stop, index) => (Math.abs(stop - value) < Math.abs(stops[best] - value) ? index : best), 0);

function labelled({ name, label }, input, ...more) {
  input.id = `set-${name}`;
  return element("div", {}, element("label", { htmlFor: input.id }, label), ...more, input);
}

const KINDS = {
  slider(control, set) {
    const { stops, unit } = control;
    const input = element("input", { type: "range", min: 0, max: stops.length - 1 });
    const words = element("b", { ariaHidden: true });
    input.oninput = () => set(stops[input.value]);
    const show = (value) => {
      input.value = nearest(stops, value);
      const counted = value === 1 ? unit.replace(/(\w{3})s$/, "$1") : unit;
      words.textContent = input.ariaValueText = `${value} ${counted}`.replace("-", "−").trim();
    };
    return { box: labelled(control, input, words), show };
  },

  whole(control, set) {
    const input = element("input", { type: "number", min: control.low, max: control.high, required: true });
    input.onchange = () => input.reportValidity() && set(input.valueAsNumber);
    return { box: labelled(control, input), show: (value) => (input.value = value) };
  },

  choice(control, set) {
    const select = element("select", {}, ...control.options.map(([value, text]) => element("option", { value }, text)));
    select.onchange = () => set(select.value);
    return { box: labelled(control, select), show: (value) => (select.value = value) };
  },

  switch({ name, label }, set) {
    const button = element("button", { id: `set-${name}` }, label);
    button.onclick = () => set(button.ariaPressed !== "true");
    return { box: element("div", {}, button), show: (value) => (button.ariaPressed = value) };
  },
};

export function makeInput(control, set) {
  const input = KINDS[control.kind](control, set);
  input.box.className = control.kind;
  return input;
}
