import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium, firefox, expect as hastyExpect } from "playwright/test";

// This only ends a wait that would last for ever.
export const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 120_000);
export const expect = hastyExpect.configure({ timeout: PATIENCE_MS });

function find(variable, ...names) {
  const folders = process.env.PATH.split(delimiter);
  const onPath = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env[variable] ?? onPath.find(existsSync);
  assert(path, `put ${names[0]} on PATH, or name it in ${variable}`);
  return path;
}

const LAUNCHERS = {
  chromium: () =>
    chromium.launch({
      executablePath: find("CHROMIUM", "chromium"),
      args: ["--disable-gpu", "--disable-quic"],
    }),
  // The stock Firefox, over WebDriver BiDi. From 1.65, Playwright needs a command that its ESR lacks.
  firefox: (downloadsPath) =>
    firefox.launch({
      channel: "moz-firefox",
      downloadsPath,
      executablePath: find("FIREFOX", "firefox-esr", "firefox"),
    }),
};

// The page's files are built into the server, so this saves a build while one works on them.
function servePageFromCheckout(page) {
  const folder = new URL("../../src/grpc/server/dashboard/page", import.meta.url).pathname;
  const pathOf = (url) => join(folder, new URL(url).pathname.slice(1) || "index.html");
  const serve = (route) => route.fulfill({ path: pathOf(route.request().url()) });
  return page.route((url) => existsSync(pathOf(url)), serve);
}

// Runs `check` on a page of `url`, which may neither fail nor load anything from elsewhere.
export async function visit(url, check, { browser: name = "chromium", folder } = {}) {
  const browser = await LAUNCHERS[name](folder);
  try {
    // The tests' certificates come from an authority of their own.
    const context = await browser.newContext({
      viewport: { width: 1200, height: 760 },
      ignoreHTTPSErrors: true,
    });
    const page = await context.newPage();
    const faults = [];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => faults.push(error));
    page.on("dialog", (dialog) => faults.push(dialog.message()));
    page.on("request", (request) => request.url().includes(url) || faults.push(request.url()));
    if (process.env.LIVE_PAGE && url.startsWith("http")) await servePageFromCheckout(page);
    await page.goto(url);
    await check(page).catch(async (error) => {
      console.error(faults, await page.locator("body").innerText());
      throw error;
    });
    assert.deepEqual(faults, []);
  } finally {
    await browser.close();
  }
}
