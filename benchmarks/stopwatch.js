// Times, inside the page, from an input event until each part has been painted for the new cursor.
// A part that is named among the previews is done with its first figure.
([eventName, parts, previews]) => {
  const byId = (id) => document.getElementById(id);
  const before = byId("traces").dataset.cursor;
  const isDone = (id) => {
    const { cursor, state } = byId(id).dataset;
    return (cursor !== undefined && cursor !== before) || (previews.includes(id) && ["preview", "partial"].includes(state));
  };
  const afterPaint = () =>
    new Promise((resolve) =>
      requestAnimationFrame(() => {
        const channel = new MessageChannel();
        channel.port1.onmessage = resolve;
        channel.port2.postMessage(null);
      }),
    );
  const nextFrame = () => new Promise(requestAnimationFrame);
  const painted = (id) =>
    new Promise((resolve) => {
      const observer = new MutationObserver(async () => {
        if (!isDone(id)) return;
        observer.disconnect();
        // The traces are drawn within a frame, so they are painted when the next begins. A panel is
        // drawn between two frames, so it is painted when the next ends.
        await (id === "traces" ? nextFrame() : afterPaint());
        resolve(performance.now());
      });
      observer.observe(byId(id), { attributeFilter: ["data-cursor", "data-state"] });
    });
  const began = new Promise((resolve) =>
    addEventListener(eventName, (event) => resolve(event.timeStamp), { capture: true, once: true }),
  );
  const lap = Promise.all([began, ...parts.map(painted)]).then(([start, ...ends]) =>
    Object.fromEntries(parts.map((id, index) => [id, (ends[index] - start) / 1000])),
  );
  const patience = new Promise((_, reject) => setTimeout(reject, 60_000, new Error("It was never painted.")));
  window.lap = Promise.race([lap, patience]);
};
