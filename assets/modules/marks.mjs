// The file's annotations: fetched once, and listed in the drawer.
import { persistently, request } from "./api.mjs";
import { byId, element } from "./dom.mjs";
import { jumpTo } from "./navigation.mjs";
import { boot, share, shared, view, watch } from "./state.mjs";
import { formatTime } from "./time_axis.mjs";

const MOST_LISTED = 500;

export async function mountMarks() {
  const search = element("input", { type: "search", placeholder: "Find a mark", ariaLabel: "Find a mark" });
  const list = element("ul", { className: "marks" });
  const note = element("p", { className: "note" }, "Reading the marks…");
  byId("marks-tab").append(search, list, note);

  function showList() {
    if (view.drawer !== "marks") return;
    const found = shared.annotations.filter(({ text }) => text.toLowerCase().includes(search.value.toLowerCase()));
    list.replaceChildren(...found.slice(0, MOST_LISTED).map(row));
    const surplus = found.length > MOST_LISTED ? `The first ${MOST_LISTED} of ${found.length} are listed.` : "";
    note.textContent = found.length ? surplus : search.value ? "No mark has this text." : "The file has no marks.";
  }

  try {
    const { annotations, notices } = await persistently(() => request("GET", `${boot.handle}/annotations`));
    share("annotations", annotations);
    byId("annotation-notices").append(...notices.map((notice) => element("li", {}, notice)));
    search.oninput = showList;
    watch(["drawer", "annotations"], showList);
  } catch (error) {
    note.textContent = error.message;
  }
}

function row({ onset, duration, text }) {
  const length = duration ? element("small", {}, ` ${Number(duration.toPrecision(3))} s`) : null;
  const parts = [element("time", {}, formatTime(onset)), element("span", {}, text, length)];
  return element("li", {}, element("button", { onclick: () => jumpTo(onset) }, ...parts));
}
