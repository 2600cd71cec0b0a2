// Shows what the server made of a lesson's values: figures, numbers and buttons.
import { RowTicks } from "../lessons/row_ticks.mjs";
import { byId, element, measured, oncePerFrame } from "./dom.mjs";
import { plot } from "./plotly.mjs";
import { same } from "./state.mjs";

class Frame {
  constructor(area, values) {
    this.title = element("figcaption");
    this.target = element("div", { className: "figure" });
    const stage = element("div", { className: "stage" }, this.target);
    this.box = byId("plots").appendChild(element("figure", { id: `plot-${area}` }, this.title, stage));
    this.box.style.gridArea = area;
    this.size = measured(stage, oncePerFrame(() => this.draw()));
    this.ticks = new RowTicks(stage, values);
    stage.onclick = (event) => {
      const axis = this.target._fullLayout?.xaxis;
      const pixel = event.clientX - stage.getBoundingClientRect().left - axis?._offset;
      if (this.shown?.sets && pixel >= 0 && pixel <= axis._length) values.pick(this.shown.sets, axis.p2d(pixel));
    };
  }

  async show(given) {
    this.box.style.visibility = given ? "" : "hidden";
    // Plotly writes into the figure, so its text is kept to compare with.
    const text = JSON.stringify(given);
    this.ticks.showTicked();
    if (!given || text === this.text) return;
    [this.shown, this.text, this.title.textContent] = [given, text, given.title];
    this.box.classList.toggle("pickable", Boolean(given.sets));
    await this.draw();
  }

  async draw() {
    if (!this.shown || this.size.height <= 10) return;
    await plot(this.target, this.shown.figure, this.size);
    this.ticks.show(this.shown, this.target._fullLayout);
  }
}

const frames = new Map();

export async function showPlots(plots, values) {
  for (const area of Object.keys(plots)) if (!frames.has(area)) frames.set(area, new Frame(area, values));
  await Promise.all([...frames].map(([area, frame]) => frame.show(plots[area])));
}

export const redrawPlots = () => frames.forEach((frame) => frame.draw());

export function showNumbers(numbers) {
  const tile = ({ name, label, text, remark }) =>
    element("p", { id: `number-${name}` }, element("span", {}, label), element("b", {}, text), element("small", {}, remark));
  byId("numbers").replaceChildren(...numbers.map(tile));
}

let current = [];
/** The elements stay while their labels do, so that the focus stays too. */
export function showButtons(buttons, links, onPress) {
  const row = byId("presets");
  const labels = [...buttons.map(({ label }) => label), ...links.map(([label]) => label)];
  current = buttons;
  if (!same(labels, [...row.children].map((child) => child.textContent))) {
    row.replaceChildren(
      ...buttons.map(({ label }, index) => element("button", { onclick: () => onPress(current[index]) }, label)),
      ...links.map(([label]) => element("a", { className: "button" }, label)),
    );
  }
  row.querySelectorAll("a").forEach((link, index) => (link.href = links[index][1]));
}
