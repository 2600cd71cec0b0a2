// The fields for a talk's titles and captions. What is typed in them stays until it is stored.
import { element } from "../core/dom.mjs";
import { shared } from "../core/state.mjs";
import { draftKeys, draftOf } from "../findings/drafts.mjs";
import { leftOver, showKept } from "../findings/kept_text.mjs";
import { storeTalk } from "./slides.mjs";

/** @typedef {import("./slides.mjs").Talk} Talk */

const LONGEST = { title: 200, caption: 1000 };

/**
 * A field, and the place for a notice on it. Too long a text is refused, where `maxLength` would cut it.
 * @type {(field: HTMLInputElement | HTMLTextAreaElement, talk: Talk, key: string, longest: number,
 *   read: (talk: Talk) => string | undefined, write: (talk: Talk, text: string) => Partial<Talk>) => HTMLElement[]}
 */
function keptIn(field, talk, key, longest, read, write) {
  const place = element("div", { className: "on-text" });
  showKept(field, place, {
    key,
    stored: read(talk) ?? "",
    store: (text, check) =>
      storeTalk(talk.id, (now) => {
        const [stored, length] = [read(now), [...text].length];
        if (stored === undefined) throw new Error("The slide has been removed.");
        if (length > longest) throw new Error(`Not stored: this has ${length} characters, and ${longest} fit.`);
        check(stored);
        return write(now, text);
      }),
  });
  return [field, place];
}

/** @param {Talk} talk */
export const talkTitle = (talk) =>
  keptIn(
    element("input", { ariaLabel: "Title" }),
    talk,
    `talk ${talk.id} name`,
    LONGEST.title,
    ({ title }) => title,
    (_, title) => ({ title }),
  );

/** @type {(talk: Talk, index: number, part: "title" | "caption") => HTMLElement[]} */
export function slideText(talk, index, part) {
  const placeholder = part === "title" ? "Title" : "Caption";
  const properties = { className: "text", placeholder, ariaLabel: `${placeholder} of slide ${index + 1}` };
  return keptIn(
    element(part === "title" ? "input" : "textarea", properties),
    talk,
    `talk ${talk.id} ${part} ${index}`,
    LONGEST[part],
    ({ slides }) => slides[index]?.[part],
    ({ slides }, text) => ({ slides: slides.with(index, { ...slides[index], [part]: text }) }),
  );
}

/** Those whose talk or slide is gone. */
export function strayTexts() {
  const isStray = (/** @type {string} */ key) => {
    const [, id, part, index] = key.split(" ");
    const talk = /** @type {Talk[]} */ (shared.talks).find((one) => one.id === id);
    const slide = talk?.slides[Number(index)];
    return !{ name: talk, caption: slide, title: slide?.kind === "title" }[part];
  };
  const keys = shared.lessons.length ? draftKeys("talk ").filter(isStray) : [];
  return keys.map((key) => leftOver(key, "for a slide that is gone", draftOf(key).text));
}
