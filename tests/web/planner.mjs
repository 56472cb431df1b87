// From a station's day to its log, as a planner would do it. SHOTS names a folder for screenshots.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, visit } from "./browser.mjs";

const [url, folder, markup] = process.argv.slice(2);
const RULES = [
  ["Length", "length"], ["No earlier than", "from"], ["No later than", "to"], ["Value", "rate"],
  ["Each row's own gap", "advertiser", "separation"], ["At most", "category", "1/brake"],
];

await visit(url, async (page) => {
  // A job's pane is hidden, not emptied, until the next job has been drawn in it.
  const job = page.locator("#job:visible");
  async function fitsEveryScreen(name) {
    for (const width of [375, 1200]) {
      await page.setViewportSize({ width, height: 760 });
      const fits = () => page.evaluate((width) => innerWidth === width && document.documentElement.scrollWidth <= width, width);
      await expect.poll(fits, `${name} overflows at ${width}`).toBe(true);
      if (process.env.SHOTS) await page.screenshot({ path: join(process.env.SHOTS, `${name}-${width}.png`), fullPage: true });
    }
    await expect(page.locator("img, b, main script")).toHaveCount(0);
  }
  // A list forgets what was typed after a second's pause, but a first letter always goes to its next match.
  async function choose(list, text) {
    for (let left = await list.locator("option").count(); left && (await list.inputValue()) !== text; left--) await page.keyboard.press(text[0]);
    await expect(list).toHaveValue(text);
  }
  async function type(...texts) {
    for (const text of texts) {
      const list = page.locator("select:focus");
      await (text && (await list.count()) ? choose(list, text) : page.keyboard.type(text));
      await page.keyboard.press("Tab");
    }
  }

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
  await expect(page.locator("#preview td").getByText(markup, { exact: true })).not.toHaveCount(0);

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

  await expect(job.locator("#figures")).toContainText("running");
  await expect(job.locator(".curve")).toBeVisible();
  await fitsEveryScreen("running");
  await page.press("#stop", "Enter");
  await expect(job.locator("#figures")).toContainText("done, stopped");
  await page.press("#again", "Enter");
  await page.fill("#limit", "1s");
  await expect(page.locator("#command")).toContainText("--time-limit 1s");
  const command = await page.textContent("#command");
  await page.press("#run", "Enter");
  await expect(job.locator("#figures")).toContainText(/done, (time limit|optimal|converged)/);
  // Rules are hard in breaks, and the first log is built whole however late it is.
  await expect(job.locator("#verdict")).toHaveText(/^Every rule is met/);
  await expect(job.locator("#report td").filter({ hasText: markup })).not.toHaveCount(0);
  await expect.poll(() => job.locator(".timeline .row").count()).toBeGreaterThan(50);
  await expect(job.locator("#stated")).toHaveJSProperty("textContent", command);
  await fitsEveryScreen("done");
  const [saved] = await Promise.all([page.waitForEvent("download"), page.press("#download", "Enter")]);
  await saved.saveAs(join(folder, saved.suggestedFilename()));
  writeFileSync(join(folder, "command.txt"), command);
  await page.fill("#layout", "start:9,spot:4");
  const [text] = await Promise.all([page.waitForEvent("download"), page.press("#download", "Enter")]);
  await text.saveAs(join(folder, text.suggestedFilename()));

  // Without breaks a rule can be broken, and the page says where.
  await page.click("#new");
  await page.getByLabel("Remove the breaks file").click();
  for (const label of ["At most", "Value"]) await page.getByLabel(`Remove: ${label}`).click();
  await page.fill("#limit", "200ms");
  await page.click("#run");
  await expect(job.locator("#verdict")).toContainText("violation");
  await expect(job.locator(".timeline .violation")).not.toHaveCount(0);
  await fitsEveryScreen("violations");

  // The reader asks for a sheet, and the form offers it. Rules that name values make their flags.
  await page.goto(`${url}/?again#new`);
  await page.setInputFiles("#rows-file", join(folder, "book.xlsx"));
  await expect(page.locator("#fault")).toContainText("give “Sheet”");
  await type("Songs");
  await expect(page.locator("#size")).toContainText("3 rows");
  await page.getByLabel("Remove: Spread out").click();
  for (const [label, ...values] of [["Never next", "time", "6:00", "7:00"], ["Longest gap", "time", "9m"]]) {
    await page.selectOption("#kind", { label });
    await page.press("#add", "Enter");
    await type(...values);
  }
  await expect(page.locator("#command")).toContainText("--sheet Songs --not-next 'time=6\\:00:7\\:00' --max-gap time=9m");
  await page.click("#run");
  await expect(page.locator("#fault")).toHaveText(/^Longest gap: .*give “Length”$/);
  await fitsEveryScreen("asked");
});
