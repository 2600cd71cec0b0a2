// The Export dialog. The server gives each file's name and text; only pictures are rendered here.
import { copyFrom } from "./clipboard.mjs";
import { byId, element } from "./dom.mjs";
import { download } from "./download.mjs";
import { addAction } from "./keys.mjs";
import { loadPlotly } from "./plotly.mjs";
import { screens } from "../onsets/beside.mjs";
import { boot, view } from "./state.mjs";

const SCALE = 2.5;
// No XML can hold these, so one of them in a label would spoil a whole picture.
const NOT_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g;

let running = null;

export function mountExports() {
  addAction("export", showDialog, "e", "Export figures, numbers, a report or Python");
}

function showDialog() {
  const status = element("p", { id: "export-status", role: "status" });
  const progress = element("progress", { max: 1, hidden: true });
  const code = element("textarea", { id: "snippet", readOnly: true, hidden: true, rows: 11, wrap: "off", ariaLabel: "Python snippet" });
  // Playing may go on behind the dialog; what is exported is the view it was opened on.
  const halves = screens().map(({ title, view, ask }) => ({ title, changes: structuredClone(view), ask }));
  const which = element("select", { ariaLabel: "The seizure to export" });
  if (view.beside) which.append(...halves.map(({ title }, at) => new Option(`${at ? "Right" : "Left"}: ${title()}`)));
  const choosing = element("p", { hidden: !view.beside }, "The report has both seizures. All else is of one: ", which);

  async function run(make) {
    running?.abort();
    const { signal } = (running = new AbortController());
    const say = (words, className = "note") => signal.aborted || Object.assign(status, { textContent: words, className });
    async function get(route) {
      const { ask, changes } = halves[route === "report" ? 0 : Math.max(0, which.selectedIndex)];
      for (;;) {
        const answer = await ask(`export/${route}`, { changes, signal });
        if (!("progress" in answer)) return answer;
        Object.assign(progress, { hidden: false, value: answer.progress });
        say(`Computing… ${Math.round(100 * answer.progress)} %`);
      }
    }
    say("Preparing…");
    await make(get).then(say, (error) => say(error.message, "problem"));
    if (!signal.aborted) progress.hidden = true;
  }

  const button = (label, what, make) => element("button", { ariaLabel: `${what} as ${label}`, onclick: () => run(make) }, label);
  const pictures = (what, part) => ["PNG", "SVG"].map((format) => button(format, what, picture(part, format.toLowerCase())));
  const table = (what, part) => button("CSV", what, file(`table/${part}`));
  const onlyTable = (what, part) => [what, element("span"), element("span"), table(what, part)];
  const panelRows = Object.keys(boot.panels).flatMap((id) => {
    const { is_in_drawer, layout } = boot.panels[id];
    if (is_in_drawer ? view.drawer !== id : (layout === "onset") !== (view.layout === "onset") && view.enlarged !== id) return [];
    const title = byId(id).querySelector("h2")?.textContent ?? id[0].toUpperCase() + id.slice(1);
    const more = id === "graph" ? [button("GraphML", title, file("graphml"))] : [];
    return [[title, ...pictures(title, id), table(title, id), ...more]];
  });
  const rows = [
    ["Traces", ...pictures("Traces", "traces")],
    ...panelRows,
    onlyTable("Time courses", "courses"),
    onlyTable("Onset ranking", "onset"),
    onlyTable("Case table", "case"),
  ];
  const whole = [
    element("button", { className: "primary", onclick: () => run(report("report")) }, "Save the report"),
    element("button", { onclick: () => run(report("case-report")) }, "Report on the case"),
    element("button", { onclick: () => run(python(code)) }, "Copy as Python"),
  ];
  const dialog = element(
    "dialog",
    { id: "export", ariaLabel: "Export" },
    element("h2", {}, "Export this view"),
    element("div", { className: "buttons" }, ...whole),
    element("p", { className: "note" }, "A report is one file to print: on the picked onset, or on all stored seizures of the case."),
    choosing,
    element("div", { className: "formats" }, ...rows.flatMap(([title, ...cells]) => [element("strong", {}, title), ...cells])),
    code,
    progress,
    element("form", { method: "dialog" }, status, element("button", {}, "Close")),
  );
  dialog.onclose = () => {
    running?.abort();
    dialog.remove();
  };
  document.body.appendChild(dialog).showModal();
}

function save(name, content) {
  download(name, content);
  return `Saved ${name}`;
}

const file = (route) => async (get) => {
  const { name, text } = await get(route);
  return save(name, text);
};

const picture = (part, format) => async (get) => {
  const { name, figure } = await get(`picture/${part}`);
  const image = await render(figure, format);
  const bytes = () => Uint8Array.from(atob(image), (letter) => letter.charCodeAt(0));
  return save(`${name}.${format}`, format === "svg" ? image : bytes());
};

const report = (route) => async (get) => {
  const { name, text, figures } = await get(route);
  const images = [];
  for (const figure of figures) images.push(await render(figure, "png"));
  // Users' text cannot forge these places, since its quotes are escaped.
  return save(name, text.replace(/src="figure:(\d+)"/g, (_, index) => `src="data:image/png;base64,${images[index]}"`));
};

const python = (code) => async (get) => {
  const { text } = await get("python");
  Object.assign(code, { value: text, hidden: false });
  return copyFrom(code);
};

/** The text of an SVG, or a PNG in base64. */
async function render(figure, format) {
  await loadPlotly();
  const { data, layout } = JSON.parse(JSON.stringify(figure), (_, value) => value?.replace?.(NOT_XML, "\ufffd") ?? value);
  const options = { format, width: layout.width, height: layout.height, scale: format === "png" ? SCALE : 1, imageDataOnly: true };
  return window.Plotly.toImage({ data, layout, config: { typesetMath: false } }, options);
}
