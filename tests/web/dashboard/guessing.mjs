// What the page guesses, and that a guess gives way to the file and to the user.
import assert from "node:assert/strict";
import { expect } from "../browser.mjs";

export async function guessesGiveWay(user) {
  const kind = (name) => user.page.getByRole("radio", { name });
  await user.drop("rows", "ms.csv");
  const flags = await user.flags();
  assert(flags.includes("--unit length=ms"), flags);
  await user.newJob();
  await user.drop("rows", "ms.csv");
  await user.expectFlags(flags);
  await user.drop("rows", "seconds.csv");
  await user.expectFlags(flags.filter((flag) => !flag.startsWith("--unit")));

  await user.newJob();
  await user.drop("rows", "book/lines.csv");
  await user.fill(user.line("Aim"), "");
  await user.fill(user.line("Time zone"), "America/Chicago");
  await user.drop("breaks", "book/breaks.csv");
  assert(!(await user.flags()).includes("--objective time"));
  await user.add("Pin a row", "l1", "first");
  await expect(user.line("Pin a row")).toContainText('no row is named "l1", but there is "L1"');
  await kind("Something else").check();
  await kind("A station's log").check();
  const kept = await user.flags();
  assert(kept.includes("--time-zone America/Chicago") && kept.includes("--pin l1=1"), kept);

  // A doubt's second separator joins the first.
  await user.newJob();
  await user.drop("rows", "casts.csv");
  await user.button("Remove: Several values a cell").last().click();
  await user.button("Several values a cell: Students: &").click();
  const splits = (await user.flags()).filter((flag) => flag.startsWith("--split"));
  assert.deepEqual(splits, ["--split 'Students= & '", "--split Students=,"].sort());

  await user.newJob();
  await user.drop("rows", "wide.csv");
  await kind("A show").check();
  await user.expectFlags(["--wide cast", "--id name", "--min-gap cast=2", "--by cast=1"]);
  await user.run();
  assert.equal((await user.rows()).length, 4);
}

// The spots and the breaks are sheets of one workbook, with a station's own headings.
export async function nextWeeksWorkbook(user) {
  const days = async () =>
    (await user.rows()).map((row) => `${row.Line} ${row.start.slice(0, 13)}`);
  await user.drop("rows", "first/week.xlsx");
  await user.expectFlags([
    "--breaks week.xlsx",
    "--sheet 'Order Lines'",
    "--breaks-sheet 'Break Grid'",
    "--id Line",
    "--duration Len",
    "--value Rate",
    "--match Daypart=Daypart",
    "--blank Daypart=ROS",
    "--breaks-columns 'start=Sched. Time'",
    "--breaks-columns 'length=Max Dur'",
    "--min-gap Advertiser=15m",
    "--by Advertiser=1",
    "--objective time",
  ]);
  await user.run();
  assert.deepEqual(await days(), ["b 2026-03-02 06", "a 2026-03-02 12"]);
  await user.button("Replan").click();
  await expect(user.at("#status")).toHaveText("Ready to run");
  await user.run();
  await user.download("Save rules", "week.toml");
  await user.button("Use on a new file").click();
  await user.drop("rows", "recipes/league.csv");
  await user.drop("rows", "second/week.xlsx");
  await user.run();
  assert.deepEqual(await days(), ["b 2026-03-09 06", "a 2026-03-09 12"]);

  await user.newJob();
  await user.drop("rows", "week.toml", "second/week.xlsx");
  await expect(user.at("h1")).toHaveText("New job");
  await expect(user.at("#status")).toHaveText("Ready to run");
}

// Its lines have flights, hours and no names.
export async function ordersWithHours(user) {
  await user.drop("rows", "orders.csv", "breaks.csv");
  await expect(user.at("#unused")).toHaveText(/carried along: Notes\.$/);
  await expect(user.at("#doubts")).toContainText(
    `"Spots Per Week" is taken as the spots of a line's whole flight`,
  );
  await user.run();
  const starts = (await user.rows()).map((row) => `${row.Client} ${row.start}`);
  assert.deepEqual(starts, ["Ford 2026-03-03 06:20:00", "Kia 2026-03-03 16:20:00"]);
  await user.button("Replan").click();
  await expect(user.at("#doubts")).toContainText("The rows have no names");
  assert((await user.flags()).includes("--at-most 'Conflict Code=1/break'"));
  await user.run();
  await expect(user.at("#facts")).toContainText("No spot has left or joined a break");
}
