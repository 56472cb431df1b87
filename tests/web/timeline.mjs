import assert from "node:assert/strict";
import { visit } from "./browser.mjs";

const [url, value, rows, unsold, violations] = process.argv.slice(2);
await visit(url, async (page) => {
  assert.equal(await page.locator("img, b, i, script").count(), 0);
  const count = (name) => page.locator(`.timeline .${name}`).count();
  assert.deepEqual(
    [await count("row"), await count("unsold"), await count("violation")],
    [rows, unsold, violations].map(Number),
  );
  assert(
    (await page.locator(".timeline .row title").allTextContents()).some((text) =>
      text.includes(value),
    ),
  );
  const [long, short] = await Promise.all(
    ["long", "short"].map((id) => page.locator(".row", { hasText: id }).boundingBox()),
  );
  assert(Math.abs(long.width / short.width - 2) < 0.05, "a row is as wide as it is long");
});
