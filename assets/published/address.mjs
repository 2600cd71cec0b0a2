// The part of a published page's address after the #, which names a place in it.
import { pause } from "../core/api.mjs";
import { toast } from "../core/dom.mjs";
import { boot, shared, update, view, watch } from "../core/state.mjs";
import { visit } from "../findings/decisions.mjs";
import { firstTime, jumpTo, lastTime, scrollTo } from "../modules/navigation.mjs";
import { currentSlide, currentTalk, isOwnView, loadTalks, showSlide } from "../talks/slides.mjs";
import { holds } from "./answers.mjs";

// Browsers refuse more than about ten rewrites a second.
const REWRITE_MS = 150;

/** @type {(low: number, high: number) => (value: unknown) => boolean} */
const between = (low, high) => (value) => typeof value === "number" && value >= low && value <= high;
const isTime = (/** @type {unknown} */ value) => between(firstTime(), lastTime())(value);
const isCount = (/** @type {unknown} */ value) => Number.isInteger(value) && between(0, 4096)(value);

/** The fields that an address can hold, and what each may be. @type {Record<string, (value: any) => boolean>} */
const FIELDS = {
  cursor: isTime,
  start: isTime,
  page: (value) => between(boot.page_seconds[0], boot.page_seconds.at(-1))(value),
  gain: between(1e-9, 1e12),
  rows: isCount,
  first_row: isCount,
  layout: (value) => Object.keys(boot.layouts).includes(value),
  enlarged: (value) => value === "" || (Object.keys(boot.panels).includes(value) && holds(value)),
};

/** What the address's fields change: the slide's view, or the sender's. */
function base() {
  const slide = currentSlide();
  return slide && isOwnView(slide) ? slide.view : boot.view;
}

function write() {
  const query = new URLSearchParams(view.talk ? { slide: String(view.slide + 1) } : {});
  const changed = shared.isStaged ? [] : Object.keys(FIELDS).filter((name) => view[name] !== base()[name]);
  for (const name of Object.keys(FIELDS)) {
    const isPlace = changed.length > 0 && ["cursor", "start"].includes(name);
    if (isPlace || changed.includes(name)) query.set(name, view[name]);
  }
  // Where a mail program shows the page in a sandbox, there is no address to write.
  try {
    history.replaceState(null, "", `#${query}`);
  } catch {}
}

function read() {
  const given = new URLSearchParams(location.hash.slice(1));
  /** @type {string[]} */
  const refused = [];
  visit({}, boot.view);
  if (given.has("slide")) {
    update({ talk: boot.link.talk });
    const index = Number(given.get("slide")) - 1;
    if (currentTalk()?.slides[index]) showSlide(index);
    else refused.push(`slide=${given.get("slide")}`);
    given.delete("slide");
  }
  /** @type {Record<string, any>} */
  const fields = {};
  for (const [name, text] of given) {
    const value = typeof boot.view[name] === "number" && text.trim() ? Number(text) : text;
    if (Object.hasOwn(FIELDS, name) && FIELDS[name](value)) fields[name] = value;
    else refused.push(`${name}=${text}`.slice(0, 40));
  }
  const { cursor, start, ...others } = fields;
  update(others);
  if (start !== undefined) scrollTo(start, cursor);
  else if (cursor !== undefined) jumpTo(cursor);
  if (refused.length) toast(`This page has no place for a part of the address: ${refused.join(", ")}.`);
}

export async function followAddress() {
  await loadTalks();
  if (location.hash.length > 1) read();
  addEventListener("hashchange", read);
  let isDue = false;
  watch(["*"], async () => {
    if (isDue) return;
    isDue = true;
    await pause(REWRITE_MS);
    isDue = false;
    write();
  });
}
