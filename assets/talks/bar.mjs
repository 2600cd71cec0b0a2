// The bar under a talk: its place, its caption, and whether it is live.
import { button, byId, element } from "../core/dom.mjs";
import { boot, shared, update, view, watch } from "../core/state.mjs";
import { isLecture } from "../layout/parts.mjs";
import { keepingFocus, labelled } from "./controls.mjs";
import { setExploring } from "./live.mjs";
import { setPresenting } from "./presenting.mjs";
import { currentSlide, currentTalk, isOwnView, leaveTalk, showSlide } from "./slides.mjs";

export function mountBar() {
  const bar = byId("viewer").appendChild(element("div", { id: "caption-bar", tabIndex: -1 }));
  watch(["talks", "talk", "slide", "live", "theme"], () => keepingFocus(bar, parts()));
}

function liveLine() {
  const { state, words } = shared.live ?? {};
  if (!words) return null;
  const isExploring = state === "exploring";
  const switching = button(isExploring ? "Rejoin" : "Explore", () => setExploring(!isExploring), {
    className: isExploring ? "primary" : "",
    ariaLabel: isExploring ? "Rejoin" : "Explore",
  });
  const canSwitch = !boot.can_edit && state !== "off";
  return element(
    "div",
    { id: "live", className: state },
    element("span", { role: "status" }, words),
    canSwitch ? switching : null,
  );
}

function parts() {
  const [count, slide] = [currentTalk()?.slides.length ?? 0, currentSlide()];
  if (!slide) return boot.link?.is_live ? [element("p"), liveLine()] : [];
  // A slide that covers the viewer covers its toolbar too.
  const isCovering = !isOwnView(slide) && !isLecture();
  const listing = () => update({ drawer: view.drawer === "talks" ? "" : "talks" });
  const sharing = element("button", { title: "Share the talk (S)" }, "Share");
  sharing.dataset.action = "share";
  return [
    labelled("‹", "Previous slide ([)", () => showSlide(view.slide - 1), { disabled: view.slide === 0 }),
    element("span", {}, `${view.slide + 1} / ${count}`),
    labelled("›", "Next slide (])", () => showSlide(view.slide + 1), { disabled: view.slide === count - 1 }),
    element("p", { role: "status" }, slide.kind === "title" ? "" : slide.caption),
    liveLine(),
    isCovering ? labelled("Slides", "List the slides", listing) : null,
    isCovering && !boot.is_published ? sharing : null,
    isLecture()
      ? null
      : labelled("Present", "Present: PgDn goes on, and Esc ends it", () => setPresenting(true), {
          className: "screen-switch",
        }),
    isLecture()
      ? labelled("✕", "Stop presenting (Esc)", () => setPresenting(false), { className: "quiet screen-switch" })
      : labelled("✕", "Leave the talk", leaveTalk, { className: "quiet" }),
  ];
}
