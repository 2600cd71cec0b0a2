// Starts the main screen.
import { mountChannelTable } from "../findings/channel_table.mjs";
import { startFindings } from "../findings/decisions.mjs";
import { mountFindings } from "../findings/index.mjs";
import { mountLayout } from "../layout/index.mjs";
import { mountMontageMenu } from "../montages/menu.mjs";
import { mountOnsets } from "../onsets/index.mjs";
import { mountShare } from "../sharing/dialog.mjs";
import { mountStrips } from "../strips/index.mjs";
import { mountOverview } from "../strips/overview.mjs";
import { mountTalks } from "../talks/index.mjs";
import { mountGoTo } from "../time/go_to.mjs";
import { mountCaliper } from "../traces/caliper.mjs";
import { startTraces } from "../traces/index.mjs";
import { followViewInAddress } from "./address.mjs";
import { mountControls } from "./controls.mjs";
import { byId } from "./dom.mjs";
import { mountExports } from "./exports.mjs";
import { followKeys } from "./keys.mjs";
import { mountMarks } from "./marks.mjs";
import { followOutline } from "./outline.mjs";
import { mountPairChoice } from "./pair_choice.mjs";
import { mountPanels } from "./panels.mjs";
import { boot, view, watch } from "./state.mjs";
import { formatTime } from "./time_axis.mjs";

export function mountViewer(root) {
  Object.assign(boot, JSON.parse(root.dataset.boot));
  Object.assign(view, boot.view);
  document.title = `${boot.title} · conneeg`;
  startFindings();
  followOutline();
  mountLayout();
  startTraces();
  mountPanels();
  mountStrips();
  mountOverview();
  mountControls(root);
  mountGoTo();
  mountMarks();
  if (!boot.is_published) mountWhatNeedsServer();
  mountTalks();
  followKeys();
  watch(["drawer"], () => {
    byId("drawer").hidden = !view.drawer;
    root.classList.toggle("with-drawer", Boolean(view.drawer));
    byId("drawer-title").textContent = byId(`open-${view.drawer}`)?.textContent ?? "";
    for (const tab of root.querySelectorAll("[data-tab]")) tab.hidden = tab.dataset.tab !== view.drawer;
  });
  watch(["cursor", "window", "origin", "clock"], () => {
    const edges = [-0.5, 0.5].map((side) => formatTime(view.cursor + side * view.window));
    byId("position").textContent = edges.join(" – ");
  });
  const pinningHint = byId("baseline").title;
  watch(["baseline", "origin", "clock"], () => {
    const textContent = `Baseline ${view.baseline.map(formatTime).join(" – ")}`;
    Object.assign(byId("baseline"), { textContent, title: `${textContent}. ${pinningHint}`.trim() });
  });
  watch(["compare", "strip"], () => Object.assign(root.dataset, { compare: view.compare, strip: view.strip }));
}

function mountWhatNeedsServer() {
  mountCaliper();
  mountPairChoice();
  mountMontageMenu();
  mountFindings();
  mountShare();
  mountExports();
  mountOnsets();
  mountChannelTable();
  followViewInAddress();
}
