// Findings about channels and candidates. The view holds them for the requests, but only this module sets them.
import { reasonOf, request } from "../core/api.mjs";
import { toast } from "../core/dom.mjs";
import { ask, boot, same, share, shared, update, view } from "../core/state.mjs";
import { betweenChanges, inTurn, remember } from "./history.mjs";

/** @typedef {import("../core/state.mjs").Fields} Fields */

/** @type {(fields: Fields, names: string[]) => Fields} */
export const only = (fields, names) => Object.fromEntries(names.map((name) => [name, fields[name]]));

/** A view as an address or a slide keeps it. @type {(fields: Fields) => Fields} */
export const withoutFindings = (fields) =>
  Object.fromEntries(Object.entries(fields).filter(([name]) => !boot.finding_fields.includes(name)));

/** `shared.visit` holds the findings that an address or a slide lays over the stored ones. */
export function startFindings() {
  Object.assign(shared, { findings: boot.findings, visit: boot.visit, findingNotices: [] });
}

/** Shows the stored findings under those of a visit, and with them any other `changes`. */
export function visit(/** @type {Fields} */ own, /** @type {Fields} */ changes = {}) {
  const differing = Object.keys(own).filter((name) => !same(own[name], shared.findings[name]));
  const isNews = !same(shared.visit, only(own, differing));
  shared.visit = only(own, differing);
  update({ ...changes, ...shared.findings, ...shared.visit }, true);
  if (isNews) share("visit", shared.visit);
}

/** @param {{findings: Fields, notices: string[]}} answer */
function show({ findings, notices }, own = shared.visit) {
  const isNews = !same([findings, notices], [shared.findings, shared.findingNotices]);
  Object.assign(shared, { findings, findingNotices: notices });
  visit(own);
  if (isNews) share("findings", findings);
}

const read = () => request("GET", `${boot.handle}/findings`);

export const refreshFindings = () => betweenChanges(read, show);

/** @type {(body: unknown, own?: Fields, path?: string) => Promise<any>} */
export async function sendDecision(body, own = shared.visit, path = "") {
  try {
    const answer = await request("POST", `${boot.handle}/findings${path}`, body);
    show(answer, own);
    return answer;
  } catch (error) {
    await read().then(show, () => {});
    throw error;
  }
}

/** @type {(body: unknown, own: Fields, path?: string) => Promise<any>} */
async function store(body, own, path) {
  const [earlier, answer] = [shared.visit, await sendDecision(body, own, path)];
  const later = shared.visit;
  remember(() => sendDecision(answer.undo, same(shared.visit, later) ? earlier : shared.visit));
  return answer;
}

/**
 * Stores the findings that `change` makes of the view's, and then shows them. A receiver's hold for the visit.
 * @type {(change: (fields: Fields) => Fields) => Promise<void>}
 */
export const decideOrFail = (change) =>
  inTurn(async () => {
    const after = change(view);
    const names = Object.keys(after);
    if (boot.can_edit) {
      const visited = names.filter((name) => name in shared.visit);
      const body = { before: only(view, names), after, is_visit: visited.length > 0 };
      await store(body, { ...shared.visit, ...only(after, visited) });
    } else {
      await ask("check", { changes: after });
      visit({ ...shared.visit, ...after });
    }
  });

/** Resolves to false, having said why, if they were refused. @type {(change: (fields: Fields) => Fields) => Promise<boolean>} */
export async function decide(change) {
  try {
    await decideOrFail(change);
    return true;
  } catch (error) {
    toast(reasonOf(error));
    return false;
  }
}

export const adoptVisit = () => inTurn(() => store({ before: shared.findings, after: shared.visit }, {}));

/** @type {(file: File) => Promise<{message: string}>} */
export const importChannels = (file) => inTurn(() => store(file, {}, "/channels"));

/** @type {(files: {name: string, table: string, system?: string}) => Promise<{message: string}>} */
export const importPositions = (files) => inTurn(() => store(files, {}, "/positions"));

/** @type {(names: string[], isBad: boolean) => Promise<boolean>} */
export const setBad = (names, isBad) =>
  decide(({ bad }) => {
    const others = /** @type {string[]} */ (bad).filter((name) => !names.includes(name));
    return { bad: (isBad ? [...others, ...names] : others).sort() };
  });
