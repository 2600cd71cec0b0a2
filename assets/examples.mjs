// The start page's public recordings. Dash loads this file by itself, as it does main.mjs.
import { persistently, request } from "./modules/api.mjs";
import { byId } from "./modules/dom.mjs";

let running = null;

async function open(name) {
  const mine = (running = { isCancelled: false });
  const [root, status, progress] = ["examples", "example-status", "example-progress"].map(byId);
  const say = (words, className = "") => Object.assign(status, { textContent: words, className });
  const ask = (method) => persistently(() => request(method, `examples/${name}/download`), (error) => say(error.message));
  root.classList.add("busy");
  progress.value = 0;
  say("Connecting…");
  try {
    while (!mine.isCancelled) {
      const { address, received, total } = await ask("POST");
      if (address && !mine.isCancelled) return location.assign(address);
      if (!received) continue;
      progress.value = received / total;
      say(`Downloading: ${(received / 1e6).toFixed(1)} of ${(total / 1e6).toFixed(1)} MB`);
    }
    await ask("DELETE");
    say("");
  } catch (error) {
    say(error.message, "problem");
  }
  root.classList.remove("busy");
  running = null;
}

document.addEventListener("click", ({ target }) => {
  const name = target.closest("[data-example]")?.dataset.example;
  if (name && !running) open(name);
  if (target.id === "cancel-example" && running) running.isCancelled = true;
});
