import { expect, visit } from "./browser.mjs";

const [url, token, name, download] = process.argv.slice(2);
await visit(url, async (page) => {
  await page.fill("#token", "wrong");
  await page.click("text=Sign in");
  await page.waitForSelector("text=That token was not accepted");
  await page.fill("#token", token);
  await page.click("text=Sign in");

  await page.waitForSelector(".strip rect");
  await expect(page.locator("#name")).toHaveText(name);
  await expect(page.locator("#jobs strong")).toHaveText(name);
  await expect(page.locator("img, b")).toHaveCount(0);
  await expect(page.locator("#figures")).toHaveText(/running.*Phase.*Blocks visited.*Lower bound/);
  const curve = await page.getAttribute("polyline", "points");
  await page.waitForSelector(`polyline:not([points="${curve}"])`, { state: "attached" });

  await page.click("#stop");
  await page.waitForSelector("#figures >> text=done, stopped");
  const [saved] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  await saved.saveAs(download);
});
