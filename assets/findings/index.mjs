// Starts the findings, and follows what other tabs do to them.
import { address, pageHeaders, pause, reasonOf } from "../core/api.mjs";
import { showChoice } from "../core/dialog.mjs";
import { button, toast } from "../core/dom.mjs";
import { boot, watch } from "../core/state.mjs";
import { showHistory } from "../history/dialog.mjs";
import { askForName, followName } from "../history/name.mjs";
import { addAction } from "../modules/keys.mjs";
import { refreshFindings } from "./decisions.mjs";
import { canUndo, undo } from "./history.mjs";
import { hasMarks, refreshMarks } from "./marks.mjs";
import { mountVisitBar } from "./visit.mjs";

const POLL_MS = 2000;
const [GONE, OUTDATED] = [404, 409];

let isTold = false;

const undoLast = () =>
  undo().then(
    (isDone) => toast(isDone ? "The last change is undone." : "There is nothing to undo."),
    (error) => toast(reasonOf(error)),
  );

export function undoButton() {
  const undoing = button("Undo", undoLast, { title: "Undo the last change to marks, seizures or channels (U)" });
  watch(["undo"], () => {
    undoing.disabled = !canUndo();
  });
  return undoing;
}

/** The address would have the times of the earlier rate. */
const loadAfresh = () => location.assign(location.pathname);

/** Any other failure may pass, and the next poll tries again. @param {Error & {status?: number}} error */
function tellOfLastingFailure({ status, message }) {
  if (isTold || !boot.can_edit || (status !== GONE && status !== OUTDATED)) return;
  isTold = true;
  const leave = () => location.assign(address(""));
  if (status === GONE) showChoice("This recording is gone", message, [["Go to the start page", leave]]);
  else showChoice("This page is out of date", `${message} What you have typed is kept.`, [["Reload", loadAfresh]]);
}

const refresh = () => Promise.all([refreshMarks(tellOfLastingFailure), boot.can_edit && refreshFindings()]);

/** The page itself holds the names, the case's recordings and the time axis. */
function openHistory() {
  const dialog = showHistory(boot.handle, (kinds) => {
    if (kinds.includes("reading")) return loadAfresh();
    if (kinds.some((kind) => ["case", "case name", "name"].includes(kind))) {
      dialog.addEventListener("close", () => location.reload());
    }
    return refresh();
  });
}

export async function mountFindings() {
  mountVisitBar();
  if (boot.can_edit) {
    pageHeaders["Conneeg-Reading"] = boot.reading;
    addAction("undo", undoLast, "u", "Undo the last change to marks, seizures or channels");
    addAction("history", openHistory, "h", "Show the case's history, and bring back an earlier state");
    document.addEventListener("visibilitychange", refresh);
    followName(boot.is_name_wanted);
    watch(["undo"], () => canUndo() && askForName());
  }
  // The findings of a link never change.
  while (boot.can_edit || !hasMarks()) {
    if (!document.hidden || !hasMarks()) await refresh();
    await pause(POLL_MS);
  }
}
