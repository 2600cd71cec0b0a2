// Starts the talks. The caption bar shows while the view names one.
import { boot, shared, view, watch } from "../core/state.mjs";
import { addAction } from "../modules/keys.mjs";
import { mountBar } from "./bar.mjs";
import { mountEditor } from "./editor.mjs";
import { isInViewer, offerToStage } from "./frames.mjs";
import { followPresenter, tellFollowers } from "./live.mjs";
import { followPresenting, stepSlide } from "./presenting.mjs";
import { loadTalks, viewerScreen } from "./slides.mjs";
import { mountStage } from "./stage.mjs";

export async function mountTalks() {
  shared.talks = [];
  offerToStage(viewerScreen);
  if (isInViewer()) return;
  if (boot.can_edit || boot.link.talk) {
    addAction("previous-slide", () => stepSlide(-1), "[", "Go to the talk's previous slide");
    addAction("next-slide", () => stepSlide(1), "]", "Go to the talk's next slide");
  }
  mountBar();
  mountStage();
  mountEditor();
  followPresenting();
  watch(["drawer"], () => view.drawer === "talks" && !shared.talks.length && loadTalks());
  if (boot.can_edit) tellFollowers();
  if (view.talk || boot.link?.talk) await loadTalks();
  if (boot.link?.is_live) followPresenter();
}
