// The drawer's table, where every guess about the channels can be overridden.
import { persistently } from "./api.mjs";
import { tryUpdate } from "./controls.mjs";
import { byId, element, toast } from "./dom.mjs";
import { setBad } from "./rows.mjs";
import { ask, keyOf, shared, update, view, watch } from "./state.mjs";
import { firstPage } from "./traces.mjs";

const SMALLEST_GRID = 4;

export function mountChannelTable() {
  const tab = byId("channels-tab");
  let known = null;

  function show() {
    if (!known) return;
    const suspects = Object.entries(known.suspects).filter(([name]) => !view.bad.includes(name));
    const opener = byId("open-channels");
    opener.classList.toggle("warning", suspects.length > 0);
    opener.dataset.count = suspects.length || "";
    if (view.drawer !== "channels") return;
    const notices = (shared.outline?.notices ?? []).map((notice) => element("li", {}, notice));
    const focused = tab.contains(document.activeElement) ? document.activeElement.ariaLabel : null;
    const parts = [suggestion(suspects), element("ul", { className: "notices" }, ...notices), table(known, show)];
    tab.replaceChildren(...[...parts, ...grids(known, show), undoButton()].filter(Boolean));
    if (focused) [...tab.querySelectorAll("input")].find((input) => input.ariaLabel === focused)?.focus();
  }

  watch(["edits"], async () => {
    await firstPage;
    const asked = keyOf(["edits"]);
    const answer = await persistently(() => ask("channels")).catch((error) => toast(error.message));
    if (answer && asked === keyOf(["edits"])) known = answer;
    show();
  });
  watch(["drawer", "bad", "grids", "outline"], show);
}

function suggestion(suspects) {
  if (!suspects.length) return null;
  const words = suspects.map(([name, fault]) => `${name} looks ${fault}`).join(", ");
  const onclick = () => setBad(suspects.map(([name]) => name), true);
  return element("div", { className: "suggestion" }, element("p", {}, `${words}.`), element("button", { onclick }, "Mark as bad"));
}

/** An empty field, or one with a whole number; anything else is refused. */
function wholeNumber(text) {
  if (/^\d*$/.test(text.trim())) return text.trim() ? Number(text) : null;
  toast(`“${text}” is not a whole number.`);
}

function table({ channels }, onRefusal) {
  const edit = async (name, change) => {
    const own = view.edits.find((edit) => edit.name === name) ?? { name, is_brain: null, electrode: null, contact: null };
    const edits = [...view.edits.filter((other) => other !== own), { ...own, ...change }];
    if (Object.values(change).includes(undefined) || !(await tryUpdate({ edits }))) onRefusal();
  };
  const cell = (ariaLabel, properties, change) => {
    return element("td", {}, element("input", { ariaLabel, ...properties, onchange: ({ target }) => change(target) }));
  };
  const rows = channels.map(({ name, is_brain, kind, electrode, contact }) => {
    const tick = (checked) => ({ type: "checkbox", checked });
    return element(
      "tr",
      {},
      element("th", { scope: "row", title: name }, name, kind === "brain" ? null : element("small", {}, ` ${kind}`)),
      cell(`${name} is bad`, tick(view.bad.includes(name)), ({ checked }) => setBad([name], checked)),
      cell(`${name} is a brain channel`, tick(is_brain), ({ checked }) => edit(name, { is_brain: checked })),
      cell(`Electrode of ${name}`, { value: electrode }, ({ value }) => edit(name, { electrode: value })),
      cell(`Contact of ${name}`, { value: contact ?? "" }, ({ value }) => edit(name, { contact: wholeNumber(value) })),
    );
  });
  const titles = ["Channel", "Bad", "Brain", "Electrode", "Contact"].map((title) => element("th", {}, title));
  return element("table", {}, element("thead", {}, element("tr", {}, ...titles)), element("tbody", {}, ...rows));
}

function grids({ channels, grids: guesses }, onRefusal) {
  const counts = new Map();
  for (const { electrode, is_brain } of channels) if (electrode && is_brain) counts.set(electrode, (counts.get(electrode) ?? 0) + 1);
  const columns = new Map([...Object.entries(guesses), ...view.grids]);
  const fields = [...counts.keys()]
    .filter((name) => counts.get(name) >= SMALLEST_GRID)
    .map((name) => {
      const onchange = async ({ target }) => {
        const count = wholeNumber(target.value);
        const grids = [...view.grids.filter(([other]) => other !== name), [name, count ?? 0]];
        if (count === undefined || !(await tryUpdate({ grids }))) onRefusal();
      };
      const properties = { value: columns.get(name) || "", placeholder: "no grid", ariaLabel: `Contacts in a row of ${name}` };
      return element("label", {}, name, element("input", { ...properties, onchange }));
    });
  return fields.length ? [element("h3", {}, "Contacts in a row, for grids"), element("div", { className: "grids" }, ...fields)] : [];
}

function undoButton() {
  const onclick = () => update({ edits: [], grids: [] });
  return view.edits.length || view.grids.length ? element("button", { onclick }, "Go back to the guesses") : null;
}
