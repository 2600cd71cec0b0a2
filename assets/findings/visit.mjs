// The bar that says when the screen shows other findings than the stored ones.
import { reasonOf, request } from "../core/api.mjs";
import { button, byId, element, fillWith, toast } from "../core/dom.mjs";
import { boot, shared, watch } from "../core/state.mjs";
import { adoptVisit, visit } from "./decisions.mjs";

const MOST_TOLD = 6;

/** @type {(lead: string, phrases: string[]) => HTMLElement} */
function sentence(lead, phrases) {
  const rest = phrases.length > MOST_TOLD ? `; and ${phrases.length - MOST_TOLD} more` : "";
  const words = `${phrases.slice(0, MOST_TOLD).join("; ")}${rest}.`;
  return element("p", { title: phrases.join("\n") }, element("strong", {}, lead), ` ${words}`);
}

export function mountVisitBar() {
  const bar = byId("visit");
  let isSharedTold = boot.shared_findings.length > 0;

  function showShared() {
    if (!isSharedTold) return fillWith(bar);
    const hide = () => {
      isSharedTold = false;
      fillWith(bar);
    };
    fillWith(
      bar,
      sentence("As shared:", boot.shared_findings),
      boot.adopt_at ? element("a", { href: boot.adopt_at, className: "button" }, "Open in my recording") : null,
      button("✕", hide, { className: "quiet", ariaLabel: "Hide this line" }),
    );
  }

  watch(["visit", "findings"], async () => {
    const asked = shared.visit;
    if (!Object.keys(asked).length) return showShared();
    const answer = await request("POST", `${boot.handle}/findings/differences`, { visit: asked }).catch(() => null);
    if (JSON.stringify(asked) !== JSON.stringify(shared.visit)) return;
    if (answer && !answer.differences.length) return showShared();
    const adopt = () => adoptVisit().catch((error) => toast(reasonOf(error)));
    fillWith(
      bar,
      sentence("For this visit only:", answer?.differences ?? ["other findings than the stored ones"]),
      boot.can_edit ? button("Adopt", adopt, { title: "Store these as my findings" }) : null,
      button(boot.can_edit ? "Show my findings" : "Show as shared", () => visit({})),
    );
  });
}
