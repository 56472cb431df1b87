// From a dropped file to a download, as a planner would go.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "../browser.mjs";
import { assertSameRows, csvRows } from "./dashboard.mjs";

const STATION_FLAGS = [
  "--breaks breaks.csv",
  "--id spot",
  "--duration length",
  "--value rate",
  "--earliest from",
  "--latest to",
  "--min-gap advertiser=@separation",
  "--at-most category=1/break",
  "--by advertiser=1",
  "--objective time",
];

export async function stationDay(user, { token, markup, browser }) {
  if (token) await user.signIn(token);
  await user.choose("rows", "spots.csv");
  await expect(user.page.getByRole("radio", { name: "A station's log" })).toBeChecked();
  await expect(user.at("#status")).toHaveText("Add the file for “Breaks”");
  await user.choose("breaks", "breaks.csv");
  await user.expectFlags(STATION_FLAGS);
  await expect(user.at("#status")).toHaveText("Ready to run");
  await user.page.reload();
  await user.expectFlags(STATION_FLAGS);
  await user.run();
  await expect(user.at("#verdict")).toHaveText(/^Every rule is met/);
  const shown = await user.allRows();
  assert(shown.length > 100 && shown.every((row) => row.note === markup));
  const text = await (browser === "firefox"
    ? user.downloadInFirefox("spots-ordered.csv")
    : user.download());
  const downloaded = csvRows(text);
  assertSameRows(
    shown,
    downloaded.filter((row) => row.break),
  );
  await expect(user.at("img, b")).toHaveCount(0);
}

export async function orderBook(user) {
  await user.settled();
  await user.looksRight("empty");
  await user.drop("rows", "book/breaks.csv", "book/lines.csv");
  await user.expectFlags([
    "--breaks breaks.csv",
    "--id line",
    "--count spots",
    "--duration length",
    "--value rate",
    "--earliest from",
    "--latest to",
    "--days days",
    "--daypart daypart",
    "--channel channel",
    "--audience rating",
    "--goal campaign=@points",
    "--min-gap campaign=15m",
    "--at-most category=1/break",
    "--by campaign=1",
    "--objective time",
  ]);
  await user.fill(user.line("A day begins at"), "6:00");
  await user.add("Work limit", "2000");
  await user.looksRight("form");
  await user.button("Add a rule…").click();
  await user.looksRight("catalogue");
  await user.page.keyboard.press("Escape");
  await user.run();
  await expect(user.at("#verdict")).toHaveText(/^Every rule is met, but \d+ spots are left out/);
  await expect(user.at("#faults li").first()).toHaveText(/^L\d+: .*not placed, because/);
  await user.looksRight("log");

  const log = csvRows(await user.download());
  const placed = log.filter((row) => row.break);
  const days = await user.at("#parts option:not([value=''])").allTextContents();
  assert.match(days[0], /^Mon 2 Mar 2026, One \(\d+\)$/);
  const byDay = [];
  for (const label of days) {
    await user.at("#parts").selectOption({ label });
    byDay.push(...(await user.allRows()));
  }
  assertSameRows(
    byDay.sort((a, b) => a.position - b.position),
    placed,
  );
  // The download follows the screen.
  const lastDay = await user.rows();
  assert(lastDay.length > 0 && lastDay.length < 100);
  assertSameRows(lastDay, csvRows(await user.download()));
  await user.at("#format").selectOption({ label: "Text for playout" });
  await user.at("#layout").fill("start:9,line:4");
  const played = (await user.download()).trimEnd().split("\n");
  assert.deepEqual(
    played.map((line) => line.trim()),
    lastDay.map((row) => `${row.start.slice(11)} ${row.line}`),
  );
  await user.at("#format").selectOption("csv");
  await user.page.getByRole("button", { name: /^Left out/ }).click();
  const leftOut = await user.rows();
  assertSameRows(leftOut, log.slice(placed.length));
  assertSameRows(leftOut, csvRows(await user.download()));
  await user.page.getByRole("button", { name: /^The whole order/ }).click();
  await user.at("#find").fill("fox autos");
  assertSameRows(
    await user.allRows(),
    placed.filter((row) => row.campaign === "Fox Autos"),
  );

  await user.at("#format").selectOption({ label: "Text for playout" });
  await user.at("#layout").fill("start:19,line:1");
  await user.button("Download").click();
  await expect(user.at("#download-notes")).toHaveText(/^"L\d+" does not fit.*widen the field/);
  await user.at("#layout").fill("start:20,line:4");
  const lines = (await user.download()).trimEnd().split(/\r?\n/);
  assert.deepEqual(
    lines.map((line) => line.trim()),
    placed.map((row) => `${row.start} ${row.line}`),
  );
}

