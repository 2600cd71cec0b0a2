// Puts the onset's parts together: in their own column in the onset layout, and otherwise in the drawer.
import { button, byId, element } from "../core/dom.mjs";
import { update, view, watch } from "../core/state.mjs";
import { SHOWING } from "../layout/parts.mjs";
import { addAction } from "../modules/keys.mjs";
import { mountBeside } from "./beside.mjs";
import { caseTable } from "./case.mjs";
import { onsetForm } from "./form.mjs";
import { hasColumn } from "./known.mjs";
import { followLeading } from "./leading.mjs";
import { mountList, onsetMenu } from "./list.mjs";
import { followPicking } from "./picking.mjs";
import { showPositions } from "./positions.mjs";
import { followRanking, rankingTable } from "./ranking.mjs";
import { followScan } from "./scan.mjs";

const FACES = {
  seizure: ["Seizure", "The channels of one onset", "score"],
  case: ["Case", "The contacts against all stored seizures of the case", "consensus"],
};

function faceButtons() {
  const choices = Object.entries(FACES).map(([face, [label, title, colouring]]) => {
    const choose = () => update({ ranking_face: face, electrodes_face: colouring });
    const choice = button(label, choose, { title });
    watch(["ranking_face"], () => {
      choice.ariaPressed = String(view.ranking_face === face);
    });
    return choice;
  });
  return element("div", { className: "segments" }, ...choices);
}

export function mountOnsets() {
  followScan();
  followPicking();
  followRanking();
  followLeading();
  mountList();
  addAction("positions", showPositions, "", "");
  const hidden = element("p", { className: "note" }, "Marks and onsets are hidden. The Marks tab shows them again.");
  const [seizure, theCase] = [element("div", {}, onsetForm(), rankingTable()), caseTable()];
  const header = element("header", {}, faceButtons(), onsetMenu());
  const root = element("div", { id: "onset" }, hidden, header, seizure, theCase);
  watch([...SHOWING, "ranking_face", "hide_marks"], () => {
    const home = byId(hasColumn() ? "onset-column" : "onset-in-drawer");
    if (root.parentElement !== home) home.append(root);
    byId("viewer").classList.toggle("with-ranking", hasColumn());
    [hidden.hidden, header.hidden] = [!view.hide_marks, view.hide_marks];
    seizure.hidden = view.hide_marks || view.ranking_face !== "seizure";
    theCase.hidden = view.hide_marks || view.ranking_face !== "case";
  });
  mountBeside();
}
