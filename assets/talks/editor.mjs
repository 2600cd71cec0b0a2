// The drawer's Talks tab: the slides, and for their owner the means to make them.
import { reasonOf, request } from "../core/api.mjs";
import { buttons, byId, element, toast } from "../core/dom.mjs";
import { boot, share, shared, update, view, watch } from "../core/state.mjs";
import { newId } from "../core/storage.mjs";
import { keepingFocus, labelled } from "./controls.mjs";
import { saveTalkFile, talkLoader } from "./files.mjs";
import { currentTalk, leaveTalk, loadTalks, saveTalk, showSlide, slideOnScreen } from "./slides.mjs";
import { slideText, strayTexts, talkTitle } from "./texts.mjs";

/**
 * @typedef {import("./slides.mjs").Slide} Slide
 * @typedef {import("./slides.mjs").Talk} Talk
 */

const ABOUT = "A talk has views of your recordings, parts of lessons and titles. [ and ] step through it.";

export function mountEditor() {
  Object.assign(shared, { lessons: [], recordings: [] });
  const isOpen = () => view.drawer === "talks" && Boolean(byId("talks-tab"));
  watch(
    ["talks", "talk", "slide", "drawer", "recordings", "drafts"],
    () => isOpen() && keepingFocus(byId("talks-tab"), parts()),
  );
  watch(["drawer"], async () => {
    if (!isOpen() || !boot.can_edit) return;
    const answer = await request("GET", "recordings").catch((error) => toast(error.message));
    if (answer) share("recordings", answer.recordings);
  });
}

function parts() {
  const talk = currentTalk();
  const list = talk ? element("ol", { className: "slides" }, ...talk.slides.map((_, at) => slideRow(talk, at))) : null;
  if (!boot.can_edit) return [talkChoice(), list];
  const adding = labelled("Add this view", "Add this view", () => add({ ...slideOnScreen(), caption: "" }), {
    className: "primary",
  });
  const whole = talk
    ? [
        labelled("Save as a file", "Save as a file, for another machine", () => saveTalkFile(talk.id)),
        talkLoader(),
        deleting(talk),
      ]
    : [talkLoader()];
  return [
    element("p", { className: "note" }, ABOUT),
    talkChoice(),
    ...(talk ? talkTitle(talk) : []),
    list,
    ...strayTexts(),
    element("div", { className: "buttons adding" }, adding, otherSlides()),
    buttons(...whole),
  ];
}

function talkChoice() {
  const talks = [{ id: "", title: boot.can_edit ? "New talk" : "None" }, ...shared.talks];
  const options = talks.map(({ id, title }) => new Option(title, id, false, id === view.talk));
  const choice = element("select", { ariaLabel: "Talk" }, ...options);
  choice.onchange = () => {
    if (!choice.value) return leaveTalk();
    update({ talk: choice.value, slide: 0 });
    showSlide(0);
  };
  return choice;
}

/** @param {Talk} talk */
function deleting({ id, title, slides }) {
  return labelled("Delete", "Delete the talk", async () => {
    if (!confirm(`Delete “${title}” with its ${slides.length} slides?`)) return;
    await request("DELETE", `${boot.handle}/talks/${id}`).catch((error) => toast(reasonOf(error)));
    leaveTalk();
    loadTalks();
  });
}

function otherSlides() {
  /** @type {Slide[]} */
  const offered = [];
  /** @type {(name: string, slide: Omit<Slide, "caption">) => HTMLOptionElement} */
  const option = (name, slide) => new Option(name, String(offered.push({ ...slide, caption: "" }) - 1));
  /** @type {{source: string, query: string, name: string}[]} */
  const lessons = shared.lessons;
  /** @type {{handle: string, title: string}[]} */
  const recordings = shared.recordings;
  const choice = element(
    "select",
    { ariaLabel: "Add another slide" },
    new Option("Add another…", ""),
    option("A title", { kind: "title", source: "", title: "" }),
    element(
      "optgroup",
      { label: "Recordings" },
      ...recordings.map(({ handle, title }) => option(title, { kind: "view", source: handle })),
    ),
    element("optgroup", { label: "Lessons" }, ...lessons.map((one) => option(one.name, { kind: "lesson", ...one }))),
  );
  choice.onchange = () => choice.value && add(offered[Number(choice.value)]);
  return choice;
}