// Each gets its flags from its file alone. The caller audits the downloads.
export async function eachKind(user, { kinds }) {
  for (const { file, kind, flags } of kinds) {
    await user.newJob();
    await user.drop("rows", file);
    await expect(user.page.getByRole("radio", { name: kind })).toBeChecked();
    await user.expectFlags(flags);
    await user.run();
    await expect(user.at("#verdict")).toHaveText("Every rule is met.");
    const shown = await user.rows();
    const text = await user.download();
    if (file.endsWith(".csv")) assertSameRows(shown, csvRows(text));
  }
}

export async function readersQuestions(user) {
  const answer = async (line, text, offer) => {
    await expect(user.line(line)).toHaveClass(/faulty/);
    await expect(user.line(line).locator(".fault")).toContainText(text);
    await expect(user.line(line).locator(".fault")).not.toContainText("--");
    await user.button(offer).click();
    await user.settled();
  };
  await user.drop("rows", "week.xlsx");
  await user.looksRight("sheets");
  await answer("Table", "several sheets could be meant", "Sheet: Sold");
  await user.button("Use the sheet “Grid”").click();
  await user.settled();
  for (let left = 2; left > 0; left--) {
    const offer = user.page.getByRole("button", {
      name: /^(Decimal mark: Comma|Order in dates: Day first)/,
    });
    await expect(user.at(".faulty .fault")).not.toContainText("--");
    await offer.click();
    await user.settled();
  }
  await expect(user.at("#status")).toHaveText("Ready to run");
  await user.run();
  await expect(user.at("#facts")).toContainText("Placed 2 of 2 spots");
  assert.deepEqual(
    (await user.rows()).map((row) => row.start.slice(0, 10)),
    ["2026-03-02", "2026-03-02"],
  );
  await user.download();

  await user.newJob();
  await user.drop("rows", "cyrillic.csv");
  await expect(user.at("#doubts")).toContainText("if that is wrong, set “Encoding”");
  await user.button("Set “Encoding”").click();
  await user.page.keyboard.type("koi8-r");
  await user.settled();
  await expect(user.at(".preview")).toContainText("Кино");
  await expect(user.at("#status")).toHaveText("Ready to run");

  // A fault marks the line that it is about, and says what would mend it.
  await user.add("At most", "artist", "1", "brake");
  await expect(user.at(".faulty")).toHaveCount(1);
  await expect(user.line("At most").locator(".fault")).toContainText("brake");
  await expect(user.field("At most").last()).toHaveAttribute("aria-invalid", "true");
  await user.looksRight("fault");
  await user.fill(user.line("At most"), "artist", "1", "");
  await user.button("Run").click();
  await expect(user.line("At most").locator(".fault")).toHaveText(
    "Fill in each field of “At most”, or remove it.",
  );
  await expect(user.field("At most").last()).toBeFocused();
  await user.page.keyboard.type("10m");
  await answer("At most", "“Length”", "Set “Length”");
  await expect(user.field("Length")).toBeFocused();
}

