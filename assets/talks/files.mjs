// Saving a talk as a file, and loading one.
import { reasonOf, request } from "../core/api.mjs";
import { showChoice } from "../core/dialog.mjs";
import { button, element, toast } from "../core/dom.mjs";
import { boot } from "../core/state.mjs";
import { download } from "../modules/download.mjs";

const listed = (/** @type {string[]} */ names) => new Intl.ListFormat("en").format(names.map((name) => `“${name}”`));

/** @param {string} id */
export async function saveTalkFile(id) {
  try {
    const { name, text, recordings } = await request("GET", `${boot.handle}/talks/${id}/file`);
    download(name, text);
    const needs =
      `It names ${listed(recordings)}, and holds your electrode names and positions, but no samples or marks: ` +
      "the other machine needs the same data.";
    toast(`Saved ${name}. ${recordings.length ? needs : ""}`);
  } catch (error) {
    toast(reasonOf(error));
  }
}

/** @type {(file: Blob, query?: string) => Promise<void>} */
async function load(file, query = "") {
  try {
    const { address, missing, slides, shown } = await request("POST", `talks${query}`, file);
    if (address) return location.assign(address);
    const note =
      `It needs ${listed(missing)}, which you do not have here. Add that on the start page, and load the talk again. ` +
      "A recording is known by its content, so its name may differ.";
    const label = `Load only the other ${shown} of ${slides} slides`;
    showChoice("This talk is not loaded yet", note, shown ? [[label, () => load(file, "?without")]] : []);
  } catch (error) {
    toast(reasonOf(error));
  }
}

export function talkLoader() {
  const chooser = element("input", { type: "file", accept: ".json", id: "talk-file", hidden: true });
  chooser.onchange = () => {
    const file = chooser.files?.[0];
    chooser.value = "";
    if (file) load(file);
  };
  return element(
    "span",
    {},
    button("Load a talk…", () => chooser.click()),
    chooser,
  );
}

/** @param {HTMLElement} root */
export const mountTalkLoader = (root) => root.append(talkLoader());
