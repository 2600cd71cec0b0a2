// Keeps the address bar equal to the view.
import { withoutFindings } from "../findings/decisions.mjs";
import { ask, boot, same, shared, view, watch } from "./state.mjs";

// Browsers refuse more than about ten rewrites a second.
const REWRITE_MS = 120;
const REMEMBER_MS = 2000;

export function viewQuery(shown = view, visit = shared.visit) {
  const query = new URLSearchParams({ v: boot.link_version });
  for (const [name, value] of Object.entries({ ...withoutFindings(shown), ...visit })) {
    if (name in visit || !same(value, boot.defaults[name])) query.set(name, typeof value === "string" ? value : JSON.stringify(value));
  }
  return query.toString().replaceAll("%2C", ",");
}

export function followViewInAddress() {
  let written = -Infinity;
  let writeTimer, rememberTimer;
  const rewrite = () => {
    written = performance.now();
    history.replaceState(null, "", `?${viewQuery()}`);
  };
  watch(["*", "visit"], () => {
    clearTimeout(writeTimer);
    const wait = written + REWRITE_MS - performance.now();
    if (wait > 0) writeTimer = setTimeout(rewrite, wait);
    else rewrite();
    clearTimeout(rememberTimer);
    if (window.frameElement || !boot.can_edit) return;
    // Only the list of recent recordings depends on this.
    rememberTimer = setTimeout(() => ask("last-view").catch(() => {}), REMEMBER_MS);
  });
}
