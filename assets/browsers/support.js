// Supplies what the oldest supported browsers lack, and tells older ones so. It runs before all other scripts,
// in the dashboard and in published pages, and keeps to the syntax of 2009 so that any browser can read it.
(function () {
  var TOO_OLD =
    "This browser is too old for conneeg, so the page may stay blank or be drawn wrongly. " +
    "Open it in Safari 16.4, Chrome or Edge 111, Firefox 121, or a later version. ";

  /** @type {(owner: object | undefined, name: string, value: Function) => void} */
  function supply(owner, name, value) {
    if (owner && !(name in owner)) Object.defineProperty(owner, name, { value: value, writable: true, configurable: true });
  }

  /** @type {(items: Iterable<unknown>, keyOf: (item: unknown, index: number) => unknown) => Map<unknown, unknown[]>} */
  function groupBy(items, keyOf) {
    var groups = new Map();
    Array.from(items).forEach(function (item, index) {
      var key = keyOf(item, index);
      if (groups.has(key)) groups.get(key).push(item);
      else groups.set(key, [item]);
    });
    return groups;
  }

  /** Giving a canvas its width anew clears its pixels and its state. @this {CanvasRenderingContext2D} */
  function reset() {
    var width = this.canvas.width;
    this.canvas.width = width;
  }

  /** Each browser gained the last of these in the version that the message names. */
  function isRecentEnough() {
    try {
      return Boolean(
        HTMLScriptElement.supports("importmap") &&
          window.DecompressionStream &&
          window.OffscreenCanvas &&
          Array.prototype.toSorted &&
          CSS.supports("selector(:has(a))") &&
          CSS.supports("color", "color-mix(in srgb, red, blue)")
      );
    } catch (error) {
      return false;
    }
  }

  function tellTooOld() {
    var message = document.createElement("div");
    var button = document.createElement("button");
    message.id = "old-browser";
    message.setAttribute("role", "alert");
    message.style.cssText =
      "position: fixed; z-index: 1000; top: 0; right: 0; left: 0; padding: 24px; " +
      "background: #fdf1d7; color: #1b2430; font: 18px/1.5 Arial, sans-serif";
    message.textContent = TOO_OLD;
    button.textContent = "Try it anyway";
    button.onclick = function () {
      document.body.removeChild(message);
    };
    message.appendChild(button);
    document.body.appendChild(message);
  }

  supply(window.Map, "groupBy", groupBy);
  [window.CanvasRenderingContext2D, window.OffscreenCanvasRenderingContext2D].forEach(function (context) {
    supply(context && context.prototype, "reset", reset);
  });
  // A talk's frames leave it to the page around them.
  if (!isRecentEnough() && !window.frameElement) document.addEventListener("DOMContentLoaded", tellTooOld);
})();
