// From a station's day to its log, as a planner would do it. SHOTS names a folder for screenshots.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { visit } from "./browser.mjs";

const [url, folder, markup] = process.argv.slice(2);
const RULES = [
  ["Length", "length"], ["No earlier than", "from"], ["No later than", "to"], ["Value", "rate"],
  ["Each row's own gap", "advertiser", "separation"], ["At most", "category", "1/brake"],
];

await visit(url, async (page) => {
  async function fitsEveryScreen(name) {
    for (const width of [375, 1200]) {
      await page.setViewportSize({ width, height: 760 });
      assert(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${name} overflows at ${width}`);
      if (process.env.SHOTS) await page.screenshot({ path: join(process.env.SHOTS, `${name}-${width}.png`), fullPage: true });
    }
    assert.equal(await page.locator("img, b, main script").count(), 0);
  }
  const type = async (...texts) => {
    for (const text of texts) await page.keyboard.type(text).then(() => page.keyboard.press("Tab"));
  };

  await page.waitForSelector("#planner:visible");
  await fitsEveryScreen("empty");
  await page.setInputFiles("#rows-file", { name: "x.parquet", mimeType: "text/plain", buffer: Buffer.from("PAR1\0\0PAR1") });
  await page.waitForSelector("#fault >> text=Parquet");
  const dataTransfer = await page.evaluateHandle((text) => {
    const dropped = new DataTransfer();
    dropped.items.add(new File([text], "spots.csv"));
    return dropped;
  }, readFileSync(join(folder, "spots.csv"), "utf8"));
  await page.dispatchEvent(".drop", "drop", { dataTransfer });
  await page.setInputFiles("#breaks-file", join(folder, "breaks.csv"));
  await page.waitForSelector("#command >> text=breaks.csv");
  assert((await page.locator("#preview td").allTextContents()).includes(markup));

  // The rules take only the keyboard.
  await page.focus("#rules select");
  await type("advertiser", "10");
  for (const [label, ...values] of RULES) {
    await page.selectOption("#kind", { label });
    await page.press("#add", "Enter");
    await type(...values);
  }
  await page.focus("#id");
  await type("spot", "");
  await page.keyboard.type("1h\n");
  await page.waitForSelector("#fault >> text=brake");
  await page.getByLabel("How many in what").fill("1/break");
  await fitsEveryScreen("form");
  await page.press("#run", "Enter");

  await page.waitForSelector("#figures >> text=/running/");
  await page.waitForSelector(".curve");
  await fitsEveryScreen("running");
  await page.press("#stop", "Enter");
  await page.waitForSelector("#figures >> text=done, stopped");
  await page.press("#again", "Enter");
  await page.fill("#limit", "1s");
  const command = await page.textContent("#command");
  await page.press("#run", "Enter");
  await page.waitForSelector("#figures >> text=/done, (time limit|optimal|converged)/");
  assert.match(await page.textContent("#verdict"), /^Every rule is met/);
  assert((await page.locator("#report td").allTextContents()).some((text) => text.includes(markup)));
  assert(await page.locator(".timeline .row").count() > 50);
  assert.equal(await page.textContent("#stated"), command);
  await fitsEveryScreen("done");
  const [saved] = await Promise.all([page.waitForEvent("download"), page.press("#download", "Enter")]);
  await saved.saveAs(join(folder, saved.suggestedFilename()));
  writeFileSync(join(folder, "command.txt"), command);

  // Without breaks a rule can be broken, and the page says where.
  await page.click("#new");
  await page.getByLabel("Remove the breaks file").click();
  for (const label of ["At most", "Value"]) await page.getByLabel(`Remove: ${label}`).click();
  await page.fill("#limit", "200ms");
  await page.click("#run");
  await page.waitForSelector("#verdict >> text=violation");
  assert(await page.locator(".timeline .violation").count() > 0);
  await fitsEveryScreen("violations");
});
