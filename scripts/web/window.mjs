// @ts-check
// The canvas of an example, and its events. The other half is examples/support/src/web.rs.

/**
 * @typedef {object} App
 * @property {(context: WebGL2RenderingContext) => void} start
 * @property {(context: WebGL2RenderingContext, name: string, bytes: Uint8Array) => void} open
 * @property {(x: number, y: number, isPressed: boolean, pixelRatio: number) => void} point
 * @property {(lines: number) => void} zoom
 * @property {(seconds: number, width: number, height: number) => void} draw
 */

const PIXELS_PER_LINE = 40;

/**
 * @param {string} title
 * @param {App} app
 * @returns {boolean} Whether there is WebGL 2.
 */
export function openWindow(title, app) {
  document.title = title;
  const canvas = document.createElement("canvas");
  const context = canvas.getContext("webgl2", { alpha: false });
  if (!context) return false;
  document.body.prepend(canvas);

  // Without `preventDefault`, a lost context is never restored.
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", () => app.start(context));
  followPointers(canvas, app);
  takeDroppedFiles(context, app);
  app.start(context);

  const started = performance.now();
  /** @type {() => void} */
  const draw = () => {
    const width = Math.max(1, Math.round(canvas.clientWidth * devicePixelRatio));
    const height = Math.max(1, Math.round(canvas.clientHeight * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    app.draw((performance.now() - started) / 1000, width, height);
    requestAnimationFrame(draw);
  };
  requestAnimationFrame(draw);
  return true;
}

/**
 * A drag orbits. The wheel, or a pinch of two fingers, zooms.
 * @param {HTMLCanvasElement} canvas
 * @param {App} app
 * @returns {void}
 */
function followPointers(canvas, app) {
  /** @type {Map<number, PointerEvent>} */
  const pressed = new Map();
  /** @type {() => number} */
  const spread = () => {
    const [a, b] = pressed.values();
    return pressed.size === 2 ? Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) : 0;
  };
  /** @type {(event: PointerEvent, isPressed: boolean) => void} */
  const point = (event, isPressed) => {
    const ratio = devicePixelRatio;
    app.point(event.clientX * ratio, event.clientY * ratio, isPressed, ratio);
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, event);
    point(event, pressed.size === 1);
  });
  canvas.addEventListener("pointermove", (event) => {
    const before = spread();
    if (pressed.has(event.pointerId)) pressed.set(event.pointerId, event);
    if (before > 0 && spread() > 0) app.zoom(10 * Math.log(spread() / before));
    point(event, pressed.size === 1);
  });
  canvas.addEventListener("lostpointercapture", (event) => {
    pressed.delete(event.pointerId);
    point(event, false);
  });
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const isInPixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    app.zoom(-event.deltaY / (isInPixels ? PIXELS_PER_LINE : 1));
  });
}

/**
 * @param {WebGL2RenderingContext} context
 * @param {App} app
 * @returns {void}
 */
function takeDroppedFiles(context, app) {
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", async (event) => {
    event.preventDefault();
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    let bytes;
    try {
      bytes = new Uint8Array(await file.arrayBuffer());
    } catch (error) {
      globalThis.host.printError(`error: ${file.name}: ${error}`);
      return;
    }
    app.open(context, file.name, bytes);
  });
}
