// The start page's drop zone.
import { byId, element } from "./dom.mjs";
import { upload } from "./upload.mjs";

export function mountUploader(zone) {
  let running = null;

  async function send(found) {
    const files = found.filter(({ path }) => !path.split("/").some((part) => part.startsWith(".")));
    if (running) return;
    byId("upload-problem").textContent = files.length ? "" : "There is no file in what was dropped.";
    if (!files.length) return;
    running = new AbortController();
    const { signal } = running;
    zone.classList.add("busy");
    byId("upload-name").textContent = files.length > 1 ? `${files[0].path} and ${files.length - 1} more` : files[0].path;
    try {
      const onWaiting = () => (byId("upload-status").textContent = "The connection is lost. The upload resumes when it is back.");
      location.assign(await upload(files, { signal, onProgress: showProgress, onWaiting }));
    } catch (error) {
      if (!signal.aborted) byId("upload-problem").textContent = error.message;
      finish();
    }
  }

  function finish() {
    running = null;
    zone.classList.remove("busy");
  }

  for (const [button, kind] of [["choose-files", { multiple: true }], ["choose-folder", { webkitdirectory: true }]]) {
    const input = element("input", { type: "file", id: `${button}-input`, hidden: true, ...kind });
    input.onchange = () => {
      send([...input.files].map((file) => ({ file, path: file.webkitRelativePath || file.name })));
      input.value = "";
    };
    if (kind.multiple) zone.append(input);
    byId(button).addEventListener("click", () => input.click());
  }
  byId("cancel-upload").addEventListener("click", () => running?.abort());
  // The Back button may bring the page back just as it was left.
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    send((await Promise.all(items.map((item) => filesUnder(item.webkitGetAsEntry(), item.getAsFile())))).flat());
  });
}

function showProgress(sent, total) {
  const megabytes = (bytes) => (bytes / 1e6).toLocaleString("en", { maximumFractionDigits: total < 1e7 ? 1 : 0 });
  byId("upload-progress").value = total ? sent / total : 1;
  byId("upload-status").textContent = sent < total ? `${megabytes(sent)} of ${megabytes(total)} MB` : "Opening…";
}

async function filesUnder(entry, file) {
  if (!entry) return [{ path: file.name, file }];
  const call = (target, method) => new Promise((resolve, reject) => target[method](resolve, reject));
  if (entry.isFile) return [{ path: entry.fullPath.slice(1), file: await call(entry, "file") }];
  const [reader, found] = [entry.createReader(), []];
  // A folder gives its entries in batches.
  for (let batch; (batch = await call(reader, "readEntries")).length; ) {
    for (const child of batch) found.push(...(await filesUnder(child)));
  }
  return found;
}
