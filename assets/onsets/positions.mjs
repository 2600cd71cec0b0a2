// The dialog in which an electrodes.tsv is added to the case.
import { field, showForm } from "../core/dialog.mjs";
import { button, buttons, element, toast } from "../core/dom.mjs";
import { boot, update, view } from "../core/state.mjs";
import { decide, importPositions } from "../findings/decisions.mjs";

const MOST_BYTES = 1 << 20;

/** As base64, since the server finds out the encoding. @param {File} file */
async function contentOf(file) {
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is too large for a table of electrodes.`);
  return btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""));
}

/** @param {File[]} files */
async function add(files) {
  const isSystem = (/** @type {File} */ { name }) => name.toLowerCase().endsWith(".json");
  const [tables, systems] = [files.filter((file) => !isSystem(file)), files.filter(isSystem)];
  if (tables.length !== 1 || systems.length > 1) {
    throw new Error("Choose one electrodes.tsv, and with it its coordsystem.json if there is one.");
  }
  const [table, system] = await Promise.all([...tables, ...systems].map(contentOf));
  const { message } = await importPositions({ name: tables[0].name, table, system });
  update({ at_positions: true });
  toast(message);
}

function standing() {
  if (view.positions) return `The case has positions for ${view.positions.contacts.length} contacts.`;
  return boot.has_positions ? "The recording's files give positions." : "No positions are known.";
}

export function showPositions() {
  const box = element("input", { type: "checkbox", checked: view.at_positions });
  box.onchange = () => update({ at_positions: box.checked });
  const choice = element("label", { className: "kind" }, box, "Draw the contacts at their positions");
  choice.hidden = !view.positions && !boot.has_positions;
  const parts = [element("p", {}, standing()), choice];
  if (!boot.can_edit) return void showForm("Positions", parts, "Done", async () => {});
  const chooser = element("input", { type: "file", multiple: true, id: "positions-files" });
  const remove = async () => {
    if (await decide(() => ({ positions: null })))
      toast("The positions are removed. Undo (U) or History brings them back.");
    dialog.close();
  };
  const note = "They hold for the whole case and go along with links. A brain is drawn only for an MNI template.";
  const adding = [
    field("A BIDS electrodes.tsv, with its coordsystem.json", chooser),
    element("p", { className: "note" }, note),
    ...(view.positions ? [buttons(button("Remove the positions", remove))] : []),
  ];
  const dialog = showForm("Positions", [...parts, ...adding], "Add", () => add([...(chooser.files ?? [])]));
}
