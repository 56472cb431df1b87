import assert from "node:assert/strict";
import { visit } from "./browser.mjs";

const [url, token, name, download] = process.argv.slice(2);
await visit(url, async (page) => {
  await page.fill("#token", "wrong");
  await page.click("text=Sign in");
  await page.waitForSelector("text=That token was not accepted");
  await page.fill("#token", token);
  await page.click("text=Sign in");

  await page.waitForSelector(".strip rect");
  assert.equal(await page.textContent("#name"), name);
  assert.equal(await page.textContent("#jobs strong"), name);
  assert.equal(await page.locator("img, b").count(), 0);
  assert.match(await page.textContent("#figures"), /running.*Phase.*Blocks visited.*Lower bound/);
  const curve = await page.getAttribute("polyline", "points");
  await page.waitForSelector(`polyline:not([points="${curve}"])`, { state: "attached" });

  await page.click("#stop");
  await page.waitForSelector("#figures >> text=done, stopped");
  const [saved] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  await saved.saveAs(download);
});
