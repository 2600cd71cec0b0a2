// Starts a published page: the viewer, with the file in place of the server. See dashboard/publishing/.
import { answerWith } from "../core/api.mjs";
import { byId, element } from "../core/dom.mjs";
import { boot, shared, watch } from "../core/state.mjs";
import { refreshMarks } from "../findings/marks.mjs";
import { SHOWING } from "../layout/parts.mjs";
import { followDisplay, showDisplayOnButtons } from "../modules/display.mjs";
import { mountViewer } from "../modules/viewer.mjs";
import { hasColumn } from "../onsets/known.mjs";
import { followLeading } from "../onsets/leading.mjs";
import { followRanking, rankingTable } from "../onsets/ranking.mjs";
import { followAddress } from "./address.mjs";
import { answer, holds, holdsAnywhere } from "./answers.mjs";
import { offerLicences } from "./licences.mjs";

const root = byId("viewer");

/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);

function offerOnlyWhatIsHeld() {
  for (const id of Object.keys(boot.panels)) {
    const named = `[data-on='"${id}"']`;
    for (const control of all(`[data-part=${id}], #one-part ${named}, #drawer-tabs ${named}`))
      control.hidden = !holds(id);
  }
  for (const control of all(`#layouts [data-on='"onset"']`)) control.hidden = !holds("onset");
}

function mountRanking() {
  followRanking();
  followLeading();
  byId("onset-column").append(element("div", { id: "onset" }, rankingTable()));
  watch(SHOWING, () => root.classList.toggle("with-ranking", hasColumn()));
}

function start() {
  const given = JSON.parse(String(root.dataset.boot));
  if (!holdsAnywhere("onset")) delete given.layouts.onset;
  root.dataset.boot = JSON.stringify(given);
  shared.scanned = [];
  answerWith(answer);
  followDisplay();
  mountViewer(root);
  showDisplayOnButtons();
  refreshMarks();
  if (holdsAnywhere("onset")) mountRanking();
  watch(boot.fixed_fields, offerOnlyWhatIsHeld);
  watch(["outline"], () => {
    const words = shared.outline?.settings ?? "";
    Object.assign(byId("settings"), { textContent: words, title: `As the sender has set it: ${words}` });
  });
  offerLicences();
  followAddress();
}

try {
  start();
} catch (error) {
  const words = `This page cannot be shown in this browser. Try a newer one, or tell whoever sent it. (${error})`;
  root.replaceChildren(element("p", { className: "problem", role: "alert" }, words));
  throw error;
}
