// The user's marks as the server has them, in `shared.marks`, and the changes that this tab can undo.
import { pause, request, Unreachable } from "./api.mjs";
import { announce, boot, share } from "./state.mjs";

const POLL_MS = 2000;

const undoable = [];
let revision = "";
let lastRequest = Promise.resolve();

export const canUndo = () => undoable.length > 0;

/** `crypto.randomUUID` is absent on plain http. */
export function newId() {
  return [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** One request at a time, so that an older list never replaces a newer one. */
function inTurn(act) {
  const result = lastRequest.then(act);
  lastRequest = result.catch(() => {});
  return result;
}

async function send(method, path, body) {
  const answer = await request(method, `${boot.handle}/marks${path}`, body);
  if (answer.marks) {
    revision = answer.revision;
    share("marks", answer.marks);
  }
  return answer;
}

const refresh = () => send("GET", `?revision=${revision}`).catch(() => {});

async function store(path, body) {
  try {
    return await send("POST", path, body);
  } catch (error) {
    await refresh();
    throw error;
  }
}

function storeUndoably(path, body) {
  return inTurn(async () => {
    const answer = await store(path, body);
    if (answer.undo.length) undoable.push(answer.undo);
    announce("undo");
    return answer;
  });
}

/** Stores `mark`, or with null deletes it, unless another tab has replaced that `version`. */
export const changeMark = ({ id, version }, mark) => storeUndoably("", { changes: [{ id, version, mark }] });

export const importEvents = (file) => storeUndoably("/events", file);

/** Resolves to false if there is nothing to undo. */
export function undo() {
  return inTurn(async () => {
    const changes = undoable.pop();
    try {
      return Boolean(changes && (await store("", { changes })));
    } catch (error) {
      // A refused step is dropped, or it would bar the way to the earlier ones.
      if (error instanceof Unreachable) undoable.push(changes);
      throw error;
    } finally {
      announce("undo");
    }
  });
}

export async function followOtherTabs() {
  document.addEventListener("visibilitychange", () => inTurn(refresh));
  // The marks of a link never change.
  while (boot.can_edit || !revision) {
    if (!document.hidden || !revision) await inTurn(refresh);
    await pause(POLL_MS);
  }
}
