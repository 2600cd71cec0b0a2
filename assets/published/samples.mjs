// The traces that a published page holds.
import { fromBase64 } from "../core/api.mjs";
import { boot } from "../core/state.mjs";

/**
 * See `samples` in publishing/results.py.
 * @typedef {{first: number, names: string[], offsets: number[], steps: number[], no_sample: number, numbers: string}} Stored
 */

export class Samples {
  #stored;
  /** @type {Int16Array | undefined} */
  #numbers;

  /** @param {Stored} stored */
  constructor(stored) {
    this.#stored = stored;
  }

  /** A row's value at a sample of the recording; NaN where there is none. @type {(row: number) => (sample: number) => number} */
  #reader(row) {
    const { first, names, offsets, steps, no_sample, numbers } = this.#stored;
    this.#numbers ??= new Int16Array(fromBase64(numbers).buffer);
    const length = this.#numbers.length / names.length;
    const [own, offset, step] = [this.#numbers.subarray(row * length, (row + 1) * length), offsets[row], steps[row]];
    return (sample) => {
      const number = own[sample - first] ?? no_sample;
      return number === no_sample ? Number.NaN : offset + step * number;
    };
  }

  /** With no more digits than were stored. @type {(name: string, time: number) => number | null} */
  valueAt(name, time) {
    const row = this.#stored.names.indexOf(name);
    const [value, step] = [this.#reader(row)(Math.round(time * boot.sfreq)), this.#stored.steps[row]];
    const unit = 10 ** Math.ceil(Math.log10(step));
    return Number.isNaN(value) ? null : unit ? Math.round(value / unit) * unit : value;
  }

  /**
   * (Minimum, maximum) x traces x bins, as analysis/envelope.py gives them: a bin includes the line at both its edges.
   * @type {(start: number, stop: number, bins: number) => Float32Array}
   */
  envelope(start, stop, bins) {
    const count = this.#stored.names.length;
    const result = new Float32Array(2 * count * bins);
    const edges = Array.from({ length: bins + 1 }, (_, bin) => (start + ((stop - start) * bin) / bins) * boot.sfreq);
    for (let row = 0; row < count; row++) {
      const read = this.#reader(row);
      const atEdges = edges.map((edge) => {
        const left = Math.floor(edge);
        return read(left) + (edge > left ? (read(left + 1) - read(left)) * (edge - left) : 0);
      });
      for (let bin = 0; bin < bins; bin++) {
        let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
        // The two turns before the bin's samples are for its edges. A comparison with NaN is false.
        const [first, end] = [Math.ceil(edges[bin]), Math.ceil(edges[bin + 1])];
        for (let sample = first - 2; sample < end; sample++) {
          const value = sample < first ? atEdges[bin + first - 1 - sample] : read(sample);
          if (value < low) low = value;
          if (value > high) high = value;
        }
        result[row * bins + bin] = low <= high ? low : Number.NaN;
        result[(count + row) * bins + bin] = low <= high ? high : Number.NaN;
      }
    }
    return result;
  }
}
