// Holds the right arrow key until the cursor is at `last`. Gives the seconds that took, and the number
// of steps that had a frame with the traces and every panel final.
/** @type {(given: [string[], number, number]) => Promise<[number, number]>} */
async ([panels, last, repeatsASecond]) => {
  const cursorOf = (/** @type {string} */ id) => Number(document.getElementById(id)?.dataset.cursor);
  const send = (/** @type {string} */ type) =>
    document.body.dispatchEvent(new KeyboardEvent(type, { key: "ArrowRight", repeat: true, bubbles: true }));
  const [first, traced, framed] = [cursorOf("traces"), new Set(), new Set()];
  // The traces are drawn within a frame, perhaps after this function has had its turn in it.
  const observer = new MutationObserver(() => traced.add(cursorOf("traces")));
  observer.observe(document.body, { subtree: true, attributeFilter: ["data-cursor"] });
  const [began, repeating] = [performance.now(), setInterval(send, 1000 / repeatsASecond, "keydown")];
  while (!(cursorOf("traces") >= last && panels.every((id) => cursorOf(id) >= last))) {
    await new Promise(requestAnimationFrame);
    const [one, ...others] = panels.map(cursorOf);
    if (others.every((other) => other === one)) framed.add(one);
  }
  clearInterval(repeating);
  send("keyup");
  const whole = [...framed].filter((cursor) => cursor > first && cursor <= last && traced.has(cursor));
  return [(performance.now() - began) / 1000, whole.length];
};
