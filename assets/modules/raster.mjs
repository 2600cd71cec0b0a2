// Paints traces straight into pixels. Without a GPU this is many times quicker than stroking paths.
export class Raster {
  constructor(width, height) {
    Object.assign(this, { width, height, image: new ImageData(width, height) });
  }

  clear([red, green, blue]) {
    new Uint32Array(this.image.data.buffer).fill(new Uint32Array(Uint8Array.of(red, green, blue, 255).buffer)[0]);
  }

  /** One column for each minimum and maximum, from column `left`, at y = `zero` - value * `scale`. */
  trace(minima, maxima, left, zero, scale, [red, green, blue], thickness) {
    const { width, height } = this;
    const pixels = this.image.data;
    const last = Math.min(width, left + minima.length);
    for (let x = Math.max(0, left); x < last; x++) {
      const one = zero - maxima[x - left] * scale;
      const other = zero - minima[x - left] * scale;
      // A steep line is as wide as its column already; only a level one needs thickening.
      const spread = Math.max(thickness - 0.5 * Math.abs(one - other), 0.4 * thickness) / 2;
      const top = Math.max(Math.min(one, other) - spread, 0);
      const bottom = Math.min(Math.max(one, other) + spread, height);
      if (!(top < bottom)) continue;
      for (let y = top | 0, at = 4 * (y * width + x); y < bottom; y++, at += 4 * width) {
        const cover = Math.min(bottom, y + 1) - Math.max(top, y);
        pixels[at] += (red - pixels[at]) * cover;
        pixels[at + 1] += (green - pixels[at + 1]) * cover;
        pixels[at + 2] += (blue - pixels[at + 2]) * cover;
      }
    }
  }
}