export async function rulesLast(user, { folder }) {
  await user.drop("rows", "recipes/playlist.csv");
  await user.add("Never next", "tempo", "slow", "6:00");
  await user.add("Pin a row", "Meadow Static", "last");
  await user.button("Remove: Several values a cell").click();
  await user.settled();
  const flags = await user.flags();
  assert(flags.includes("--not-next 'tempo=slow:6\\:00'"), flags);
  await user.page.reload();
  await user.expectFlags(flags);
  await expect(user.at(".preview")).toContainText("Amber Tide");

  // Wrong files by mistake, one of them no table at all.
  writeFileSync(join(folder, "photo.png"), Buffer.from("89504e470d0a1a0a00000000", "hex"));
  await user.drop("rows", "photo.png");
  await expect(user.line("Tracks")).toHaveClass(/faulty/);
  await user.drop("rows", "recipes/league.csv");
  await expect(user.field("Spread out").first().locator(":checked")).toHaveText(
    "artist (not in the file)",
  );
  await user.page.reload();
  await user.expectFlags(flags);
  await user.button("Undo").click();
  await user.button("Undo").click();
  await expect(user.at(".preview")).toContainText("Amber Tide");
  await user.expectFlags(flags);
  await user.button("Remove: Never next").click();
  const kept = await user.flags();
  await user.download("Save rules", "from-form.toml");
  await user.run();
  const id = new URL(user.page.url()).hash.slice(1);

  // Doubts are the job's own, so another tab has them too.
  await user.page.evaluate(() => sessionStorage.clear());
  await user.page.reload();
  await expect(user.at("#doubts")).toContainText("is read as one value");
  await expect(user.at("#doubts")).not.toContainText("--");
  await user.result();
  await user.looksRight("doubts");
  await user.download("Save rules", "from-job.toml");
  await user.button("Change rules").click();
  await user.expectFlags(kept);
  await expect(user.at(".preview")).toContainText("Amber Tide");

  await user.newJob();
  await user.expectFlags([]);
  await user.button("Undo").click();
  await user.expectFlags(kept);

  await user.open(id);
  await user.button("Use on a new file").click();
  await user.settled();
  await expect(user.at(".slot.filled")).toHaveCount(0);
  await user.drop("rows", "more.csv");
  await user.expectFlags(kept);
  await user.run();
  await expect(user.at("#name")).toHaveText("more.csv");

  // A rules file names further files, and the page asks for them.
  await user.newJob();
  writeFileSync(join(folder, "odd.toml"), "min_gaps = 3\n");
  await user.page.getByLabel("Load rules").setInputFiles(join(folder, "odd.toml"));
  await expect(user.at("#trouble")).toContainText('the nearest is "min_gap"');
  await user.page.getByLabel("Load rules").setInputFiles(join(folder, "recipes/radio.toml"));
  await expect(user.line("History")).toContainText("The rules name yesterday.csv");
  await user.drop("rows", "recipes/yesterday.csv", "recipes/radio.csv");
  await expect(user.at("#status")).toHaveText("Ready to run");
  await user.download("Save rules", "radio-again.toml");
}

// Loads each rules file, and saves it again.
export async function everySetting(user, { folder, files }) {
  for (const file of files) {
    await user.newJob();
    await user.page.getByLabel("Load rules").setInputFiles(join(folder, file));
    await expect(user.at("#origin")).toContainText(file);
    await user.download("Save rules", `again-${file}.toml`);
  }
}

export async function replanning(user) {
  await user.drop("rows", "morning/lines.csv", "morning/breaks.csv");
  await user.run();
  const before = await user.rows();
  await user.button("Replan").click();
  await user.drop("breaks", "fewer.csv");
  await expect(user.field("Fewest moves")).toBeChecked();
  await user.looksRight("replan");
  await user.run();
  await expect(user.at("#name")).toHaveText("lines, replanned");
  await expect(user.at("#facts")).toContainText(/Against the earlier log: 0 new, \d+ moved/);
  const after = await user.rows();
  const stayed = after.filter((row) => !row.change);
  assert(stayed.length > 25);
  assert(
    stayed.every((row) => before.some((old) => old.line === row.line && old.break === row.break)),
  );
  await user.page.getByRole("button", { name: /^Changed/ }).click();
  const cancelled = before.filter((row) => row.break === "B07").map((row) => row.line);
  const moved = (await user.rows()).filter((row) => row.was === "B07").map((row) => row.line);
  assert(cancelled.length > 0);
  assert.deepEqual(moved.sort(), cancelled.sort());
  await user.looksRight("changes");
}
