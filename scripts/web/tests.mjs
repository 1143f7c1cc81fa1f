// @ts-check
// Cargo's runner for tests in a browser.
//
//   tests.mjs MODULE.wasm [FILTER...]
//
// It runs each test whose name contains a filter, once for each set of extensions in
// $TEST_EXTENSIONS. A test fails if it panics, or if the console has a warning that it did not expect.

import { withBrowser } from "./browser.mjs";

const [module, ...rest] = process.argv.slice(2);
const filters = rest.filter((argument) => !argument.startsWith("-"));
const extensionSets = (process.env.TEST_EXTENSIONS ?? "all none").split(" ");

/**
 * @param {import("./browser.mjs").Tab} tab
 * @param {string} name
 * @returns {Promise<string[]>} What went wrong.
 */
async function runTest(tab, name) {
  /** @type {import("./host.mjs").TestResult} */
  const result = await tab.page.evaluate((name) => globalThis.host.runTest(name), name);
  const problems = result.failure ? [result.failure] : [];
  const warnings = await tab.takeWarnings();
  for (const warning of new Set(warnings)) {
    if (!result.expectedWarnings.some((part) => warning.includes(part))) {
      problems.push(`console: ${warning}`);
    }
  }
  for (const part of result.expectedWarnings) {
    if (!warnings.some((warning) => warning.includes(part))) {
      problems.push(`the console has no warning with "${part}"`);
    }
  }
  return problems;
}

/**
 * @param {import("./browser.mjs").Open} open
 * @param {string} extensions
 * @returns {Promise<boolean>} Whether there were tests, and all passed.
 */
async function runAll(open, extensions) {
  const started = Date.now();
  const query = `tests&extensions=${extensions}`;
  let tab = await open(query);
  /** @type {string[]} */
  const all = await tab.page.evaluate(() => globalThis.host.listTests());
  const names = all.filter((name) => !filters.length || filters.some((part) => name.includes(part)));
  let failed = 0;
  for (const name of names) {
    const testStarted = Date.now();
    const problems = await runTest(tab, name);
    if (process.env.TEST_TIMES) console.log(`${Date.now() - testStarted} ms ${name}`);
    if (problems.length > 0) {
      failed += 1;
      console.log(`---- ${name} FAILED\n${problems.join("\n")}\n`);
      // It may have left contexts behind.
      await tab.page.close();
      tab = await open(query);
    }
  }
  await tab.page.close();
  const seconds = Math.round((Date.now() - started) / 1000);
  const counts = `${names.length - failed} passed, ${failed} failed`;
  console.log(`WebGL 2 with the extensions "${extensions}": ${counts}, in ${seconds} s`);
  return names.length > 0 && failed === 0;
}

await withBrowser(module, async (open) => {
  for (const extensions of extensionSets) {
    if (!(await runAll(open, extensions))) process.exitCode = 1;
  }
});
