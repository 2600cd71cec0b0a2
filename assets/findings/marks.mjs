// The user's marks and seizures as the server has them, in `shared.marks`.
import { request } from "../core/api.mjs";
import { boot, share } from "../core/state.mjs";
import { sendDecision } from "./decisions.mjs";
import { betweenChanges, inTurn, remember } from "./history.mjs";

/**
 * @typedef {object} Mark
 * @property {number} onset
 * @property {number} duration
 * @property {string} text
 * @property {string[]} channels
 * @property {{comment: string, proposal: number | null} | null} [seizure]
 *
 * @typedef {Mark & {id: string, version: string}} StoredMark
 */

let revision = "";

export const hasMarks = () => revision !== "";

/** @param {{marks?: StoredMark[], revision: string}} answer */
function show(answer) {
  if (!answer.marks) return;
  revision = answer.revision;
  share("marks", answer.marks);
}

const read = () => request("GET", `${boot.handle}/marks?revision=${revision}`);

/** @param {(error: Error) => void} [fail] */
export const refreshMarks = (fail) => betweenChanges(read, show, fail);

/** @type {(path: string, body: unknown) => Promise<any>} */
async function send(path, body) {
  try {
    const answer = await request("POST", `${boot.handle}/marks${path}`, body);
    show(answer);
    return answer;
  } catch (error) {
    await read().then(show, () => {});
    throw error;
  }
}

/** @type {(path: string, body: unknown) => Promise<any>} */
const store = (path, body) =>
  inTurn(async () => {
    const answer = await send(path, body);
    if (!answer.undo.length && !answer.undo_findings) return answer;
    remember(async () => {
      await send("", { changes: answer.undo });
      if (answer.undo_findings) await sendDecision(answer.undo_findings);
    });
    return answer;
  });

/**
 * Stores `mark`, or with null deletes it, unless another tab has replaced that `version`.
 * @type {(original: {id: string, version: string}, mark: Mark | null) => Promise<unknown>}
 */
export const changeMark = ({ id, version }, mark) => store("", { changes: [{ id, version, mark }] });

/** @type {(file: File) => Promise<{message: string}>} */
export const importEvents = (file) => store("/events", file);
