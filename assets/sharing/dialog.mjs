// The Share dialog: a link, a page or a clip. It says what will go along before anything is made.
import { fromBase64, pause, request } from "../core/api.mjs";
import { button, element, fillWith, toast } from "../core/dom.mjs";
import { ask, boot, percent, shared, view } from "../core/state.mjs";
import { copyFrom } from "../modules/clipboard.mjs";
import { download } from "../modules/download.mjs";
import { addAction } from "../modules/keys.mjs";
import { shareForm } from "./form.mjs";
import { dayOf, listLinks } from "./links.mjs";

/**
 * @typedef {import("./form.mjs").Kind} Kind
 * @typedef {import("./links.mjs").Link} Link
 */

const TYPING_MS = 250;
// Mail servers commonly take 25 MB, and an attachment grows by a third on its way.
const MAILED_BYTES = 18e6;
const UNNAMED = "The channel labels go along. The file's name, its patient fields and its date do not.";
const KEPT = "A file cannot be revoked: whoever gets it keeps it, and can pass it on.";
const PASSED_ON = "Your link opens this view. It shows no more than the link you came by, and ends when that one does.";
const KINDS = {
  link: {
    label: "Link",
    verb: "Make the link",
    check: "links/preview",
    about: `Whoever has the link sees this view, and can explore, export and pass on the signals, but change nothing. ${UNNAMED}`,
  },
  page: {
    label: "Save as a page",
    verb: "Save the page",
    check: "page/size",
    about: `One HTML file that opens in any browser, offline, with the panels computed at your settings. ${UNNAMED}`,
  },
  clip: {
    label: "Save a clip",
    verb: "Save the clip",
    check: "clip/size",
    about: `The span as an EDF+ file that starts at 0 s: the channels as recorded, with no montage or filter. ${UNNAMED}`,
  },
};

export function mountShare() {
  const open = async () => {
    // Playing may go on behind the dialog; what is shared is the view it was opened on.
    const changes = structuredClone(view);
    const asked = [ask("links/choices", { changes }), request("GET", `${boot.handle}/links/terms`)];
    const [offered, terms] = await Promise.all(asked);
    if (!document.getElementById("share")) new ShareDialog(changes, offered, terms).show();
  };
  addAction("share", () => open().catch((error) => toast(error.message)), "s", "Share this view");
}

/** @type {(sentences: unknown[]) => HTMLElement[]} */
const items = (sentences) => sentences.filter(Boolean).map((sentence) => element("li", {}, String(sentence)));

/** @param {number} bytes */
const megabytes = (bytes) => `${Math.max(bytes / 1e6, 0.1).toFixed(1)} MB`;

