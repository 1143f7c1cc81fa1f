// @ts-check
// The page's half of harness/page. It runs the module's `main`, or with `?tests` waits to be asked
// for tests. `?extensions=none` hides WebGL's optional extensions, and `released` hides the drafts.

import { openWindow } from "./window.mjs";

/** @typedef {{failure: string | null, expectedWarnings: string[]}} TestResult */

const TEST_PREFIX = "test ";

/** @type {Record<string, RegExp>} */
const HIDDEN_EXTENSIONS = { none: /multi_draw|base_vertex/, released: /base_vertex/ };

const settings = new URLSearchParams(location.search);
const log = /** @type {HTMLElement} */ (document.getElementById("log"));
const compiled = WebAssembly.compileStreaming(fetch("module_bg.wasm"));

/** What the running test has asked for. */
class Test {
  /** @type {string[]} */
  expectedWarnings = [];
  /** @type {string | null} */
  expectedPanic = null;
  /** @type {Array<() => Promise<void>>} */
  steps = [];
}

let test = new Test();
let instances = 0;

/**
 * @param {string} text
 * @param {string} className
 * @returns {void}
 */
function addLine(text, className) {
  const line = document.createElement("span");
  line.className = className;
  line.textContent = `${text}\n`;
  log.append(line);
}

/**
 * A new instance of the module, with its own memory. This runs its `main`.
 * @returns {Promise<WebAssembly.Exports>}
 */
async function instantiate() {
  const bindings = await import(`./module.js?${instances++}`);
  return bindings.default({ module_or_path: await compiled });
}

const host = {
  openWindow,

  /** @type {HTMLCanvasElement | null} */
  picture: null,

  /** @type {(rgb: Uint8Array, width: number, height: number) => void} */
  keepPicture(rgb, width, height) {
    const image = new ImageData(width, height);
    image.data.fill(255);
    for (let pixel = 0; pixel < width * height; pixel++) {
      image.data.set(rgb.subarray(3 * pixel, 3 * pixel + 3), 4 * pixel);
    }
    host.picture = Object.assign(document.createElement("canvas"), { width, height });
    host.picture.getContext("2d")?.putImageData(image, 0, 0);
    document.body.prepend(host.picture);
  },

  /** @type {(text: string) => void} */
  print: (text) => addLine(text, ""),

  /** @type {(text: string) => void} */
  printError: (text) => addLine(text, "error"),

  /** @type {() => void} */
  clear: () => log.replaceChildren(),

  /** @type {(name: string) => string | null} */
  setting: (name) => settings.get(name),

  /** @type {(width: number, height: number) => WebGL2RenderingContext | null} */
  hiddenContext(width, height) {
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    return canvas.getContext("webgl2", { antialias: false, preserveDrawingBuffer: true });
  },

  /** @type {(context: WebGL2RenderingContext) => void} */
  discard: (context) => context.getExtension("WEBGL_lose_context")?.loseContext(),

  /** @type {(part: string) => void} */
  expectWarning: (part) => void test.expectedWarnings.push(part),

  /** @type {(part: string) => void} */
  expectPanic: (part) => void (test.expectedPanic = part),

  /** @type {(context: WebGL2RenderingContext, event: string, step: () => void) => void} */
  afterEvent(context, event, step) {
    const happened = new Promise((resolve) => {
      // Without `preventDefault`, a lost context is never restored.
      context.canvas.addEventListener(event, (happening) => {
        happening.preventDefault();
        setTimeout(resolve);
      });
    });
    test.steps.push(() => happened.then(step));
  },

  /** @type {() => Promise<string[]>} */
  async listTests() {
    const names = WebAssembly.Module.exports(await compiled).map((entry) => entry.name);
    const tests = names.filter((name) => name.startsWith(TEST_PREFIX));
    return tests.map((name) => name.slice(TEST_PREFIX.length)).sort();
  },

  /** @type {(name: string) => Promise<TestResult>} */
  async runTest(name) {
    test = new Test();
    host.clear();
    let failure = null;
    try {
      const exports = await instantiate();
      /** @type {() => void} */ (exports[TEST_PREFIX + name])();
      for (const step of test.steps) await step();
      if (test.expectedPanic) failure = "it did not panic";
    } catch (error) {
      const printed = log.textContent ?? "";
      if (!test.expectedPanic || !printed.includes(test.expectedPanic)) {
        failure = printed || String(/** @type {Error} */ (error).stack);
      }
    }
    return { failure, expectedWarnings: test.expectedWarnings };
  },
};
Object.assign(globalThis, { host });

const hidden = HIDDEN_EXTENSIONS[settings.get("extensions") ?? ""];
if (hidden instanceof RegExp) {
  const prototype = WebGL2RenderingContext.prototype;
  prototype.getExtension = new Proxy(prototype.getExtension, {
    apply: (get, context, [name]) => (hidden.test(name) ? null : get.call(context, name)),
  });
}

if (!settings.has("tests")) {
  // The page shows that it is at work before `main` takes the thread.
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  try {
    await instantiate();
  } catch (error) {
    host.printError(String(error));
  }
  document.body.dataset.returned = "";
}
