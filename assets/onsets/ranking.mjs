// Every analysed channel of the picked onset, with the evidence on it and a box to tick.
import { button, element } from "../core/dom.mjs";
import { askUntilDone, boot, keyOf, percent, same, share, shared, view, watch } from "../core/state.mjs";
import { IS_OTHER_HALF } from "../layout/parts.mjs";
import { changeDetails, isSaving, tick, tickedTraces } from "./decision.mjs";
import { isWanted, KNOWN } from "./known.mjs";
import { CHANNEL, explanation, shaded, showNotices, sortableTable, written } from "./tables.mjs";

/**
 * @typedef {{name: string, label: string, rank: number | null, role: string | null, values: (number | null)[]}} Row
 * @typedef {{title: string, explanation: string, decimals: number, rises: boolean}} Measure
 */

const aboutTicks = () =>
  boot.can_edit ? "Tick the channels on which you see the seizure start." : "The channels that the sender has ticked.";

/** Keeps the server's answer in `shared.ranking`; it has `progress` until it is whole. */
export function followRanking() {
  const fields = ["candidate", "clock", ...boot.settings_fields, ...boot.scan_fields];
  const wanted = () => (isWanted() && view.candidate !== null && !IS_OTHER_HALF ? keyOf(fields) : "");
  const show = (/** @type {object | null} */ answer) => same(answer, shared.ranking) || share("ranking", answer);
  let asked = "";
  shared.ranking = null;
  watch([...fields, "drawer", "layout", "hide_marks"], async () => {
    if (asked === wanted()) return;
    asked = wanted();
    const own = asked;
    show(own ? { progress: 0 } : null);
    const isCurrent = () => own === wanted();
    const answer = own && (await askUntilDone("onset", isCurrent, show).catch((error) => ({ reason: error.message })));
    if (answer && isCurrent()) show(answer);
  });
}

/** @type {(isWhole: boolean) => import("./tables.mjs").Column<Row>[]} */
function columns(isWhole) {
  /** @type {(row: Row) => Node} */
  const box = ({ name, label }) => {
    const input = element("input", { type: "checkbox", value: name, ariaLabel: `${label} is an onset channel` });
    input.disabled = !boot.can_edit;
    input.onchange = () => tick(name, input.checked);
    return element("td", {}, element("label", {}, input));
  };
  const measures = /** @type {Measure[]} */ (boot.ranking_columns).map((measure, at) => ({
    ...measure,
    value: (/** @type {Row} */ { values }) => values[at],
    cell: (/** @type {Row} */ { values, rank }) => {
      const value = values[at];
      const isAwaited = !isWhole && shared.ranking.rows.every((/** @type {Row} */ row) => row.values[at] === null);
      const text = value === null ? (isAwaited ? "…" : "–") : written(value, measure.decimals);
      return at === 0 && rank ? shaded(value, text) : element("td", {}, text);
    },
  }));
  const ticked = tickedTraces();
  return [
    { title: "✓", explanation: aboutTicks(), cell: box, value: ({ name }) => Number(ticked.includes(name)) },
    CHANNEL,
    {
      title: "Role",
      explanation: boot.role_key,
      rises: true,
      value: ({ role }) => role,
      cell: ({ role }) => element("td", { className: `role ${role ?? ""}` }, role ?? "–"),
    },
    ...measures,
  ];
}

export function rankingTable() {
  const finding = element("p", { className: "finding", role: "status" });
  const notices = element("ul", { className: "notices" });
  const tickProposed = () =>
    changeDetails(({ channels }) => ({ channels: [...new Set([...channels, ...shared.ranking.proposed])] }));
  const ticking = button("", tickProposed, { title: "Those that conneeg takes for the onset" });
  const count = element("span", { className: "note" });
  /** @type {ReturnType<typeof sortableTable<Row>>} */
  const table = sortableTable("The channels of the onset");
  const own = [
    { title: "✓", explanation: aboutTicks() },
    { title: "Role", explanation: boot.role_key },
  ];
  const entries = [...own, ...boot.ranking_columns].flatMap((column) => [
    element("dt", {}, column.title),
    element("dd", {}, column.explanation),
  ]);
  const root = element(
    "div",
    { id: "ranking" },
    finding,
    notices,
    element("div", { className: "buttons" }, count, ticking),
    table.box,
    explanation(element("dl", {}, ...entries)),
  );

  function showTicks() {
    if (isSaving()) return;
    const [ticked, { proposed = [], rows = [] }] = [tickedTraces(), shared.ranking ?? {}];
    for (const box of table.box.querySelectorAll("input")) box.checked = ticked.includes(box.value);
    count.textContent = rows.length ? `${ticked.length} of ${rows.length} ticked` : "";
    ticking.textContent = `Tick the ${proposed.length} leading`;
    ticking.hidden = !boot.can_edit || proposed.every((/** @type {string} */ name) => ticked.includes(name));
  }

  /** @type {unknown} */
  let shown;
  watch(["ranking", "outline"], () => {
    const { rows = [], progress, reason, ...answer } = shared.ranking ?? {};
    const isWhole = progress === undefined;
    root.hidden = !shared.ranking;
    root.dataset.state = !shared.ranking ? "" : reason ? "failed" : isWhole ? "final" : "pending";
    finding.textContent = reason ?? answer.finding ?? (isWhole ? "" : `Computing… ${percent(progress)}`);
    showNotices(notices, answer.notices ?? []);
    const content = [rows, isWhole, shared.outline?.key];
    if (!same(content, shown)) table.show(columns(isWhole), rows, rows[0]?.rank ? boot.ranking_columns[0].title : "");
    shown = content;
    showTicks();
  });
  watch([...KNOWN, "decision"], showTicks);
  table.box.addEventListener("click", ({ target }) => target instanceof HTMLButtonElement && showTicks());
  return root;
}