/** After the slide on show. @param {Slide} slide */
async function add(slide) {
  const talk = currentTalk();
  const [id, place] = talk ? [talk.id, Math.min(view.slide + 1, talk.slides.length)] : [newId(), 0];
  if (!(await saveTalk(id, ({ slides }) => ({ slides: slides.toSpliced(place, 0, slide) })))) return;
  update({ talk: id, slide: place });
  if (!slide.view) showSlide(place);
  const row = byId("talks-tab").querySelectorAll(".slides > li")[place];
  /** @type {HTMLElement | null} */ (row?.querySelector(".text"))?.focus();
}

/** @param {Slide} slide */
function nameOf({ kind, source, query, name }) {
  const partOf = (/** @type {string | undefined} */ text) => new URLSearchParams(text).get("part");
  const isIt = (/** @type {Slide} */ one) => one.source === source && partOf(one.query) === partOf(query);
  return {
    title: "Title",
    lesson: `Lesson: ${shared.lessons.find(isIt)?.name ?? source}`,
    view: (source || boot.can_edit ? name : "View") ?? "",
  }[kind];
}

/** @type {(talk: Talk, index: number) => HTMLElement} */
function slideRow(talk, index) {
  const [slide, number, isShown] = [talk.slides[index], index + 1, index === view.slide];
  /** @type {(edit: (slides: Slide[]) => Slide[]) => Promise<boolean>} */
  const change = (edit) => saveTalk(talk.id, ({ slides }) => ({ slides: edit(slides) }));
  const amend = (/** @type {Partial<Slide>} */ part) =>
    change((slides) => slides.with(index, { ...slides[index], ...part }));
  const show = labelled(
    `${number}. ${nameOf(slide)}`,
    `Show slide ${number}. ${nameOf(slide)}`,
    () => showSlide(index),
    {
      ariaPressed: String(isShown),
      className: "show",
    },
  );
  if (!boot.can_edit) return element("li", {}, buttons(show), element("p", {}, slide.title || slide.caption));

  const swap = async (/** @type {number} */ other) => {
    const shown = { [index]: other, [other]: index }[view.slide] ?? view.slide;
    if (await change((slides) => slides.with(index, slides[other]).with(other, slides[index])))
      update({ slide: shown });
  };
  const remove = async () => {
    if (!(await change((slides) => slides.toSpliced(index, 1)))) return;
    if (isShown) showSlide(index);
    else if (index < view.slide) update({ slide: view.slide - 1 });
  };
  const replace = () => change((slides) => slides.with(index, { ...slideOnScreen(), caption: slides[index].caption }));
  const tools = [
    labelled("↑", `Move slide ${number} up`, () => swap(index - 1), { disabled: index === 0 }),
    labelled("↓", `Move slide ${number} down`, () => swap(index + 1), { disabled: number === talk.slides.length }),
    isShown && slide.kind !== "title"
      ? labelled("Update", `Update slide ${number} to what is on screen`, replace)
      : null,
    labelled("✕", `Remove slide ${number}`, remove),
  ];
  return element(
    "li",
    {},
    buttons(show, ...tools),
    ...(slide.kind === "title" ? slideText(talk, index, "title") : []),
    ...slideText(talk, index, "caption"),
    isShown && slide.view?.layout === "linked" ? subjects(slide.view, amend) : null,
  );
}

/** What the slide is about: only that is shown. @type {(fields: Record<string, any>, amend: (part: Partial<Slide>) => Promise<boolean>) => HTMLElement} */
function subjects(fields, amend) {
  const panels = Object.entries(boot.panels).filter(([, one]) => one.layout === "linked" && !one.is_in_drawer);
  const titles = { traces: "Traces", ...Object.fromEntries(panels.map(([id, { title }]) => [id, title])) };
  const boxes = Object.entries(titles).map(([value, title]) => {
    const isCovered = value !== "traces" && fields.enlarged && fields.enlarged !== value;
    const checked = !isCovered && !fields.hidden_parts.includes(value);
    return element("input", { type: "checkbox", value, checked, title, ariaLabel: `The slide shows: ${title}` });
  });
  const onchange = async () => {
    const others = fields.hidden_parts.filter((/** @type {string} */ part) => !(part in titles));
    const changes = {
      enlarged: "",
      hidden_parts: [...others, ...boxes.flatMap((box) => (box.checked ? [] : box.value))],
    };
    const shown = slideOnScreen();
    if (await amend({ view: { ...fields, ...changes } }))
      showSlide(view.slide, { ...shown, view: { ...shown.view, ...changes } });
  };
  return element(
    "div",
    { className: "subjects", onchange },
    ...boxes.map((box) => element("label", {}, box, box.title)),
  );
}
