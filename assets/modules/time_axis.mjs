// Times as text and as ticks.
import { fill, write } from "./dom.mjs";
import { lastTime } from "./navigation.mjs";
import { boot, view } from "./state.mjs";

const SPACINGS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];
const PLAIN_SECONDS = 900;
const SIGNED = new Intl.NumberFormat("en", { signDisplay: "exceptZero", maximumFractionDigits: 2, useGrouping: false });

/** Seconds in a short recording, h:mm:ss in a long one; counted from the onset where two are aligned. */
export function formatTime(seconds) {
  if (view.origin !== null) return `${SIGNED.format(seconds - view.origin).replace("-", "−")} s`;
  const rounded = Math.round(seconds * 100) / 100;
  if (lastTime() <= PLAIN_SECONDS || rounded < 0) return `${rounded} s`;
  const two = (value) => (value < 10 ? "0" : "") + Number(value.toFixed(2));
  return `${Math.floor(rounded / 3600)}:${two(Math.floor(rounded / 60) % 60)}:${two(rounded % 60)}`;
}

/** A span of time laid over `width` pixels that begin at `left`. */
export class TimeAxis {
  constructor(start, seconds, left, width) {
    Object.assign(this, { start, seconds, left, width });
  }

  x(time) {
    return this.left + ((time - this.start) / this.seconds) * this.width;
  }

  time(x) {
    return this.start + ((x - this.left) / this.width) * this.seconds;
  }

  ticks(pixelsApart = 56) {
    const spacing = SPACINGS.find((step) => (step / this.seconds) * this.width >= pixelsApart) ?? SPACINGS.at(-1);
    const origin = view.origin ?? 0;
    const first = Math.ceil((this.start - origin) / spacing - 1e-9);
    const count = Math.floor((this.start - origin + this.seconds) / spacing + 1e-9) - first + 1;
    return Array.from({ length: count }, (_, index) => origin + (first + index) * spacing);
  }

  /** Fills the part of a span of time that is in sight, at least a pixel wide. */
  shade(context, colour, from, to, top, height) {
    const [low, high] = [Math.max(this.x(from), this.left), Math.min(this.x(to), this.left + this.width)];
    if (high >= low) fill(context, colour, Math.round(low), top, Math.max(1, Math.round(high) - Math.round(low)), height);
  }

  shadeGaps(context, top, height) {
    boot.segments.slice(1).forEach(([from], index) => {
      const [gapStart, middle] = [boot.segments[index][1], top + height / 2];
      this.shade(context, "gap", gapStart, from, top, height);
      const [low, high] = [Math.max(this.x(gapStart), this.left), Math.min(this.x(from), this.left + this.width)];
      if (high - low > 40) write(context, "muted", "gap", (low + high) / 2, middle, "center");
    });
  }

  label(context, y, pixelsApart) {
    const ticks = this.ticks(pixelsApart);
    const spacing = this.x(ticks[1]) - this.x(ticks[0]);
    for (const time of ticks) {
      const [x, text] = [this.x(time), formatTime(time)];
      const half = context.measureText(text).width / 2;
      const inside = Math.max(this.left + half, Math.min(x, this.left + this.width - half));
      const hitsNeighbour = inside !== x && Math.abs(inside - x) + 2 * half + 4 > spacing;
      if (!hitsNeighbour) write(context, "muted", text, inside, y, "center");
    }
  }
}
