// @ts-check
// Cargo's runner for tests in a browser.
//
//   tests.mjs MODULE.wasm [FILTER...] [--skip FILTER]...
//
// It runs each test whose name contains a filter, with the extensions that $TEST_EXTENSIONS names:
// all, released or none. A test fails if it panics, or if the console has a warning that it did not
// expect.

import { parseArgs } from "node:util";

import { withBrowser } from "./browser.mjs";

/** A page never frees an instance of the module, and has room for about 120. */
const TESTS_IN_A_TAB = 40;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { skip: { type: "string", multiple: true }, quiet: { type: "boolean" } },
});
const [module, ...filters] = positionals;
const extensions = process.env.TEST_EXTENSIONS ?? "all";

/**
 * @param {string} name
 * @returns {boolean}
 */
function isWanted(name) {
  if (values.skip?.some((part) => name.includes(part))) return false;
  return filters.length === 0 || filters.some((part) => name.includes(part));
}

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
 * @returns {Promise<boolean>} Whether there were tests, and all passed.
 */
async function runAll(open) {
  const started = Date.now();
  const query = `tests&extensions=${extensions}`;
  let tab = await open(query);
  /** @type {string[]} */
  const all = await tab.page.evaluate(() => globalThis.host.listTests());
  const names = all.filter(isWanted);
  let failed = 0;
  for (const [number, name] of names.entries()) {
    const testStarted = Date.now();
    const problems = await runTest(tab, name);
    if (!values.quiet) console.log(`${Date.now() - testStarted} ms ${name}`);
    if (problems.length > 0) {
      failed += 1;
      console.log(`---- ${name} FAILED\n${problems.join("\n")}\n`);
    }
    // A failure may have left contexts behind.
    if (problems.length > 0 || (number + 1) % TESTS_IN_A_TAB === 0) {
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
  if (!(await runAll(open))) process.exitCode = 1;
});
