// The Share dialog: what a link will hold, the link itself, and for the owner the links made so far.
import { recordingTime } from "../time/format.mjs";
import { request } from "./api.mjs";
import { copyFrom } from "./clipboard.mjs";
import { element } from "./dom.mjs";
import { addAction } from "./keys.mjs";
import { shareForm } from "./share_form.mjs";
import { ask, boot, view } from "./state.mjs";

const day = (seconds) => new Date(1000 * seconds).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function mountShare() {
  addAction("share", showDialog, "s", "Share this view by a link");
}

function showDialog() {
  // Playing may go on behind the dialog; what is shared is the view it was opened on.
  const changes = structuredClone(view);
  const [warning, notes] = [element("ul", { className: "notices", id: "share-warning" }), element("ul", { className: "notices" })];
  const status = element("p", { id: "share-status", role: "status" });
  const address = element("input", { id: "share-address", readOnly: true, ariaLabel: "The link", onfocus: () => address.select() });
  const made = element("section", { id: "share-links" });
  const say = (words, className = "note") => Object.assign(status, { textContent: words, className });
  const telling = (act) => () => act().catch((error) => say(error.message, "problem"));
  const items = (sentences) => sentences.filter(Boolean).map((sentence) => element("li", {}, sentence));
  const form = shareForm(changes, () => show(null), (error) => say(error.message, "problem"));
  const making = element("button", { className: "primary", onclick: telling(create) }, "Make the link");
  const copying = element("button", { onclick: async () => say(await copyFrom(address)) }, "Copy");

  /** A link that is shown always is the one that was asked for last. */
  function show(link) {
    address.value = link ? new URL(link.address, location.href) : "";
    address.hidden = copying.hidden = !link;
    making.hidden = Boolean(link);
    notes.replaceChildren(...items(link?.changes ?? []));
    say("");
  }

  async function copy(link) {
    show(link);
    say(await copyFrom(address));
  }

  async function create() {
    making.disabled = true;
    await copy(await ask("links", { changes, ...form.choices() }).finally(() => (making.disabled = false)));
    await list();
  }

  async function list() {
    if (!boot.can_edit) return;
    const { links } = await request("GET", `${boot.handle}/links`);
    const revoke = (link) => telling(async () => {
      await request("DELETE", `${boot.handle}/links/${link.token}`);
      if (address.value.endsWith(link.token)) show(null);
      say("Revoked. The link no longer opens, and nor do those made from it.");
      await list();
    });
    const rows = links.map((link) => linkRow(link, telling(() => copy(link)), revoke(link)));
    made.replaceChildren(...(rows.length ? [element("h3", {}, "Links to this recording"), element("ul", {}, ...rows)] : []));
  }

  const words = boot.can_edit
    ? "Whoever has the link sees this view, and can explore, export and pass on the signals, but change nothing. " +
      "The channel labels go along. The file's name, its patient fields and its date do not."
    : "Your link opens this view. It shows no more than the link you came by, and ends when that one does.";
  const dialog = element(
    "dialog",
    { id: "share", ariaLabel: "Share", onclose: () => dialog.remove() },
    element("h2", {}, "Share this view"),
    element("p", { className: "note" }, words),
    warning,
    form.root,
    element("div", { className: "result" }, making, address, copying),
    notes,
    made,
    element("form", { method: "dialog" }, status, element("button", {}, "Close")),
  );
  show(null);
  document.body.appendChild(dialog).showModal();
  making.focus();
  telling(async () => {
    const terms = await request("GET", `${boot.handle}/links/terms`);
    warning.append(...items([terms.warning, terms.expires && `The link you came by expires on ${day(terms.expires)}.`]));
    await list();
  })();
}

function linkRow(link, copy, revoke) {
  const facts = [
    link.is_closed && "closed: its files have changed or moved",
    link.span ? link.span.map((time) => recordingTime(time)).join(" – ") : "whole recording",
    link.with_marks && "marks",
    link.with_clock && "clock",
    link.with_talk && "talk",
    link.expires ? `until ${day(link.expires)}` : "no expiry",
    link.passed_on && `passed on ${link.passed_on}×`,
  ];
  const name = `View at ${recordingTime(link.cursor)}`;
  const tool = (label, onclick) => element("button", { className: "quiet", ariaLabel: `${label}: ${name}`, onclick }, label);
  const words = element("span", { title: `Made on ${day(link.created)}` }, name, element("small", {}, ` ${facts.filter(Boolean).join(" · ")}`));
  return element("li", {}, words, tool("Copy", copy), tool("Revoke", revoke));
}
