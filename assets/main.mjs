// Dash renders the pages. When an element with data-mount appears, its script takes it over.
import { mountCases } from "./cases/list.mjs";
import { followDisplay, showDisplayOnButtons } from "./modules/display.mjs";
import { mountLesson } from "./modules/lesson.mjs";
import { mountUploader } from "./modules/uploader.mjs";
import { mountViewer } from "./modules/viewer.mjs";
import { mountTalkLoader } from "./talks/files.mjs";

const MOUNTS = {
  cases: mountCases,
  lesson: mountLesson,
  talkLoader: mountTalkLoader,
  uploader: mountUploader,
  viewer: mountViewer,
  redirect: (element) => location.replace(element.dataset.to),
};
const mounted = new WeakSet();

function mountNew() {
  for (const element of document.querySelectorAll("[data-mount]")) {
    if (mounted.has(element)) continue;
    mounted.add(element);
    MOUNTS[element.dataset.mount](element);
  }
  showDisplayOnButtons();
}

// Plotly changes the page all the time, and never adds anything to mount.
const isByDash = (change) => !change.target.closest?.(".figure");
new MutationObserver((changes) => changes.some(isByDash) && mountNew()).observe(document.body, {
  childList: true,
  subtree: true,
});
followDisplay();
mountNew();
