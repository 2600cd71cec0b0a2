// The traces as pixels, fetched a page at a time and ahead of the user.
import { pause, Unreachable } from "./api.mjs";
import { firstTime, lastTime, tidy } from "./navigation.mjs";
import { ask, boot, keyOf, view } from "./state.mjs";

const MOST_TILES = 10;
const MOST_REQUESTS = 2;
// After a jump, the panels come before the neighbouring pages.
const AFTER_JUMP_MS = 300;
const MOST_WAITS = 5;

export class Tiles {
  #tiles = new Map();
  #loading = new Set();
  #family = "";
  #bins = 0;
  #wanted = [];
  #needed = [];
  #direction = 1;
  #lastStart = 0;
  #origin = firstTime();
  #jumpTimer = null;
  reason = "";

  constructor(onArrival) {
    this.onArrival = onArrival;
  }

  /** The one or two tiles under the page, each with the column where it begins; `values` may be missing. */
  under(bins) {
    const hasJumped = Math.abs(view.start - this.#lastStart) > 1.5 * view.page;
    const indexOf = (round) => round((view.start - this.#origin) / view.page);
    // After a jump the tiles are laid from the new page, so that it takes one and not two.
    if (hasJumped && ![Math.floor, Math.ceil].every((round) => this.#tiles.has(indexOf(round)))) this.#origin = view.start;
    if (this.#start(indexOf(Math.floor)) < tidy(firstTime())) this.#origin = firstTime();
    const family = keyOf([...boot.signal_fields, "page"]) + [bins, this.#origin];
    if (family !== this.#family) {
      this.#tiles.clear();
      [this.#family, this.#bins, this.reason] = [family, bins, ""];
    }
    this.#direction = Math.sign(view.start - this.#lastStart) || this.#direction;
    if (hasJumped) this.#holdBack();
    this.#lastStart = view.start;
    const column = Math.round(((view.start - this.#origin) / view.page) * bins);
    const [first, last] = [Math.floor(column / bins), Math.ceil(column / bins)];
    const [front, back] = this.#direction > 0 ? [last, first] : [first, last];
    const around = [front + this.#direction, front + 2 * this.#direction, back - this.#direction];
    this.#needed = [...new Set([first, last])];
    this.#wanted = [...this.#needed, ...around.filter((index) => this.#start(index) >= tidy(firstTime()) && this.#start(index) < lastTime())];
    this.#fetchNext();
    return this.#needed.map((index) => ({ values: this.#tiles.get(index), left: index * bins - column }));
  }

  #holdBack(waits = 1) {
    clearTimeout(this.#jumpTimer);
    this.#jumpTimer = setTimeout(() => {
      const isBusy = document.querySelector(".panel:not([hidden], [data-state=final], [data-state=failed])");
      if (isBusy && waits < MOST_WAITS) return this.#holdBack(waits + 1);
      this.#jumpTimer = null;
      this.#fetchNext();
    }, AFTER_JUMP_MS);
  }

  #start(index) {
    return tidy(this.#origin + index * view.page);
  }

  #fetchNext() {
    const isPageShown = this.#needed.every((index) => this.#tiles.has(index));
    for (const index of isPageShown && !this.#jumpTimer ? this.#wanted : this.#needed) {
      const isFull = this.#loading.size >= (isPageShown ? 1 : MOST_REQUESTS + 1);
      if (isFull || this.reason) return;
      if (!this.#tiles.has(index) && !this.#loading.has(`${index}${this.#family}`)) this.#fetch(index);
    }
  }

  async #fetch(index) {
    const family = this.#family;
    this.#loading.add(`${index}${family}`);
    try {
      const bytes = await ask("traces", { changes: { start: this.#start(index) }, bins: this.#bins });
      if (family === this.#family) this.#keep(index, new Float32Array(bytes));
    } catch (error) {
      if (family === this.#family) await this.#fail(error);
    }
    this.#loading.delete(`${index}${family}`);
    if (this.#needed.includes(index)) this.onArrival();
    this.#fetchNext();
  }

  async #fail(error) {
    this.reason = error.message;
    this.onArrival();
    // Another page may well be readable, so no failure is for ever.
    await pause(error instanceof Unreachable ? 1000 : 4000);
    this.reason = "";
  }

  #keep(index, values) {
    this.#tiles.set(index, values);
    for (const old of this.#tiles.keys()) {
      if (this.#tiles.size > MOST_TILES && !this.#wanted.includes(old)) this.#tiles.delete(old);
    }
  }
}
