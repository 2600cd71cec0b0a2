// Talks: captioned views to step through. The caption bar shows while the view names a talk.
import { only, visit, withoutFindings } from "../findings/decisions.mjs";
import { newId } from "../findings/history.mjs";
import { request } from "./api.mjs";
import { byId, clamp, element, toast } from "./dom.mjs";
import { addAction } from "./keys.mjs";
import { boot, share, shared, update, view, watch } from "./state.mjs";

const currentTalk = () => shared.talks.find(({ id }) => id === view.talk);
const button = (label, ariaLabel, onclick, more = {}) => element("button", { ariaLabel, title: ariaLabel, onclick, ...more }, label);
let saving = Promise.resolve();

export function mountTalks() {
  shared.talks = [];
  const bar = byId("viewer").appendChild(element("div", { id: "caption-bar" }));
  addAction("previous-slide", () => showSlide(view.slide - 1), "[", "Go to the talk's previous view");
  addAction("next-slide", () => showSlide(view.slide + 1), "]", "Go to the talk's next view");
  watch(["talks", "talk", "slide"], () => keepingFocus(bar, captionBar()));
  watch(["talks", "talk", "slide", "drawer"], () => view.drawer === "talks" && keepingFocus(byId("talks-tab"), editor()));
  watch(["drawer"], () => (view.talk || view.drawer === "talks") && !shared.talks.length && load());
}

function load() {
  return request("GET", `${boot.handle}/talks`).then(({ talks }) => share("talks", talks), (error) => toast(error.message));
}

/** Redraws a part without losing the focus, or what is being typed. */
function keepingFocus(root, children) {
  const active = root.contains(document.activeElement) ? document.activeElement : null;
  // Removing a field that has the focus would report a change.
  if (active) active.onchange = null;
  root.replaceChildren(...children.filter(Boolean));
  const heir = [...root.querySelectorAll("[aria-label]")].find(({ ariaLabel }) => ariaLabel === active?.ariaLabel);
  if (heir?.matches("textarea, input") && heir.value !== active.value) {
    heir.value = active.value;
    heir.onblur = heir.onchange;
  }
  heir?.focus();
}

function showSlide(index) {
  const slides = currentTalk()?.slides ?? [];
  if (!slides.length) return;
  const slide = clamp(index, 0, slides.length - 1);
  const drawer = view.drawer === "talks" ? "talks" : slides[slide].view.drawer;
  visit(only(slides[slide].view, slides[slide].own), { ...slides[slide].view, drawer, talk: view.talk, slide });
}

/** Changes are saved one after another, each on top of the last. */
function save(id, change) {
  saving = saving.then(async () => {
    const talk = shared.talks.find((one) => one.id === id) ?? { id, version: 0, title: `Talk ${shared.talks.length + 1}`, slides: [] };
    try {
      const changed = { ...talk, ...change(talk) };
      const slides = changed.slides.map((one) => ({ caption: one.caption, view: { ...withoutFindings(one.view), ...only(one.view, one.own) } }));
      share("talks", (await request("POST", `${boot.handle}/talks`, { ...changed, slides })).talks);
      return true;
    } catch (error) {
      toast(error.message);
      await load();
    }
  });
  return saving;
}

function captionBar() {
  const talk = currentTalk();
  const slide = talk?.slides[view.slide];
  if (!slide) return [];
  return [
    button("‹", "Previous view ([)", () => showSlide(view.slide - 1), { disabled: view.slide === 0 }),
    element("span", {}, `${view.slide + 1} / ${talk.slides.length}`),
    button("›", "Next view (])", () => showSlide(view.slide + 1), { disabled: view.slide === talk.slides.length - 1 }),
    element("p", { role: "status" }, slide.caption),
    button("✕", "Leave the talk", () => visit({}, { talk: "", slide: 0 }), { className: "quiet" }),
  ];
}

function editor() {
  const [talk, canEdit] = [currentTalk(), boot.can_edit];
  const options = [{ id: "", title: canEdit ? "New talk" : "None" }, ...shared.talks].map(({ id, title }) => {
    return element("option", { value: id, selected: id === view.talk }, title);
  });
  const onchange = ({ target }) => {
    update({ talk: target.value, slide: 0 });
    showSlide(0);
  };
  const words = "A talk is a sequence of captioned views. [ and ] step through it, and a link to any of its views can carry all of it.";
  return [
    element("p", { className: "note" }, words),
    element("select", { ariaLabel: "Talk", onchange }, ...options),
    talk && canEdit && element("input", { ariaLabel: "Title", value: talk.title, maxLength: 200, onchange: ({ target: { value } }) => save(talk.id, () => ({ title: value })) }),
    talk && element("ol", { className: "slides" }, ...talk.slides.map((_, index) => slideRow(talk, index, canEdit))),
    canEdit && element("div", { className: "buttons" }, ...talkButtons(talk)),
  ];
}

const shownView = () => ({ view: { ...view, drawer: view.drawer === "talks" ? "" : view.drawer }, own: Object.keys(shared.visit) });

function talkButtons(talk) {
  const add = async () => {
    const [id, slide] = [talk?.id ?? newId(), { caption: "", ...shownView() }];
    if (!(await save(id, ({ slides }) => ({ slides: [...slides, slide] })))) return;
    update({ talk: id, slide: shared.talks.find((one) => one.id === id).slides.length - 1 });
    byId("talks-tab").querySelector("li:last-child textarea")?.focus();
  };
  const remove = async () => {
    if (!confirm(`Delete “${talk.title}” with its ${talk.slides.length} views?`)) return;
    await request("DELETE", `${boot.handle}/talks/${talk.id}`).catch((error) => toast(error.message));
    update({ talk: "", slide: 0 });
    load();
  };
  const adding = button("Add this view", "Add this view", add, { className: "primary" });
  return talk ? [adding, button("Delete the talk", "Delete the talk", remove)] : [adding];
}

function slideRow(talk, index, canEdit) {
  const number = index + 1;
  const change = (edit) => save(talk.id, ({ slides }) => ({ slides: edit(slides) }));
  const amend = (part) => change((slides) => slides.with(index, { ...slides[index], ...part }));
  const swap = (other) => change((slides) => slides.with(index, slides[other]).with(other, slides[index]));
  const caption = element("textarea", { ariaLabel: `Caption of view ${number}`, placeholder: "Caption", maxLength: 1000, readOnly: !canEdit });
  Object.assign(caption, { value: talk.slides[index].caption, onchange: () => amend({ caption: caption.value }) });
  const tools = [
    button("↑", `Move view ${number} up`, () => swap(index - 1), { disabled: index === 0 }),
    button("↓", `Move view ${number} down`, () => swap(index + 1), { disabled: number === talk.slides.length }),
    button("Replace", `Replace view ${number} with this one`, () => amend(shownView())),
    button("Remove", `Remove view ${number}`, () => change((slides) => slides.toSpliced(index, 1))),
  ];
  const show = button(`Show ${number}`, `Show view ${number}`, () => showSlide(index), { ariaPressed: index === view.slide });
  return element("li", {}, element("div", { className: "buttons" }, show, ...(canEdit ? tools : [])), caption);
}
