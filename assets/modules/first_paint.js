// Puts the theme and the presentation mode on the root element. A plain script in the head runs before
// the first paint, which a module cannot, so the wrong theme never flashes.
(() => {
  const system = matchMedia("(prefers-color-scheme: dark)");
  // Where the browser forbids storage, a choice lasts as long as the page.
  const unstored = {};

  function chosen(name) {
    try {
      return unstored[name] ?? localStorage.getItem(`conneeg-${name}`);
    } catch {
      return null;
    }
  }

  function apply() {
    const theme = ["light", "dark"].find((name) => name === chosen("theme"));
    document.documentElement.dataset.theme = theme ?? (system.matches ? "dark" : "light");
    const lecture = window.frameElement?.closest("#viewer")?.ownerDocument.documentElement.dataset.lecture ?? unstored.lecture ?? "false";
    Object.assign(document.documentElement.dataset, { lecture, present: chosen("present") === "true" || lecture === "true" });
    for (const frame of document.querySelectorAll("iframe")) frame.contentWindow?.dispatchEvent(new Event("apply-display"));
  }

  addEventListener("choose-display", ({ detail: { name, value } }) => {
    try {
      localStorage.setItem(`conneeg-${name}`, value);
    } catch {
      unstored[name] = value;
    }
    apply();
  });
  addEventListener("lecture", ({ detail }) => {
    unstored.lecture = String(detail);
    apply();
  });
  addEventListener("apply-display", apply);
  system.addEventListener("change", apply);
  addEventListener("pageshow", apply);
  apply();
})();

// Dash's polyfills replace this with a slow one, which Plotly calls for every colour. Only here is it still the browser's.
const nativeTrim = String.prototype.trim;
addEventListener("DOMContentLoaded", () => (String.prototype.trim = nativeTrim));
