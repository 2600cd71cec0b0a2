// The owner's list of the links to this recording.
import { request } from "../core/api.mjs";
import { button, element, fillWith } from "../core/dom.mjs";
import { boot } from "../core/state.mjs";
import { recordingTime } from "../time/format.mjs";

/**
 * @typedef {Record<string, any>} Link See `_plain` in routes/links.py.
 * @typedef {{copy: (link: Link) => unknown, revoke: (link: Link) => unknown}} Tools
 */

/** @param {number} seconds */
export const dayOf = (seconds) =>
  new Date(1000 * seconds).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

/** @type {(root: HTMLElement, tools: Tools) => Promise<void>} */
export async function listLinks(root, tools) {
  if (!boot.can_edit) return;
  /** @type {{links: Link[], attached: Link[]}} */
  const { links, attached } = await request("GET", `${boot.handle}/links`);
  const rows = [...links.map((link) => row(link, tools, false)), ...attached.map((link) => row(link, tools, true))];
  fillWith(root, ...(rows.length ? [element("h3", {}, "Links to this recording"), element("ul", {}, ...rows)] : []));
}

/** @type {(link: Link, tools: Tools, isAttached: boolean) => HTMLElement} */
function row(link, { copy, revoke }, isAttached) {
  const facts = [
    link.is_closed && "closed: its files have changed or moved",
    link.span ? link.span.map((/** @type {number} */ time) => recordingTime(time)).join(" – ") : "whole recording",
    link.with_marks && "marks",
    link.with_clock && "clock",
    link.with_talk && (link.is_live ? "live talk" : "talk"),
    link.with_case && "and minutes around each of the case's seizures",
    link.expires ? `until ${dayOf(link.expires)}` : "no expiry",
    link.passed_on && `passed on ${link.passed_on}×`,
  ];
  const name = isAttached ? "Part of another recording's link" : link.title || `View at ${recordingTime(link.cursor)}`;
  /** @type {(label: string, act: Tools["copy"]) => HTMLElement} */
  const tool = (label, act) => button(label, () => act(link), { className: "quiet", ariaLabel: `${label}: ${name}` });
  const details = element("small", {}, ` ${facts.filter(Boolean).join(" · ")}`);
  const words = element("span", { title: `Made on ${dayOf(link.created)}` }, name, details);
  return element("li", {}, words, isAttached ? null : tool("Copy", copy), tool("Revoke", revoke));
}
