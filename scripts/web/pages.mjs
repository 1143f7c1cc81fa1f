// @ts-check
// Tries the examples' pages as a user would.
//
//   pages.mjs MODULES PICTURES MODEL.glb EXAMPLE...
//
// MODULES has EXAMPLE.wasm, and PICTURES has EXAMPLE.png from the native build. The browser's
// pictures are left beside those.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { withBrowser } from "./browser.mjs";

/** @typedef {import("./browser.mjs").Tab} Tab */
/** @typedef {import("./browser.mjs").Open} Open */

const [modules, pictures, model, ...examples] = process.argv.slice(2);

/** Two rasterisers agree on a pixel if no channel is further apart, and on a picture if few do not. */
const CHANNEL_TOLERANCE = 24;
const PIXELS_THAT_MAY_DIFFER = 0.01;

/** Its glow half asks for uniforms by name, and it saves the state. */
const ASKS_BY_DESIGN = ["glow_interop"];

/**
 * The share of pixels in which two PNG files of one size differ.
 * @param {Tab} tab
 * @param {string[]} files Each in base64.
 * @returns {Promise<number>}
 */
function difference(tab, files) {
  return tab.page.evaluate(
    async (files, tolerance) => {
      const images = [];
      for (const file of files) {
        const bytes = Uint8Array.from(atob(file), (letter) => letter.charCodeAt(0));
        const bitmap = await createImageBitmap(new Blob([bytes]));
        const canvas = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d");
        canvas.drawImage(bitmap, 0, 0);
        images.push(canvas.getImageData(0, 0, bitmap.width, bitmap.height).data);
      }
      const [a, b] = images;
      let differing = 0;
      for (let at = 0; at < a.length; at += 4) {
        if ([0, 1, 2].some((part) => Math.abs(a[at + part] - b[at + part]) > tolerance)) differing++;
      }
      return a.length === b.length ? differing / (a.length / 4) : 1;
    },
    files,
    CHANNEL_TOLERANCE,
  );
}

/**
 * Waits for `main`, and fails on an error in the page or a warning in the console.
 * @param {Tab} tab
 * @returns {Promise<string>} The page's text.
 */
async function succeed(tab) {
  const { text, failed } = await tab.outcome();
  assert(!failed, text);
  assert.deepEqual(await tab.takeWarnings(), []);
  return text;
}

/**
 * @param {Open} open
 * @param {string} example
 * @returns {Promise<number>} The share of pixels that differ.
 */
async function compareWithNative(open, example) {
  const tab = await open("out&extensions=released");
  await succeed(tab);
  const ours = (await tab.page.evaluate(() => globalThis.host.picture.toDataURL())).split(",")[1];
  writeFileSync(join(pictures, `${example}-web.png`), ours, "base64");
  const native = readFileSync(join(pictures, `${example}.png`), "base64");
  const share = await difference(tab, [ours, native]);
  assert(share <= PIXELS_THAT_MAY_DIFFER, `${example} differs in ${share} of its pixels`);
  await tab.page.close();
  return share;
}

/**
 * Stops the page's clock, and lets frames come only when `drawFrame` asks. This runs in the page.
 * @returns {void}
 */
function holdFrames() {
  const request = requestAnimationFrame;
  performance.now = () => 0;
  globalThis.requestAnimationFrame = (draw) => {
    if (!document.querySelector("canvas")) return request(draw);
    globalThis.drawFrame = draw;
    return 0;
  };
}

/**
 * Draws a frame.
 * @param {Tab} tab
 * @returns {Promise<string>} Its PNG file in base64.
 */
function frame(tab) {
  return tab.page.evaluate(() => {
    globalThis.drawFrame();
    return document.querySelector("canvas").toDataURL().split(",")[1];
  });
}

/**
 * The WebGL methods that a frame calls, after two others.
 * @param {Tab} tab
 * @returns {Promise<string[]>}
 */
function steadyCalls(tab) {
  return tab.page.evaluate(() => {
    globalThis.drawFrame();
    globalThis.drawFrame();
    const context = document.querySelector("canvas").getContext("webgl2");
    const calls = new Set();
    for (const name in context) {
      if (typeof context[name] !== "function") continue;
      context[name] = new Proxy(context[name], {
        apply(method, _, parameters) {
          calls.add(name);
          return method.apply(context, parameters);
        },
      });
    }
    globalThis.drawFrame();
    return [...calls];
  });
}

