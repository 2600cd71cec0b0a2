// Starts the findings, and follows what other tabs do to them.
import { pause, reasonOf } from "../core/api.mjs";
import { button, toast } from "../core/dom.mjs";
import { boot, watch } from "../core/state.mjs";
import { addAction } from "../modules/keys.mjs";
import { refreshFindings } from "./decisions.mjs";
import { canUndo, undo } from "./history.mjs";
import { hasMarks, refreshMarks } from "./marks.mjs";
import { mountVisitBar } from "./visit.mjs";

const POLL_MS = 2000;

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

export async function mountFindings() {
  mountVisitBar();
  const refresh = () => Promise.all([refreshMarks(), boot.can_edit && refreshFindings()]);
  if (boot.can_edit) {
    addAction("undo", undoLast, "u", "Undo the last change to marks, seizures or channels");
    document.addEventListener("visibilitychange", refresh);
  }
  // The findings of a link never change.
  while (boot.can_edit || !hasMarks()) {
    if (!document.hidden || !hasMarks()) await refresh();
    await pause(POLL_MS);
  }
}
