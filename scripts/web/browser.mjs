// @ts-check
// Headless Chromium, and the warnings in its console.

import { createRequire } from "node:module";

import { buildPage, serve, tool } from "./server.mjs";

/** @typedef {import("puppeteer-core").Page} Page */
/**
 * Opens the page with a query such as `a=b`. `prepare` runs in it before its own scripts.
 * @typedef {(query: string, prepare?: () => void) => Promise<Tab>} Open
 */

const FLAGS = [
  // Software rendering, which every machine has and which draws alike on all.
  "--disable-gpu",
  "--enable-unsafe-swiftshader",
  "--enable-webgl-draft-extensions",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** What the browser says of the harness itself, which reads pixels and frees its contexts. */
const HARNESS_WARNINGS = [/GPU stall due to ReadPixels/, /CONTEXT_LOST_WEBGL: loseContext/];

const TIME_LIMIT_MS = 15 * 60 * 1000;

export class Tab {
  /** @type {string[]} */
  #warnings = [];

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    page.setDefaultTimeout(TIME_LIMIT_MS);
    page.on("pageerror", (error) => this.#warnings.push(String(error)));
    page.on("console", (message) => {
      const isWarning = ["warn", "error"].includes(message.type());
      if (isWarning && !HARNESS_WARNINGS.some((known) => known.test(message.text()))) {
        this.#warnings.push(message.text());
      }
    });
  }

  /**
   * The console's warnings and errors since the last time that this was asked.
   * @returns {Promise<string[]>}
   */
  async takeWarnings() {
    // Those of the GPU's process reach the console in a later task.
    await this.page.evaluate(() => new Promise((resolve) => setTimeout(resolve)));
    return this.#warnings.splice(0);
  }

  /**
   * Waits until the program's `main` has returned, and gives what it printed.
   * @returns {Promise<{text: string, failed: boolean}>}
   */
  async outcome() {
    await this.page.waitForSelector("body[data-returned]");
    return this.page.evaluate(() => ({
      text: document.getElementById("log")?.textContent ?? "",
      failed: document.querySelector("#log .error") !== null,
    }));
  }
}

/**
 * Serves a module's page to a new browser for as long as `work` takes.
 * @template T
 * @param {string} module
 * @param {(open: Open) => Promise<T>} work
 * @returns {Promise<T>}
 */
export async function withBrowser(module, work) {
  /** @type {import("puppeteer-core").PuppeteerNode} */
  const puppeteer = createRequire(`${tool("GLATTRIB_PUPPETEER")}/`)("puppeteer-core");
  const server = await serve(buildPage(module));
  try {
    const browser = await puppeteer.launch({
      executablePath: tool("GLATTRIB_CHROMIUM"),
      // Chromium's sandbox refuses to start as root.
      args: process.getuid?.() === 0 ? [...FLAGS, "--no-sandbox"] : FLAGS,
      pipe: true,
      timeout: TIME_LIMIT_MS,
      protocolTimeout: TIME_LIMIT_MS,
      defaultViewport: { width: 960, height: 600 },
    });
    try {
      return await work(async (query, prepare) => {
        const tab = new Tab(await browser.newPage());
        if (prepare) await tab.page.evaluateOnNewDocument(prepare);
        await tab.page.goto(`${server.url}?${query}`);
        return tab;
      });
    } finally {
      await browser.close();
    }
  } finally {
    server.close();
  }
}
