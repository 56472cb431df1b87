// What a user does on the dashboard. Each step waits for the page's own state, and never for a time.
import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import axe from "axe-core";
import { expect } from "../browser.mjs";

export class Dashboard {
  constructor(page, folder) {
    this.page = page;
    this.folder = folder;
  }

  at = (selector) => this.page.locator(selector);

  button = (name) => this.page.getByRole("button", { name, exact: true });

  // A line of the form, or the place for a file.
  line = (name) => this.page.getByRole("group", { name, exact: true });

  field = (name) => this.line(name).locator("select, input");

  async signIn(token) {
    await this.page.getByLabel("Token").fill(token);
    await this.button("Sign in").click();
  }

  // The form has read its files, and the server has checked it.
  async settled() {
    await expect(this.at("#planner:not(.taking)")).toHaveAttribute("aria-busy", "false");
  }

  async drop(role, ...names) {
    const files = names.map((name) => [
      basename(name),
      readFileSync(join(this.folder, name), "base64"),
    ]);
    await this.at(`[data-slot=${role}]`).evaluate((slot, files) => {
      const dataTransfer = new DataTransfer();
      for (const [name, data] of files) {
        dataTransfer.items.add(
          new File([Uint8Array.from(atob(data), (byte) => byte.charCodeAt(0))], name),
        );
      }
      slot.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, files);
    await this.settled();
  }

  async choose(role, name) {
    await this.page.setInputFiles(`#${role}-file`, join(this.folder, name));
    await expect(this.at(`[data-slot=${role}] .summary`)).toContainText(basename(name));
    await this.settled();
  }

  async fill(line, ...texts) {
    for (const [index, text] of texts.entries()) {
      const field = line.locator("select, input").nth(index);
      const isList = await field.evaluate((node) => node.tagName === "SELECT");
      await (isList ? field.selectOption(text) : field.fill(text));
    }
    await this.settled();
  }

  async add(label, ...texts) {
    await this.button("Add a rule…").click();
    await this.page.getByLabel("Search rules and settings").fill(label);
    await this.at(".entry")
      .filter({ has: this.page.getByText(label, { exact: true }) })
      .click();
    await this.fill(this.line(label).last(), ...texts);
  }

  // The flags that the form comes to, sorted.
  async flags() {
    await this.settled();
    return (await this.at("#command span").allTextContents()).slice(1).sort();
  }

  async expectFlags(flags) {
    assert.deepEqual(await this.flags(), flags.toSorted());
  }

  async result() {
    await expect(this.at("#figures")).toContainText("Seed");
    await this.rowsShown();
  }

  async rowsShown() {
    await expect(this.at("#schedule")).toHaveAttribute("aria-busy", "false");
  }

  async run() {
    await this.button("Run").click();
    await this.result();
  }

  async newJob() {
    await this.button("New job").click();
    await expect(this.at(".slot.filled")).toHaveCount(0);
    await this.settled();
  }

  async open(id) {
    await this.page.evaluate((id) => location.assign(`#${id}`), id);
    await expect(this.at("#identity")).toContainText(id);
  }

  // Each as an object, by the headings.
  async rows() {
    await this.rowsShown();
    const [header, ...rows] = await this.at("#rows tr").evaluateAll((rows) =>
      rows.map((row) => Array.from(row.cells, (cell) => cell.textContent)),
    );
    return rows.map((cells) =>
      Object.fromEntries(cells.map((cell, index) => [header[index], cell])),
    );
  }

  async allRows() {
    const rows = await this.rows();
    while ((await this.at("#next").getAttribute("aria-disabled")) === "false") {
      await this.at("#next").click();
      rows.push(...(await this.rows()));
    }
    return rows;
  }

  // Gives the file's text. It stays in the folder, under `name` or the one that the page gave it.
  async download(control = "Download", name = undefined) {
    const [file] = await Promise.all([
      this.page.waitForEvent("download"),
      this.button(control).click(),
    ]);
    const path = join(this.folder, name ?? file.suggestedFilename());
    await file.saveAs(path);
    return readFileSync(path, "utf8");
  }

  // Playwright is not told of Firefox's downloads, so this waits for the file itself.
  async downloadInFirefox(name) {
    const path = join(this.folder, name);
    await this.button("Download").click();
    const isWhole = () =>
      existsSync(path) &&
      statSync(path).size > 0 &&
      !readdirSync(this.folder).some((file) => file.endsWith(".part"));
    await expect.poll(isWhole).toBe(true);
    return readFileSync(path, "utf8");
  }

  // On a phone and a desktop, light and dark. SHOTS names a folder for screenshots.
  async looksRight(name) {
    const { page } = this;
    await page.evaluate(axe.source);
    const looks = [
      [375, "light"],
      [375, "dark"],
      [1200, "dark"],
      [1200, "light"],
    ];
    for (const [width, colorScheme] of looks) {
      await page.setViewportSize({ width, height: 760 });
      await page.emulateMedia({ colorScheme });
      const fits = () =>
        page.evaluate(
          (width) => innerWidth === width && document.documentElement.scrollWidth <= width,
          width,
        );
      await expect.poll(fits, `${name} overflows at ${width}`).toBe(true);
      if (process.env.SHOTS) {
        await page.screenshot({
          path: join(process.env.SHOTS, `${name}-${width}-${colorScheme}.png`),
          fullPage: true,
        });
      }
      // One pass for each width and each scheme.
      if ((width === 375) !== (colorScheme === "dark")) continue;
      const { violations } = await page.evaluate(() =>
        window.axe.run({ resultTypes: ["violations"] }),
      );
      const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
      const found = serious.map(
        ({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`,
      );
      assert.deepEqual(found, [], `${name} at ${width}, ${colorScheme}`);
    }
    await expect(this.at("img, b, i, main script")).toHaveCount(0);
  }
}

// For text in which no cell has a line break.
export function csvRows(text) {
  const cellsOf = (line) =>
    line.match(/("([^"]|"")*"|[^,]*)(,|$)/g).map((cell) =>
      cell
        .replace(/,$/, "")
        .replace(/^"(.*)"$/, "$1")
        .replaceAll('""', '"'),
    );
  const [header, ...rows] = text.trimEnd().split(/\r?\n/).map(cellsOf);
  return rows.map((cells) =>
    Object.fromEntries(header.filter(Boolean).map((name, index) => [name, cells[index]])),
  );
}

// The screen leaves out the added columns that are blank.
export function assertSameRows(shown, downloaded) {
  const filled = (row) => Object.fromEntries(Object.entries(row).filter((cell) => cell[1]));
  assert.deepEqual(shown.map(filled), downloaded.map(filled));
}