/**
 * @param {Tab} tab
 * @returns {Promise<void>}
 */
function loseAndRestore(tab) {
  return tab.page.evaluate(async () => {
    const canvas = document.querySelector("canvas");
    const lose = canvas.getContext("webgl2").getExtension("WEBGL_lose_context");
    /** @type {(event: string) => Promise<void>} */
    const after = (event) =>
      new Promise((resolve) => canvas.addEventListener(event, () => setTimeout(resolve)));
    lose.loseContext();
    await after("webglcontextlost");
    globalThis.drawFrame();
    lose.restoreContext();
    await after("webglcontextrestored");
  });
}

/**
 * @param {Tab} tab
 * @param {string} name
 * @param {Buffer} bytes
 * @returns {Promise<void>}
 */
function drop(tab, name, bytes) {
  return tab.page.evaluate(
    (name, bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
      const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
      document.querySelector("canvas").dispatchEvent(event);
      const log = document.getElementById("log");
      return new Promise((resolve) => {
        new MutationObserver(() => resolve()).observe(log, { childList: true });
      });
    },
    name,
    [...bytes],
  );
}

/**
 * @param {Tab} tab
 * @returns {Promise<void>}
 */
async function useViewer(tab) {
  let last = await frame(tab);
  /** @type {(action: string) => Promise<void>} */
  const expectChange = async (action) => {
    const next = await frame(tab);
    assert((await difference(tab, [last, next])) > 0.02, `${action} changed nothing`);
    last = next;
  };
  const { mouse } = tab.page;
  await mouse.move(100, 100);
  await mouse.move(150, 100);
  assert(last === (await frame(tab)), "the camera moved with no button down");
  await mouse.down();
  await mouse.move(250, 130);
  await mouse.up();
  await expectChange("a drag");
  await tab.page.evaluate(() => {
    document.querySelector("canvas").dispatchEvent(new WheelEvent("wheel", { deltaY: 120 }));
  });
  await expectChange("the wheel");
  const thumb = await tab.page.touchscreen.touchStart(200, 150);
  const finger = await tab.page.touchscreen.touchStart(260, 150);
  await finger.move(300, 150);
  await finger.end();
  await thumb.end();
  await expectChange("a pinch");

  await drop(tab, "model.glb", readFileSync(model));
  assert.match(await succeed(tab), /primitive\(s\) in/);
  await expectChange("a dropped model");
  writeFileSync(join(pictures, "viewer-dropped.png"), last, "base64");
  await loseAndRestore(tab);
  assert(last === (await frame(tab)), "the model did not come back with the context");

  const name = "<img src=x>.glb";
  await drop(tab, name, Buffer.from("no model"));
  const { text, failed } = await tab.outcome();
  assert(failed && text.includes(`${name}: not glTF`), text);
  assert.equal(await tab.page.$("img"), null);
  assert(last === (await frame(tab)), "a bad file took the model away");
}

for (const example of examples) {
  await withBrowser(join(modules, `${example}.wasm`), async (open) => {
    const share = await compareWithNative(open, example);

    const tab = await open("extensions=released", holdFrames);
    await tab.page.setViewport({ width: 480, height: 300 });
    await succeed(tab);
    const first = await frame(tab);
    await loseAndRestore(tab);
    assert(first === (await frame(tab)), `${example} does not start again after a lost context`);

    const calls = await steadyCalls(tab);
    assert(calls.includes("bindVertexArray"), `${example} draws nothing`);
    const queries = calls.filter((name) => /^(get|is|read|finish)/.test(name));
    if (!ASKS_BY_DESIGN.includes(example)) assert.deepEqual(queries, [], `${example} asks`);
    await succeed(tab);

    if (example === "viewer") await useViewer(tab);
    assert.deepEqual(await tab.takeWarnings(), []);
    console.log(`${example} works, and ${(100 * share).toFixed(2)}% of its pixels differ.`);
  });
}
