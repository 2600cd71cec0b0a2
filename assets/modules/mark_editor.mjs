// The form in which one mark is written. What is typed stays until the server has it.
import { reasonOf } from "../core/api.mjs";
import { parseTime, typedTime } from "../time/format.mjs";
import { draftOf, dropDraft, keepDraft } from "../findings/drafts.mjs";
import { changeMark } from "../findings/marks.mjs";
import { element } from "./dom.mjs";
import { tidy } from "./navigation.mjs";
import { allTraces, pickedNames } from "../traces/rows.mjs";
import { same, shared, view, watch } from "./state.mjs";

export const channelLabel = (name) => allTraces().find((trace) => trace.name === name)?.label ?? name;

export { parseTime };

const button = (label, onclick, more) => element("button", { type: "button", onclick, ...more }, label);
const field = (label, input) => element("label", {}, element("span", {}, label), input);

export class MarkEditor {
  #text = element("textarea", { name: "text", rows: 2, placeholder: "Mark", ariaLabel: "Text of the mark" });
  #start = element("input", { name: "start", autocomplete: "off" });
  #end = element("input", { name: "end", autocomplete: "off", placeholder: "none" });
  #isSeizure = element("input", { type: "checkbox", name: "is-seizure", onchange: () => this.#showKind() });
  #comment = element("textarea", { name: "comment", rows: 2, placeholder: "Comment", ariaLabel: "Comment on the seizure" });
  #chips = element("div", { className: "chips" });
  #problem = element("p", { className: "problem", role: "alert" });
  #save = element("button", { className: "primary" }, "Save");
  #channels = [];
  #original = null;
  #untouched = null;

  constructor() {
    const times = [
      field("Start", this.#start),
      field("End", this.#end),
      button("Cursor", () => this.#setTimes(view.cursor, 0), { title: "A moment, at the cursor" }),
      button("Window", () => this.#setTimes(view.cursor - view.window / 2, view.window), { title: "A span, over the analysis window" }),
    ];
    this.form = element(
      "form",
      { id: "mark-editor", hidden: true },
      this.#text,
      element("div", { className: "times" }, ...times),
      this.#chips,
      element("label", { className: "kind" }, this.#isSeizure, "This is a seizure, with these onset channels"),
      this.#comment,
      this.#problem,
      element("div", { className: "buttons" }, this.#save, button("Cancel", () => this.#close())),
    );
    this.form.onsubmit = (event) => {
      event.preventDefault();
      if (!this.#save.disabled) this.#store();
    };
    this.form.onkeydown = (event) => this.#onKey(event);
    watch(["channel", "pair", "outline"], () => this.form.hidden || this.#showChannels());
    this.form.oninput = () => this.#keep();
    if (draftOf("mark")) this.#resume(draftOf("mark"));
  }

  #keep() {
    if (this.form.hidden) return;
    if (same(this.#typed(), this.#untouched)) dropDraft("mark");
    else keepDraft("mark", { original: this.#original, untouched: this.#untouched, typed: this.#typed() });
  }

  #resume({ original, untouched, typed }) {
    [this.#original, this.#untouched, this.#channels, this.#text.value] = [original, untouched, typed.channels, typed.text];
    [this.#start.value, this.#end.value] = typed.times;
    [this.#isSeizure.checked, this.#comment.value] = [Boolean(typed.seizure), typed.seizure?.comment ?? ""];
    this.#showKind();
    this.#showChannels();
    [this.#problem.textContent, this.form.hidden] = ["This mark is not stored yet.", false];
  }

  /** Opens one of the user's marks, or a new one. */
  open(mark) {
    if (!this.form.hidden && !same(this.#typed(), this.#untouched)) {
      this.#problem.textContent = "Save or cancel this mark first.";
    } else {
      this.form.hidden = true;
      [this.#original, this.#channels, this.#text.value] = [{ ...mark }, mark.channels, mark.text];
      [this.#isSeizure.checked, this.#comment.value] = [Boolean(mark.seizure), mark.seizure?.comment ?? ""];
      this.#showKind();
      this.#setTimes(mark.onset, mark.duration);
      this.#showChannels();
      [this.#untouched, this.#problem.textContent, this.form.hidden] = [this.#typed(), "", false];
    }
    this.#text.focus();
  }

  #typed() {
    return { text: this.#text.value, times: [this.#start.value, this.#end.value], channels: this.#channels, seizure: this.#seizure() };
  }

  #seizure() {
    return this.#isSeizure.checked ? { proposal: this.#original.seizure?.proposal ?? null, comment: this.#comment.value } : null;
  }

  #showKind() {
    this.#comment.hidden = !this.#isSeizure.checked;
    this.#text.placeholder = this.#isSeizure.checked ? "Seizure" : "Mark";
  }

  #close() {
    document.activeElement.blur();
    this.form.hidden = true;
    dropDraft("mark");
  }

  #onKey(event) {
    const isSaving = event.key === "Enter" && event.target === this.#text && !event.shiftKey;
    if (event.isComposing || !(isSaving || event.key === "Escape")) return;
    event.preventDefault();
    event.stopPropagation();
    if (isSaving) this.form.requestSubmit();
    else this.#close();
  }

  #setTimes(onset, duration) {
    [this.#start.value, this.#end.value] = [typedTime(onset), duration ? typedTime(onset + duration) : ""];
    this.#keep();
  }

  #showChannels() {
    const set = (names) => {
      this.#channels = names;
      this.#keep();
      this.#showChannels();
    };
    const isFree = (name) => name && !this.#channels.includes(name);
    const tied = this.#channels.map((name) => {
      const untie = () => set(this.#channels.filter((other) => other !== name));
      return button(`${channelLabel(name)} ✕`, untie, { ariaPressed: true, title: "Untie this channel" });
    });
    const picked = pickedNames().filter(isFree);
    const offer = button(`+ ${picked.map(channelLabel).join(", ")}`, () => set([...this.#channels, ...picked]), {
      title: "Tie the mark to what is picked",
      hidden: !picked.length,
    });
    const options = allTraces().flatMap(({ name, label }) => (isFree(name) ? new Option(label, name) : []));
    const others = element("select", { ariaLabel: "Tie to another channel" }, new Option("Other…", ""), ...options);
    others.onchange = () => set([...this.#channels, others.value]);
    this.#chips.replaceChildren(element("span", {}, "Channels"), ...tied, offer, others);
  }

  #times() {
    // The fields show rounded times, which must not replace the exact ones.
    if (same(this.#typed().times, this.#untouched.times)) return [this.#original.onset, this.#original.duration];
    const onset = parseTime(this.#start.value, "start");
    const end = this.#end.value.trim() ? parseTime(this.#end.value, "end") : onset;
    if (end < onset) throw new Error("The mark must end after it starts.");
    return [onset, tidy(end - onset)];
  }

  async #store() {
    const original = this.#original;
    this.#save.disabled = true;
    try {
      const [onset, duration] = this.#times();
      const text = this.#text.value.trim() || this.#text.placeholder;
      await changeMark(original, { onset, duration, text, channels: this.#channels, seizure: this.#seizure() });
      if (original === this.#original) this.#close();
    } catch (error) {
      const version = shared.marks.find(({ id }) => id === original.id)?.version ?? "";
      const isRefusedAsStale = version !== original.version && error.message.includes("another tab");
      // The user has now been told of the other version, so saving again replaces it knowingly.
      if (isRefusedAsStale) original.version = version;
      this.#problem.textContent = reasonOf(error) + (isRefusedAsStale ? " Save again to keep yours instead." : "");
    } finally {
      this.#save.disabled = false;
    }
  }
}