class ShareDialog {
  /** @type {Kind} */
  #kind = "link";
  /** Ends what was begun for the choices before. */
  #running = new AbortController();
  #about = element("p", { className: "note", tabIndex: -1 });
  #warning = element("ul", { className: "notices", id: "share-warning" });
  #notes = element("ul", { className: "notices", id: "share-changes" });
  #status = element("p", { id: "share-status", role: "status" });
  #size = element("span", { id: "share-size", role: "status" });
  #address = element("input", { id: "share-address", readOnly: true, ariaLabel: "The link" });
  #making = button("", () => this.#run((signal) => this.#make(signal)), { className: "primary" });
  #copying = button("Copy", async () => this.#say(await copyFrom(this.#address)));
  #made = element("section", { id: "share-links" });
  // A clip would be of the recording under the slide, which is not the one in sight.
  #tabs = Object.entries(KINDS)
    .filter(([value]) => value !== "clip" || !shared.isStaged)
    .map(([value, { label }]) => button(label, () => this.#switchTo(/** @type {Kind} */ (value)), { value }));
  #changes;
  #terms;
  #form;

  /**
   * @param {import("../core/state.mjs").Fields} changes
   * @param {import("./form.mjs").Offered} offered
   * @param {{warning: string, expires: number | null}} terms
   */
  constructor(changes, offered, terms) {
    this.#changes = changes;
    this.#terms = terms;
    this.#form = shareForm(
      changes,
      offered,
      () => this.#preview(TYPING_MS),
      (error) => this.#fail(error),
    );
    this.#address.onfocus = () => this.#address.select();
  }

  show() {
    const tabs = boot.can_edit ? element("div", { className: "segments" }, ...this.#tabs) : null;
    const dialog = element(
      "dialog",
      { id: "share", ariaLabel: "Share" },
      element("header", {}, element("h2", {}, shared.isStaged ? "Share this talk" : "Share this view"), tabs),
      this.#about,
      this.#warning,
      this.#form.root,
      this.#notes,
      element("div", { className: "result" }, this.#making, this.#size, this.#address, this.#copying),
      this.#made,
      element("form", { method: "dialog" }, this.#status, element("button", {}, "Close")),
    );
    dialog.onclose = () => {
      this.#running.abort();
      dialog.remove();
    };
    this.#switchTo("link");
    document.body.appendChild(dialog).showModal();
    // The button takes the focus over once it can be pressed.
    this.#about.focus();
    this.#list();
  }

  /** @param {Kind} kind */
  #switchTo(kind) {
    const { warning, expires } = this.#terms;
    this.#kind = kind;
    for (const tab of this.#tabs) tab.ariaPressed = String(tab.value === kind);
    this.#about.textContent = boot.can_edit ? KINDS[kind].about : PASSED_ON;
    const ofLinks = [boot.can_edit && warning, expires && `The link you came by expires on ${dayOf(expires)}.`];
    fillWith(this.#warning, ...items(kind === "link" ? ofLinks : [KEPT]));
    this.#making.textContent = KINDS[kind].verb;
    this.#made.hidden = kind !== "link";
    this.#form.showFor(kind);
    fillWith(this.#notes);
    this.#preview(0);
  }

  /** Nothing can be made before the sender has been told what goes along. @param {number} delay */
  #preview(delay) {
    this.#showLink(null);
    this.#making.disabled = true;
    this.#size.textContent = this.#kind === "link" ? "" : "Working out its size…";
    this.#run(async (signal) => {
      await pause(delay);
      const { changes, bytes } = await this.#askUntilDone(KINDS[this.#kind].check, signal, () => {});
      fillWith(this.#notes, ...items(changes));
      const isLarge = bytes > MAILED_BYTES ? ", which is too much for most mail" : "";
      this.#size.textContent = bytes ? `About ${megabytes(bytes)}${isLarge}` : "";
      this.#making.disabled = false;
      if (document.activeElement === this.#about) this.#making.focus();
    });
  }

  /** @param {AbortSignal} signal */
  async #make(signal) {
    this.#making.disabled = true;
    const told = (/** @type {number} */ progress) => this.#say(`Computing… ${percent(progress)}`);
    const asked = this.#askUntilDone(this.#kind === "link" ? "links" : this.#kind, signal, told);
    const answer = await asked.finally(() => {
      if (!signal.aborted) this.#making.disabled = false;
      if (this.#kind === "link") this.#list();
    });
    fillWith(this.#notes, ...items(answer.changes));
    if (this.#kind !== "clip") this.#form.dropTexts();
    if (answer.token) return this.#copy(answer);
    const file = new Blob([answer.text ?? fromBase64(answer.base64)]);
    download(answer.name, file);
    this.#say(`Saved ${answer.name} (${megabytes(file.size)}).`);
  }

  /** @type {(route: string, signal: AbortSignal, onProgress: (progress: number) => void) => Promise<any>} */
  async #askUntilDone(route, signal, onProgress) {
    const choices = this.#form.choices(this.#kind);
    for (let done = 0; ; ) {
      const answer = await ask(route, { changes: this.#changes, ...choices, done, signal });
      signal.throwIfAborted();
      if (!("progress" in answer)) return answer;
      onProgress(answer.progress);
      done = answer.done ?? 0;
    }
  }

  /** @param {(signal: AbortSignal) => Promise<unknown>} act */
  #run(act) {
    this.#running.abort();
    this.#running = new AbortController();
    const { signal } = this.#running;
    act(signal).catch((error) => signal.aborted || this.#fail(error));
  }

  /** A link that is shown always is the one that was asked for last. @param {Link | null} link */
  #showLink(link) {
    this.#address.value = link ? String(new URL(link.address, location.href)) : "";
    this.#address.hidden = !link;
    this.#copying.hidden = !link;
    this.#making.hidden = Boolean(link);
    this.#say("");
  }

  /** @param {Link} link */
  async #copy(link) {
    this.#showLink(link);
    this.#say(await copyFrom(this.#address));
  }

  #list() {
    const revoke = async (/** @type {Link} */ { token }) => {
      await request("DELETE", `${boot.handle}/links/${token}`);
      if (this.#address.value.endsWith(token)) this.#showLink(null);
      this.#say("Revoked. The link no longer opens, and nor do those made from it.");
      this.#list();
    };
    const fail = (/** @type {Error} */ error) => this.#fail(error);
    listLinks(this.#made, { copy: (link) => this.#copy(link), revoke: (link) => revoke(link).catch(fail) }).catch(fail);
  }

  /** @param {Error} error */
  #fail(error) {
    this.#size.textContent = "";
    this.#say(error.message, "problem");
  }

  /** @type {(words: string, className?: string) => void} */
  #say(words, className = "note") {
    Object.assign(this.#status, { textContent: words, className });
  }
}
