// Has the recording scanned, and keeps the candidates in `shared.scanned`.
import { pause, persistently } from "../core/api.mjs";
import { byId } from "../core/dom.mjs";
import { ask, boot, keyOf, percent, same, share, shared, view, watch } from "../core/state.mjs";
import { firstTime, lastTime } from "../modules/navigation.mjs";
import { candidates, isWanted, KNOWN, verdictOn } from "./known.mjs";

// A longer recording is scanned only once somebody asks, as that keeps a worker busy for minutes.
const SCANNED_UNASKED_SECONDS = 1200;
const CAUTION = "It can miss seizures and propose false ones, above all where the data begin in or just after one.";

export function followScan() {
  let begun = "";
  Object.assign(shared, { scanned: [], setAside: [], noisy: [], scanStatus: "" });
  watch([...boot.scan_fields, "drawer", "layout", "hide_marks"], () => {
    byId("open-onsets").hidden = view.hide_marks;
    if (begun === keyOf(boot.scan_fields) || view.hide_marks) return;
    shared.isScanned = false;
    share("setAside", []);
    share("noisy", []);
    share("scanned", []);
    share("scanStatus", "Scanning…");
    if (!isWanted() && !begun && lastTime() - firstTime() > SCANNED_UNASKED_SECONDS) return;
    begun = keyOf(boot.scan_fields);
    scan(begun);
  });
  watch([...KNOWN, "outline"], () => {
    const open = candidates().filter((candidate) => !verdictOn(candidate));
    const common = { duration: 0, text: "Onset candidate", colour: "candidate" };
    share(
      "candidates",
      open.map(({ start, starts_on, leading }) => ({ ...common, onset: start, channels: starts_on, leading })),
    );
    byId("open-onsets").dataset.count = String(open.length || "");
  });
}

/** @param {string} key */
async function scan(key) {
  while (key === keyOf(boot.scan_fields)) {
    const answer = await persistently(() => ask("onsets")).catch((error) => ({ reason: error.message }));
    if (key !== keyOf(boot.scan_fields)) return;
    if (answer.reason) return share("scanStatus", answer.reason);
    shared.isScanned = answer.progress === 1;
    if (!same(answer.candidates, shared.scanned)) share("scanned", answer.candidates);
    if (!same(answer.set_aside, shared.setAside)) share("setAside", answer.set_aside);
    if (!same(answer.noisy, shared.noisy)) share("noisy", answer.noisy);
    const count = shared.scanned.length;
    const outcome = count ? `The scan proposes ${count}: check the traces.` : "The scan proposes no seizure.";
    if (shared.isScanned) return share("scanStatus", [outcome, CAUTION, ...answer.notices].join(" "));
    share("scanStatus", `Scanning from the cursor outward… ${percent(answer.progress)}`);
    await pause(isWanted() ? 400 : 1000);
  }
}
