// Runs a lesson's page. It carries data-state="final" only while the results belong to the controls.
import { offerToStage } from "../talks/frames.mjs";
import { byId, forgetStyles, toast } from "./dom.mjs";
import { makeInput, nearest } from "./lesson_inputs.mjs";
import { redrawPlots, showButtons, showNumbers, showPlots } from "./lesson_results.mjs";
import { loadPlotly } from "./plotly.mjs";
import { same, watch } from "./state.mjs";

const PATIENCE_MS = 3000;
// Browsers refuse more than about ten rewrites a second.
const REWRITE_MS = 120;

const inputs = new Map();
let boot, values, controls;
/** Counts the changes; `asked` is the one the server works on, if any. */
let serial = 0;
let asked = null;
let patience, rewriting;

export function mountLesson(root) {
  boot = JSON.parse(root.dataset.boot);
  document.title = `${boot.title} · conneeg`;
  forgetStyles();
  loadPlotly();
  adopt(boot);
  // The page comes with its first request.
  startWaiting();
  watch(["theme"], redrawPlots);
  byId("open-simulation").onclick = () => send("lesson-opening", Date.now());
  followAnswers("lesson-drawn", receive);
  followAnswers("lesson-opened", ({ address, problem }) => (address ? location.assign(address) : toast(problem)));
  offerToStage({ read: () => ({ query: queryOf(values) }), show: showQuery });
}

function queryOf(shown) {
  const query = new URLSearchParams({ v: boot.version, part: boot.part });
  for (const [name, value] of Object.entries(shown)) {
    if (value !== "") query.set(name, typeof value === "string" ? value : JSON.stringify(value));
  }
  return String(query);
}

function showQuery({ query }) {
  const isText = (name) => controls.some((control) => control.name === name && typeof control.default === "string");
  const given = [...new URLSearchParams(query)].filter(([name]) => !["v", "part"].includes(name));
  const wanted = Object.fromEntries(given.map(([name, text]) => [name, isText(name) ? text : JSON.parse(text)]));
  if (queryOf(wanted) === queryOf(values)) return;
  values = wanted;
  change({});
}

function followAnswers(id, listener) {
  const read = () => byId(id).dataset.answer && listener(JSON.parse(byId(id).dataset.answer));
  new MutationObserver(read).observe(byId(id), { attributeFilter: ["data-answer"] });
  read();
}

function send(store, number) {
  window.dash_clientside.set_props(store, { data: { lesson: boot.lesson, part: boot.part, values, serial: number } });
}

// One request at a time: Dash drops an answer once a newer request is out, so a drag would draw nothing.
function ask() {
  startWaiting();
  send("lesson-asked", serial);
}

function startWaiting() {
  asked = serial;
  byId("lesson").dataset.state = "pending";
  clearTimeout(patience);
  patience = setTimeout(() => {
    asked = null;
    byId("lesson").dataset.state = "slow";
    byId("lesson-note").textContent = "Waiting for the server… Move a control to ask again.";
  }, PATIENCE_MS);
}

async function receive(answer) {
  clearTimeout(patience);
  if (answer.values && answer.serial === serial) adopt(answer);
  byId("lesson-note").textContent = answer.problem ?? answer.note;
  byId("lesson-note").classList.toggle("problem", Boolean(answer.problem));
  byId("lesson").dataset.simulated = Boolean(answer.is_simulated);
  showNumbers(answer.numbers ?? []);
  showButtons(answer.buttons ?? [], answer.links ?? [], press);
  await showPlots(answer.plots ?? {}, { pick, tick, scroll, valueOf: (name) => values[name] }).catch(reportError);
  asked = null;
  if (answer.serial < serial) ask();
  else byId("lesson").dataset.state = answer.problem ? "failed" : "final";
}

/** Takes the server's values and controls. A control that has not changed keeps its element and the focus. */
function adopt(state) {
  ({ values, controls } = state);
  const shown = controls.filter((control) => !control.hidden);
  for (const [name, input] of inputs) {
    if (shown.some((control) => same(control, input.control))) continue;
    input.box.remove();
    inputs.delete(name);
  }
  shown.forEach((control, index) => {
    if (inputs.has(control.name)) return;
    const input = makeInput(control, (value) => change({ [control.name]: value }));
    inputs.set(control.name, { ...input, control });
    const row = byId(control.kind === "switch" ? "switches" : "inputs");
    const next = shown.slice(index + 1).map(({ name }) => inputs.get(name)?.box).find((box) => box?.parentElement === row);
    row.insertBefore(input.box, next ?? null);
  });
  showValues();
}

function change(changes) {
  values = { ...values, ...changes };
  controls.forEach(({ name, leads, resets, clears }, index) => {
    if (!(name in changes)) return;
    if (leads) values[leads] = changes[name];
    if (changes[name]) for (const other of clears) delete values[other];
    if (resets) for (const later of controls.slice(index + 1)) delete values[later.name];
  });
  serial++;
  showValues();
  if (asked === null) ask();
}

function press({ sets, copies }) {
  change({ ...sets, ...Object.fromEntries(Object.entries(copies).map(([name, from]) => [name, values[from]])) });
}

function pick(name, value) {
  const { stops } = inputs.get(name).control;
  change({ [name]: stops[nearest(stops, value)] });
}

function tick(name, option) {
  const ticked = values[name] ?? [];
  change({ [name]: ticked.includes(option) ? ticked.filter((one) => one !== option) : [...ticked, option] });
}

function scroll(name, notches) {
  if (inputs.has(name) && name in values) pick(name, values[name] + notches);
}

function showValues() {
  for (const [name, input] of inputs) if (name in values && !same(input.value, values[name])) input.show((input.value = values[name]));
  rewriting ??= setTimeout(() => {
    rewriting = null;
    history.replaceState(null, "", `?${queryOf(values)}`);
  }, REWRITE_MS);
}
