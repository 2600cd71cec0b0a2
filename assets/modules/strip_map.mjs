// A map of rows against time, with its key.
import { unpack } from "./api.mjs";
import { themed } from "./colours.mjs";
import { clamp, rgb, style, write } from "./dom.mjs";
import { formatTime } from "./time_axis.mjs";

export const decodeMap = (answer) => colourMap({ ...answer, values: unpack(answer.values) });

/** The map with its picture, in the theme's colours. */
export function colourMap(answer) {
  const map = { ...answer, palette: answer.colours.map((colour) => rgb(themed(colour))) };
  const [width, height, [low, high]] = [Math.max(1, map.times.length), map.rows.length, map.limits];
  const image = new ImageData(width, height);
  const shades = Array.from({ length: 256 }, (_, level) => Uint8Array.of(...colourAt(map.palette, level / 255), 255));
  map.values.forEach((value, at) => {
    const pixel = (at % height) * width + Math.floor(at / height);
    if (!Number.isNaN(value)) image.data.set(shades[Math.round(255 * clamp((value - low) / (high - low), 0, 1))], 4 * pixel);
  });
  map.picture = new OffscreenCanvas(width, height);
  map.picture.getContext("2d").putImageData(image, 0, 0);
  return map;
}

export function colourAt(palette, share) {
  const place = share * (palette.length - 1);
  const below = Math.min(Math.floor(place), palette.length - 2);
  return palette[below].map((value, index) => value + (palette[below + 1][index] - value) * (place - below));
}

export function drawMap(context, axis, { top, height }, { times, step, picture }) {
  // Rows that share a pixel are averaged; times never are, so the two directions are scaled in turn.
  const columns = new OffscreenCanvas(picture.width, Math.round(height * devicePixelRatio));
  const smoothing = { imageSmoothingEnabled: picture.height > columns.height, imageSmoothingQuality: "high" };
  Object.assign(columns.getContext("2d"), smoothing).drawImage(picture, 0, 0, columns.width, columns.height);
  context.imageSmoothingEnabled = false;
  times.forEach((time, column) => {
    const [from, to] = [time - step / 2, time + step / 2].map((edge) => Math.round(axis.x(edge)));
    if (to < axis.left || from > axis.left + axis.width) return;
    context.drawImage(columns, column, 0, 1, columns.height, from, top, to - from, height);
  });
}

export function drawMapKey(context, left, { top }, { title, palette, limits, unit }) {
  const lineHeight = parseFloat(style("plot-font-size")) + 2;
  title.forEach((text, row) => write(context, "ink", text, 6, top + (row + 0.5) * lineHeight));
  const [barTop, barWidth] = [top + 2 * lineHeight + 4, left - 14];
  for (let x = 0; x < barWidth; x++) {
    context.fillStyle = `rgb(${colourAt(palette, x / barWidth)})`;
    context.fillRect(6 + x, barTop, 1.5, 5);
  }
  [limits[0], unit, limits[1]].forEach((text, place) => {
    const align = ["left", "center", "right"][place];
    write(context, "muted", String(text).replace("-", "−"), 6 + (place * barWidth) / 2, barTop + 7 + lineHeight / 2, align);
  });
}

/** What lies at a time and at `depth`, from 0 at the top to 1 at the bottom. */
export function describeMap({ times, step, values, rows, unit }, time, depth) {
  const [column, row] = [times.findIndex((centre) => Math.abs(centre - time) <= step / 2), Math.floor(depth * rows.length)];
  const value = column < 0 ? NaN : values[column * rows.length + row];
  return Number.isNaN(value) ? "" : `${formatTime(times[column])}, ${rows[row]}: ${value.toFixed(1)} ${unit}`;
}
