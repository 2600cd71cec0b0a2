// The case: its seizures, and a table of the contacts against them.
import { address } from "../core/api.mjs";
import { button, buttons, element, fillWith } from "../core/dom.mjs";
import { askUntilDone, boot, keyOf, percent, share, view, watch } from "../core/state.mjs";
import { viewQuery } from "../modules/address.mjs";
import { showBoth } from "./beside.mjs";
import { hasColumn, storedSeizures } from "./known.mjs";
import { goTo } from "./picking.mjs";
import { CHANNEL, explanation, shaded, showNotices, sortableTable, written } from "./tables.mjs";

/**
 * @typedef {import("./beside.mjs").Half & {title: string, time: string, finding: string}} Seizure
 * @typedef {{score: number | null, rank: number | null, delay: number | null, is_ticked: boolean}} Cell
 * @typedef {{name: string, label: string, consensus: number | null, leads: number, cells: Cell[]}} Row
 */

const isShown = () => view.ranking_face === "case" && !view.hide_marks && (hasColumn() || view.drawer === "onsets");

/** In the onset layout, with this view's montage and scan. @type {(handle: string, changes: object) => string} */
function addressIn(handle, changes) {
  const own = Object.fromEntries([...boot.scan_fields, "clock", "at_positions"].map((name) => [name, view[name]]));
  // Without its version, the query only changes the recording's first view.
  const query = viewQuery({ ...own, layout: "onset", ...changes }, {}).replace(/^v=\d+&/, "");
  return address(`r/${handle}?${query}`);
}

/** @type {(seizures: Seizure[]) => import("./tables.mjs").Column<Row>[]} */
const columns = (seizures) => [
  CHANNEL,
  {
    title: "Consensus",
    explanation: "Its mean score over the seizures",
    value: ({ consensus }) => consensus,
    cell: ({ consensus }) => shaded(consensus, consensus === null ? "–" : written(consensus, 2)),
  },
  {
    title: "Leads",
    explanation: "In how many seizures it is among the leading channels",
    value: ({ leads }) => leads,
    cell: ({ leads }) => element("td", {}, String(leads)),
  },
  ...seizures.map(({ title, time, finding }, at) => ({
    title: `Sz ${at + 1}`,
    explanation: `${title} at ${time}. ${finding}`,
    value: (/** @type {Row} */ { cells }) => cells[at].score,
    cell: (/** @type {Row} */ { cells }) => {
      const { score, delay, is_ticked } = cells[at];
      const lag = element("small", {}, delay === null ? "" : `${written(delay, 1)} s`);
      return shaded(score, is_ticked ? "✓ " : null, score === null ? "–" : written(score, 2), lag);
    },
  })),
];

/** The seizures, any two of which can be set side by side. @param {Seizure[]} seizures */
function seizureList(seizures) {
  const boxes = seizures.map((_, at) =>
    element("input", {
      type: "checkbox",
      ariaLabel: `Set seizure ${at + 1} beside another`,
      hidden: seizures.length < 2,
    }),
  );
  const chosen = () => seizures.filter((_, at) => boxes[at].checked);
  const showing = button("Side by side", () => showBoth(chosen()[0], chosen()[1]), { disabled: true });
  const lines = seizures.map(({ handle, title, time, start }, at) => {
    const words = `Seizure ${at + 1} · ${title} at ${time}`;
    const href = addressIn(handle, { candidate: start, cursor: Math.round(start) });
    const opening = element("a", { href }, words);
    opening.onclick = (event) => {
      if (handle !== boot.handle) return;
      event.preventDefault();
      goTo({ start });
    };
    boxes[at].checked = seizures.length === 2;
    boxes[at].onchange = () => {
      showing.disabled = chosen().length !== 2;
    };
    return element("li", {}, element("label", {}, boxes[at]), opening);
  });
  showing.disabled = chosen().length !== 2;
  const comparing = buttons(showing, element("span", { className: "note" }, "Tick any two."));
  return [element("ul", {}, ...lines), seizures.length > 1 ? comparing : null];
}

/** @param {[string, string][]} recordings */
function unmarkedLine(recordings) {
  const links = recordings.flatMap(([handle, title], at) => [
    at ? ", " : "",
    handle === boot.handle ? "this recording" : element("a", { href: addressIn(handle, {}) }, title),
  ]);
  return recordings.length ? element("p", { className: "note" }, "No seizure is stored in ", ...links, ".") : null;
}

export function caseTable() {
  const finding = element("p", { className: "finding", role: "status" });
  const [notices, list] = [element("ul", { className: "notices" }), element("div", { className: "seizures" })];
  /** @type {ReturnType<typeof sortableTable<Row>>} */
  const table = sortableTable("The contacts against the seizures");
  const key = explanation(element("p", {}, `${boot.case_key} ✓ is a channel that was ticked.`));
  const root = element("div", { id: "case" }, finding, notices, list, table.box, key);
  const fields = ["clock", ...boot.scan_fields];
  // Seizures may have been stored in another tab meanwhile.
  let [returns, asked] = [0, ""];
  const revision = () => JSON.stringify([returns, storedSeizures().map(({ version }) => version)]);
  const wanted = () => (isShown() ? keyOf(fields) + revision() : "");

  /** @param {Record<string, any>} answer */
  function show({ progress, reason, seizures = [], rows = [], unmarked = [], ...answer }) {
    root.dataset.state = reason ? "failed" : progress === undefined ? "final" : "pending";
    finding.textContent = reason ?? answer.finding ?? `Computing… ${percent(progress)}`;
    showNotices(notices, answer.notices ?? []);
    fillWith(list, ...seizureList(seizures), unmarkedLine(unmarked));
    table.show(columns(seizures), rows, "Consensus");
  }

  async function follow() {
    share("seizureRevision", revision());
    if (asked === wanted()) return;
    asked = wanted();
    const own = asked;
    if (!own) return;
    show({ progress: 0 });
    const isCurrent = () => own === wanted();
    const answer = await askUntilDone("consensus", isCurrent, show).catch((error) => ({ reason: error.message }));
    if (answer && isCurrent()) show(answer);
  }
  watch([...fields, "marks", "ranking_face", "hide_marks", "drawer", "layout", "enlarged", "origin", "screen"], follow);
  document.addEventListener("visibilitychange", () => {
    returns += Number(!document.hidden);
    follow();
  });
  return root;
}
