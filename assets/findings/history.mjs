// Changes to the store, one at a time, and those of this tab that can be undone.
import { Unreachable } from "../core/api.mjs";
import { announce } from "../core/state.mjs";

/** @type {(() => Promise<unknown>)[]} */
const undoable = [];
/** @type {Promise<unknown>} */
let last = Promise.resolve();
let [begun, ended] = [0, 0];

export const canUndo = () => undoable.length > 0;

/** Runs `change` after those before it. @type {<Result>(change: () => Promise<Result>) => Promise<Result>} */
export function inTurn(change) {
  begun++;
  const result = last.then(change).finally(() => ended++);
  last = result.catch(() => {});
  return result;
}

/**
 * Hands `show` what `read` gives, unless a change in between may have outdated it.
 * @type {<Answer>(read: () => Promise<Answer>, show: (answer: Answer) => void, fail?: (error: Error) => void) => Promise<void>}
 */
export async function betweenChanges(read, show, fail) {
  const before = ended;
  const answer = await read().catch((error) => void fail?.(error));
  if (answer && begun === before) show(answer);
}

/** @param {() => Promise<unknown>} takeBack */
export function remember(takeBack) {
  undoable.push(takeBack);
  announce("undo");
}

/** Resolves to false if there is nothing to undo. */
export const undo = () =>
  inTurn(async () => {
    const takeBack = undoable.pop();
    try {
      await takeBack?.();
      return Boolean(takeBack);
    } catch (error) {
      // A refused step is dropped, or it would bar the way to the earlier ones.
      if (takeBack && error instanceof Unreachable) undoable.push(takeBack);
      throw error;
    } finally {
      announce("undo");
    }
  });

addEventListener("beforeunload", (event) => begun > ended && event.preventDefault());
