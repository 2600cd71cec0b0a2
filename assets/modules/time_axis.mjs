// Times as text and as ticks.
import { formatTime, tickOrigin } from "../time/format.mjs";
import { fill, write } from "./dom.mjs";
import { boot } from "./state.mjs";

export { formatTime };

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
    const spacing = boot.tick_spacings.find((step) => (step / this.seconds) * this.width >= pixelsApart) ?? boot.tick_spacings.at(-1);
    const origin = tickOrigin();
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

  label(context, y, pixelsApart = 56) {
    const widest = context.measureText(formatTime(Math.round(this.start + this.seconds) + (this.seconds < 5 ? 0.25 : 0))).width;
    const ticks = this.ticks(Math.max(pixelsApart, widest + 14));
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
