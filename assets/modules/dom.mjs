// Small aids for elements and canvases. Text always goes in as text, never as markup.
export const byId = (id) => document.getElementById(id);

export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null));
  return made;
}

let toastTimer;
export function toast(message) {
  const box = byId("toast") ?? document.body.appendChild(element("p", { id: "toast", role: "alert" }));
  box.textContent = message;
  box.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (box.hidden = true), 3000 + 50 * message.length);
}

/** Shows text beside the pointer; no text hides it. */
export function tooltip(text, event) {
  const box = byId("tooltip") ?? document.body.appendChild(element("p", { id: "tooltip" }));
  box.hidden = !text;
  if (!text) return;
  box.textContent = text;
  box.style.left = `${Math.min(event.clientX + 12, innerWidth - box.offsetWidth - 6)}px`;
  box.style.top = `${Math.min(event.clientY + 16, innerHeight - box.offsetHeight - 6)}px`;
}

const styles = new Map();
/** A custom property of the stylesheet, such as a colour. */
export function style(name) {
  if (!styles.has(name)) {
    styles.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim());
  }
  return styles.get(name);
}
export const forgetStyles = () => styles.clear();

export const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/** A function that runs `draw` once before the next paint, however often it is called. */
export function oncePerFrame(draw) {
  let isAsked = false;
  return () => {
    if (isAsked) return;
    isAsked = true;
    requestAnimationFrame(() => {
      isAsked = false;
      draw();
    });
  };
}

/** The size of an element in CSS pixels, kept up to date so that drawing never forces a layout. */
export function measured(target, onResize) {
  const size = { width: target.clientWidth, height: target.clientHeight };
  new ResizeObserver(() => {
    const { clientWidth: width, clientHeight: height } = target;
    if (width === size.width && height === size.height) return;
    Object.assign(size, { width, height });
    onResize();
  }).observe(target);
  return size;
}

/** A cleared canvas of that size, to be drawn on in CSS pixels. */
export function freshContext(canvas, { width, height }) {
  const pixels = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
  const context = canvas.getContext("2d");
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = `${style("plot-font-size")} ${style("font")}`;
  context.textBaseline = "middle";
  return context;
}

export function fill(context, colour, x, y, width, height) {
  context.fillStyle = style(colour);
  context.fillRect(x, y, width, height);
}

export function write(context, colour, text, x, y, align = "left") {
  context.fillStyle = style(colour);
  context.textAlign = align;
  context.fillText(text, x, y);
}

/** Calls `start` on a press; what it returns follows the pointer until the release. */
export function onDrag(target, start) {
  target.addEventListener("pointerdown", (down) => {
    if (down.button !== 0) return;
    const { move, end } = start(down);
    const over = new AbortController();
    const listen = (name, listener) => target.addEventListener(name, listener, { signal: over.signal });
    let hasMoved = false;
    target.setPointerCapture(down.pointerId);
    listen("pointermove", (event) => {
      hasMoved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 3;
      if (hasMoved) move(event);
    });
    listen("pointerup", (event) => end?.(event, hasMoved));
    listen("lostpointercapture", () => over.abort());
  });
}

/** How far a wheel turned, in pixels, along whichever axis it turned more. */
export function wheelPixels(event) {
  const turn = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY;
  return turn * (event.deltaMode ? 33 : 1);
}
