import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium, expect as hastyExpect } from "playwright/test";

// This only ends a wait that would last for ever.
const PATIENCE_MS = 120_000;
export const expect = hastyExpect.configure({ timeout: PATIENCE_MS });

// Runs `check` on a page of `url`, which may neither fail nor load anything from elsewhere.
export async function visit(url, check) {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  const executablePath = process.env.CHROMIUM ?? onPath;
  assert(executablePath, "put chromium on PATH, or name a browser in CHROMIUM");
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  try {
    const [page, faults] = [await browser.newPage({ viewport: { width: 1200, height: 760 } }), []];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => faults.push(error));
    page.on("dialog", (dialog) => faults.push(dialog.message()));
    page.on("request", (request) => request.url().includes(url) || faults.push(request.url()));
    await page.goto(url);
    await check(page);
    assert.deepEqual(faults, []);
  } finally {
    await browser.close();
  }
}
