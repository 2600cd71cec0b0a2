// The server's answers, from what the file holds. A view that it does not hold gets an error, never another's figure.
import { fromBase64 } from "../core/api.mjs";
import { byId } from "../core/dom.mjs";
import { view } from "../core/state.mjs";
import { arrange } from "./rows.mjs";
import { Samples } from "./samples.mjs";

/**
 * @typedef {import("../core/state.mjs").Fields} Fields
 * @typedef {{fields: Fields, samples: number, series: Record<string, number>}} Held
 * @typedef {object} Content See `Page.text` in publishing/page.py.
 * @property {Held[]} views
 * @property {[number | null, string][][]} series
 * @property {import("./samples.mjs").Stored[]} samples
 * @property {Record<string, unknown>} listings
 */

/** @type {Content} */
const content = JSON.parse(String(byId("content").textContent));
const samples = content.samples.map((stored) => new Samples(stored));
const NOT_HELD = "This page does not hold that for this view.";

/** Whatever the order of their keys. @type {(one: any, other: any) => boolean} */
function isEqual(one, other) {
  if (!(one && other && typeof one === "object" && typeof other === "object")) return one === other;
  const keys = Object.keys(one);
  return keys.length === Object.keys(other).length && keys.every((key) => isEqual(one[key], other[key]));
}

/** Several of the page's views may have the same settings, and other panels. @param {Fields} asked */
const heldFor = (asked) =>
  content.views.filter(({ fields }) => Object.entries(fields).every(([name, value]) => isEqual(value, asked[name])));

/** A panel's id, or "onset" for the ranking. @type {(name: string) => boolean} */
export const holds = (name) => heldFor(view).some(({ series }) => name in series);

/** @type {(name: string) => boolean} */
export const holdsAnywhere = (name) => content.views.some(({ series }) => name in series);

/** @type {(name: string, asked: Fields) => Promise<any>} */
async function unpacked(name, asked) {
  const held = heldFor(asked).find(({ series }) => name in series);
  if (!held) throw new Error(NOT_HELD);
  const isAtCursor = (/** @type {number | null} */ cursor) => cursor === null || Math.abs(cursor - asked.cursor) < 1e-6;
  const found = content.series[held.series[name]].find(([cursor]) => isAtCursor(cursor));
  if (!found) throw new Error("No analysis window fits here.");
  const stream = new Blob([fromBase64(found[1])]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

/** @param {Fields} asked */
function samplesFor(asked) {
  const [held] = heldFor(asked);
  if (!held) throw new Error(NOT_HELD);
  return samples[held.samples];
}

/** @type {Record<string, (body: Record<string, any>) => unknown>} */
const ROUTES = {
  async outline({ view: asked }) {
    const outline = await unpacked("outline", asked);
    return { ...outline, rows: arrange(outline.traces, outline.orders[asked.order], asked) };
  },
  async panels({ view: asked, panels }) {
    const failed = (/** @type {Error} */ error) => ({ state: "failed", reason: error.message, is_lasting: true });
    const states = await Promise.all(panels.map((/** @type {string} */ id) => unpacked(id, asked).catch(failed)));
    return Object.fromEntries(states.map((state, at) => [panels[at], state]));
  },
  traces: ({ view: asked, bins }) => samplesFor(asked).envelope(asked.start, asked.start + asked.page, bins).buffer,
  stretch: ({ view: asked, trace, span }) => ({ ends: [samplesFor(asked).valueAt(trace, span[0])] }),
  overview: ({ view: asked }) => unpacked("overview", asked),
  courses: ({ view: asked }) => unpacked("courses", asked),
  onset: ({ view: asked }) => unpacked("onset", asked),
};

/** @type {(path: string, body: Record<string, any>) => Promise<unknown>} */
export async function answer(path, body) {
  const route = path.split(/[/?]/)[1];
  if (route in content.listings) return content.listings[route];
  if (route in ROUTES) return ROUTES[route](body);
  throw new Error("This needs conneeg itself, and a saved page cannot do it.");
}
