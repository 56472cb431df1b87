import assert from "node:assert/strict";
import { visit } from "./browser.mjs";

const [url, value] = process.argv.slice(2);
await visit(url, async (page) => {
  const rule = (selector) =>
    page
      .locator(selector)
      .first()
      .evaluate((cell) => getComputedStyle(cell).borderBottomWidth);
  assert.equal(await page.locator("img, b, i, script").count(), 0);
  assert((await page.locator(".report td").allTextContents()).includes(value));
  assert((await page.locator("h4 + table td").allTextContents()).includes(value));
  assert.equal(await page.locator(".strip rect").count(), 6);
  // The report has its style, and the rest of the notebook has none of it.
  assert.deepEqual([await rule(".report td"), await rule("#other td")], ["1px", "0px"]);
});
