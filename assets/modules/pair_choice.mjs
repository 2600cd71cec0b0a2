// Two lists that pick a pair without the mouse.
import { byId, element } from "./dom.mjs";
import { allTraces, pick } from "../traces/rows.mjs";
import { view, watch } from "./state.mjs";

export function mountPairChoice() {
  const onchange = () => pick(lists[0].value, lists[1].value || null);
  const lists = ["First", "Second"].map((which) => element("select", { ariaLabel: `${which} channel of the pair`, onchange }));
  byId("pair").prepend(element("header", {}, lists[0], "and", lists[1]));
  watch(["drawer", "outline", "pair", "channel"], () => {
    if (view.drawer !== "pair") return;
    const names = view.pair ?? [view.channel, ""];
    names.forEach((picked, index) => {
      const options = allTraces().flatMap(({ name, label }) => (name === names[1 - index] ? [] : new Option(label, name)));
      lists[index].replaceChildren(...(index ? [new Option("Choose…", "")] : []), ...options);
      lists[index].value = picked;
    });
  });
}
