// The picked candidate's channels, best first, with the evidence on each.
import { byId, element } from "./dom.mjs";
import { allTraces, pick } from "../traces/rows.mjs";
import { askUntilDone, boot, keyOf, percent, view, watch } from "./state.mjs";

/** Title, explanation and decimals of each column after the channel's. */
const columns = () => [
  ["Index", "Epileptogenicity Index: how early and how strongly fast activity sets in, 1 at most", 2],
  ["Delay (s)", "When the channel joins, after the start", 2],
  [`${boot.measures[view.measure]} strength`, "The sum of its edges, over the first 5 s", 2],
  ["Eigen­vector", "Its weight in the leading eigenvector, over the first 5 s", 2],
  ["Δ com­plexity", "Effective dimension (m = 10) in the first 5 s, minus that of the baseline: an index, not a fitted dimension", 1],
];

export function followRanking(isKnown) {
  const root = byId("ranking");
  const fields = ["drawer", "candidate", ...boot.settings_fields, ...boot.scan_fields];
  let shown = "";

  const markPicked = () => root.querySelectorAll("tbody button").forEach((button) => (button.ariaPressed = button.value === view.channel));
  function show({ rows = [], progress }) {
    const note = progress === undefined ? null : element("p", { className: "note" }, `Computing… ${percent(progress)}`);
    root.replaceChildren(...[rows.length ? table(rows, note ? "…" : "–") : null, note].filter(Boolean));
    root.dataset.state = note ? "pending" : "final";
    markPicked();
  }

  watch([...fields, "candidates"], async () => {
    const wanted = () => (view.drawer === "onsets" && isKnown() ? keyOf(fields) : "");
    if (shown === wanted()) return;
    const asked = (shown = wanted());
    root.replaceChildren();
    delete root.dataset.state;
    try {
      const answer = asked && (await askUntilDone("ranking", () => asked === wanted(), show));
      if (answer) show(answer);
    } catch (error) {
      if (asked === wanted()) root.replaceChildren(element("p", { className: "problem" }, error.message));
    }
  });
  watch(["channel"], markPicked);
}

const written = (value, decimals) => value?.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");

function table(rows, blank) {
  const titles = columns().map(([text, title]) => element("th", { title }, text));
  const lines = rows.map(([name, ...values]) => {
    const label = allTraces().find((trace) => trace.name === name)?.label ?? name;
    const cells = columns().map(([, , decimals], index) => element("td", {}, written(values[index], decimals) ?? blank));
    cells[0].style.setProperty("--share", values[0] ?? 0);
    return element("tr", {}, element("th", {}, element("button", { value: name, onclick: () => pick(name) }, label)), ...cells);
  });
  const head = element("thead", {}, element("tr", {}, element("th", {}, "Channel"), ...titles));
  return element("table", {}, head, element("tbody", {}, ...lines));
}
