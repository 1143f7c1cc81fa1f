// @ts-check
// Makes a page of a WebAssembly module, and serves it on the loopback address.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";

/** @type {Record<string, string>} */
const TYPES = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".wasm": "application/wasm",
};

const OWN_FILES = ["index.html", "host.mjs", "window.mjs"];

/**
 * A variable that scripts/platforms/shared/web.sh sets.
 * @param {string} name
 * @returns {string}
 */
export function tool(name) {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. Use scripts/web.sh or scripts/platforms.sh.`);
  return value;
}

/**
 * The files of the page, by name.
 * @param {string} module The path of what the compiler made.
 * @returns {Map<string, Buffer>}
 */
export function buildPage(module) {
  const files = new Map();
  const folder = mkdtempSync(join(tmpdir(), "glattrib-page-"));
  try {
    execFileSync(tool("GLATTRIB_BINDGEN"), [module, folder], { stdio: "inherit" });
    for (const name of ["module.js", "module_bg.wasm"]) {
      files.set(name, readFileSync(join(folder, name)));
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  for (const name of OWN_FILES) {
    files.set(name, readFileSync(new URL(name, import.meta.url)));
  }
  return files;
}

/**
 * Serves these files and no others, on a free port.
 * @param {Map<string, Buffer>} files
 * @returns {Promise<{url: string, close: () => void}>}
 */
export async function serve(files) {
  const server = createServer((request, response) => {
    const name = (request.url ?? "/").split("?")[0].slice(1) || "index.html";
    const file = files.get(name);
    if (!file) {
      response.writeHead(404).end();
      return;
    }
    response.writeHead(200, {
      "Content-Type": TYPES[extname(name)],
      "Cache-Control": "no-store",
      // These two give the page a fine clock.
      "Cross-Origin-Opener-Policy": "same-origin",
      "Cross-Origin-Embedder-Policy": "require-corp",
    });
    response.end(file);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}/`, close: () => void server.close() };
}
