// @ts-check
// What scripts/web.sh does once the module has been built.
//
//   example.mjs MODULE.wasm                   serves its page until it is stopped
//   example.mjs MODULE.wasm --out FILE.png    saves its picture
//   example.mjs MODULE.wasm --run [QUERY]     prints what its `main` prints

import { writeFileSync } from "node:fs";

import { withBrowser } from "./browser.mjs";
import { buildPage, serve } from "./server.mjs";

const [module, mode, value] = process.argv.slice(2);

/**
 * Runs `main`, prints the page's text, and sets the exit status.
 * @param {import("./browser.mjs").Tab} tab
 * @returns {Promise<void>}
 */
async function report(tab) {
  const { text, failed } = await tab.outcome();
  process.stdout.write(text);
  const warnings = await tab.takeWarnings();
  for (const warning of warnings) console.error(`console: ${warning}`);
  if (failed || warnings.length > 0) process.exitCode = 1;
}

if (mode === "--run") {
  await withBrowser(module, async (open) => report(await open(value ?? "")));
} else if (mode === "--out") {
  await withBrowser(module, async (open) => {
    const tab = await open("out&extensions=released");
    await report(tab);
    if (process.exitCode) return;
    // What has no picture, as check_driver has none, is shown as the page that it is.
    const picture = await tab.page.evaluate(() => globalThis.host.picture?.toDataURL());
    const png = picture
      ? Buffer.from(picture.split(",")[1], "base64")
      : await tab.page.screenshot({ fullPage: true });
    writeFileSync(value, png);
    console.log(`wrote ${value}`);
  });
} else {
  const { url } = await serve(buildPage(module));
  console.log(`Open ${url} in a browser. Ctrl-C stops the server.`);
}
