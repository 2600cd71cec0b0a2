// Draws the traces on the lower canvas, and tells the overlay when to draw on the upper one.
import { themed } from "./colours.mjs";
import { byId, freshContext, measured, oncePerFrame, rgb, style } from "./dom.mjs";
import { addMarkAt } from "./marks.mjs";
import { hasCurrentOutline } from "./outline.mjs";
import { Raster } from "./raster.mjs";
import { allTraces, gainOf, headroom, pickedNames, rowsInSight } from "../traces/rows.mjs";
import { boot, keyOf, shared, view, watch } from "./state.mjs";
import { Tiles } from "./tiles.mjs";
import { drawOverlay, PIXELS_PER_MM } from "../traces/overlay.mjs";
import { followPointer } from "../traces/pointer.mjs";

const FIRST_PAGE_PATIENCE_MS = 2000;

let announceFirstPage;
/** Work that grows with the recording waits for this, so a week opens as quickly as a minute. */
export const firstPage = new Promise((resolve) => (announceFirstPage = resolve));

export function mountTraces() {
  setTimeout(announceFirstPage, FIRST_PAGE_PATIENCE_MS);
  const root = byId("traces");
  const plot = root.querySelector(".plot");
  const [canvas, overlay] = plot.querySelectorAll("canvas");
  const pictureFields = [...boot.signal_fields, "start", "page", "gain", "gains", "negative_up", "rows", "first_row", "channel", "pair"];
  let raster;
  let isPictureDue = true;
  let isWhole = false;
  let drawnSpan = "";

  const draw = oncePerFrame(() => {
    if (!size.width || !size.height) return;
    if (isPictureDue) drawPicture();
    drawOverlay(freshContext(overlay, size), size);
    if (!isWhole) return;
    root.dataset.cursor = view.cursor;
    announceFirstPage();
  });
  const redraw = () => {
    isPictureDue = true;
    delete root.dataset.cursor;
    draw();
  };
  const size = measured(plot, redraw);
  const tiles = new Tiles(redraw);

  function drawPicture() {
    const [width, height] = [size.width, size.height].map((length) => Math.round(length * devicePixelRatio));
    const under = tiles.under(width);
    const ready = hasCurrentOutline() ? under.filter((tile) => tile.values) : [];
    isPictureDue = false;
    isWhole = ready.length === under.length;
    plot.querySelector(".reason").textContent = isWhole ? (rowsInSight().length ? "" : shared.outline?.reason || "Every trace is hidden. Show some in the Rows tab.") : (shared.outline?.reason ?? tiles.reason);
    // While only a setting is changing, the old picture stays, dimmed. At another time it would mislead.
    const isKept = !isWhole && drawnSpan === keyOf(["start", "page"]);
    root.classList.toggle("outdated", isKept);
    if (isKept) return;
    drawnSpan = isWhole ? keyOf(["start", "page"]) : "";
    if (raster?.width !== width || raster.height !== height) {
      raster = new Raster(width, height);
      Object.assign(canvas, { width, height });
    }
    paint(raster, ready);
    canvas.getContext("2d", { alpha: false }).putImageData(raster.image, 0, 0);
  }

  watch([...pictureFields, "outline", "theme"], redraw);
  watch(["cursor", "window", "baseline", "annotations", "candidates", "map", "origin", "extras", "brush", "clock", "stretch", "movedMark"], () => {
    if (root.dataset.cursor !== String(view.cursor)) delete root.dataset.cursor;
    draw();
  });
  followPointer(overlay, size, addMarkAt);
}

function paint(raster, tiles) {
  raster.clear(rgb(style("surface")));
  const [shown, total] = [rowsInSight(), allTraces().length];
  const { width } = raster;
  const top = headroom() * devicePixelRatio;
  const rowHeight = (raster.height - top) / shown.length;
  const thickness = Number(style("trace-width")) * devicePixelRatio;
  const rows = shown.flatMap(({ traces }, place) => traces.map((row) => ({ trace: allTraces()[row], row, place, isPicked: pickedNames().includes(allTraces()[row].name) })));
  for (const { trace, row, place, isPicked } of rows.sort((a, b) => a.isPicked - b.isPicked)) {
    const parts = tiles.map(({ values, left }) => ({
      minima: values.subarray(row * width, (row + 1) * width),
      maxima: values.subarray((total + row) * width, (total + row + 1) * width),
      left,
    }));
    const { centre, scale: common } = placement(trace, parts, width, rowHeight);
    const scale = common * gainOf(trace.name);
    const zero = top + (place + 0.5) * rowHeight + centre * scale;
    const colour = rgb(trace.is_bad ? style("bad-trace") : isPicked ? style("ink") : themed(trace.colour));
    for (const { minima, maxima, left } of parts) raster.trace(minima, maxima, left, zero, scale, colour, thickness);
  }
}

/** Brain traces share the gain, the others each fill their row; all are centred if they keep their offset. */
function placement(trace, parts, width, rowHeight) {
  const sign = view.negative_up && trace.is_brain ? -1 : 1;
  const scale = (sign * PIXELS_PER_MM * devicePixelRatio) / view.gain;
  if (trace.is_brain && view.high_pass) return { centre: 0, scale };
  let [low, high, sum, count] = [Infinity, -Infinity, 0, 0];
  for (const { minima, maxima, left } of parts) {
    for (let bin = Math.max(0, -left); bin < Math.min(width, width - left); bin++) {
      if (Number.isNaN(minima[bin])) continue;
      [low, high] = [Math.min(low, minima[bin]), Math.max(high, maxima[bin])];
      [sum, count] = [sum + minima[bin] + maxima[bin], count + 2];
    }
  }
  if (trace.is_brain) return { centre: sum / count, scale };
  return { centre: (low + high) / 2, scale: high - low > 1e-6 ? (0.9 * rowHeight) / (high - low) : 0 };
}
