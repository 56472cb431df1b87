import assert from "node:assert/strict";
import { visit } from "./browser.mjs";

const [url, value] = process.argv.slice(2);
await visit(url, async (page) => {
  assert.equal(await page.locator("img, b, i, script").count(), 0);
  assert((await page.locator("td").allTextContents()).includes(value));
  assert.equal(await page.locator(".strip rect").count(), 6);
  assert.equal(await page.locator("polyline").count(), 1);
});
