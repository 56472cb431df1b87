// Watching over jobs, as an operator would.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { expect } from "../browser.mjs";
import { assertSameRows, csvRows } from "./dashboard.mjs";

const names = (user) => user.at("#job-rows a");

const post = (url, method, data) =>
  fetch(`${url}/deconflict.v1.OrderingService/${method}`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(data),
  });

const createJob = (url, name) =>
  post(url, "CreateJob", { name, table: { rows: [{ a: 1 }, { a: 2 }], rules: { by: "a" } } });

export async function theList(user, { url, markup, longName }) {
  const { page } = user;
  const row = (name) => user.at("#job-rows tr").filter({ hasText: name });
  await expect(row(markup)).toContainText("Rules broken");
  await expect(row(longName)).toContainText("1 row left out");
  await expect(row("strict")).toContainText("Failed: rules broken");
  await expect(row("fine")).toContainText(/Rules met.*\d:\d\d:\d\d/);
  await user.looksRight("list");
  const filters = {
    "Rules broken": ["strict", markup],
    "Rows left out": [longName],
    Failed: ["strict"],
    "Rules met": ["fine"],
    "Waiting or running": [],
  };
  for (const [label, expected] of Object.entries(filters)) {
    await user.at("#filter").selectOption({ label });
    await expect(names(user)).toHaveText(expected);
  }
  await user.at("#filter").selectOption({ label: "All jobs" });

  for (let number = 0; number < 70; number++) await createJob(url, `nightly ${number}`);
  await user.at("#search").fill("SPRING");
  await expect(names(user)).toHaveText([markup]);
  await user.at("#search").fill("night");
  await user.button("Show older jobs").click();
  await expect(names(user)).toHaveCount(70);
  const link = page.getByRole("link", { name: "nightly 20", exact: true });
  await link.evaluate((node) => node.scrollIntoView({ block: "center" }));
  const height = async () => Math.round((await link.boundingBox()).y);
  const place = await height();
  const isInPlace = async () => {
    await expect(user.at("#search")).toHaveValue("night");
    await expect.poll(async () => Math.abs((await height()) - place)).toBeLessThan(3);
  };
  await createJob(url, "nightly again");
  await expect(names(user)).toHaveCount(71);
  await isInPlace();
  await link.click();
  await expect(user.at("#name")).toHaveText("nightly 20");
  await page.goBack();
  await isInPlace();
  await page.reload();
  await isInPlace();
}

export async function withoutRows(user, { log, lists, upload, choice }) {
  await user.open(log);
  await user.result();
  const shown = await user.allRows();
  assert.deepEqual(Object.keys(shown[0]).slice(0, 4), ["position", "break", "start", "id"]);
  assertSameRows(
    shown,
    csvRows(await user.download("Download", "log.csv")).filter((row) => row.break),
  );
  await expect(user.at("#replan")).toBeHidden();
  await user.download("Save rules", "log.toml");
  await user.button("Use on a new file").click();
  await user.drop("rows", "station/spots.csv", "station/breaks.csv");
  await expect(user.at("#status")).toHaveText(/^Ready/);

  await user.open(lists);
  await user.result();
  await expect(user.at("#doubts")).toContainText("looks like milliseconds");
  await user.at("#parts").selectOption({ label: "bob (2)" });
  const own = await user.rows();
  assert.deepEqual(
    own.map((row) => [row.position, row.user]),
    [
      ["1", "bob"],
      ["2", "bob"],
    ],
  );
  assert.equal(own[0].start, "0:00:00");
  assertSameRows(own, csvRows(await user.download()));

  await user.open(choice);
  await user.result();
  await user.page.getByRole("button", { name: "Not taken (7)" }).click();
  const notTaken = await user.rows();
  assertSameRows(notTaken, csvRows(await user.download()));

  // A program sent this one as numbers, with no settings at all.
  await user.open(upload);
  await user.result();
  await expect(user.at("#verdict")).toHaveText("A rule is broken once.");
  await expect(user.at("#faults")).toContainText("Least gap (kind: 3) is broken once");
  await user.page.getByRole("button", { name: /^Breaking a rule/ }).click();
  assert.deepEqual(
    (await user.rows()).map((row) => row.position),
    ["1", "3"],
  );
  await user.looksRight("broken");
  await user.button("Use on a new file").click();
  await user.expectFlags(["--by kind=2", "--min-gap kind=3"]);
  await expect(user.at("#origin")).toContainText("It came without its settings");
}

const storedFiles = (page) =>
  page.evaluate(
    () =>
      new Promise((resolve) => {
        indexedDB.open("deconflict").onsuccess = ({ target }) => {
          target.result.transaction("files").objectStore("files").count().onsuccess = (event) =>
            resolve(event.target.result);
        };
      }),
  );

export async function users(user, { tokens, pid, folder }) {
  const { page } = user;
  const isForgotten = async () => {
    const stored = await page.evaluate(() => JSON.stringify(sessionStorage));
    assert.doesNotMatch(
      (await page.content()) + stored + page.url(),
      /Amber Tide|playlist\.csv|#[0-9a-f]{24}/,
    );
    assert.equal(await storedFiles(page), 0);
  };
  for (const [token, refusal] of [
    ["wrong", "was not accepted"],
    [`${tokens.red}\u200b`, "a character that no token has"],
  ]) {
    await user.signIn(token);
    await expect(user.at("#token-fault")).toContainText(refusal);
  }
  await user.looksRight("sign-in");
  await user.signIn(` ${tokens.red} `);
  await expect(user.at("#account")).toContainText("Signed in as red");
  await user.drop("rows", "recipes/playlist.csv");
  await user.run();
  const link = page.url();
  assert.equal(await storedFiles(page), 1);
  // As work that is still under way may.
  await page.evaluate(() =>
    addEventListener("beforeunload", () => sessionStorage.setItem("draft", '"playlist.csv"')),
  );
  await user.button("Sign out").click();
  await expect(user.at("#sign-in")).toBeVisible();
  await isForgotten();
  await user.signIn(tokens.blue);
  await expect(user.at("#account")).toContainText("Signed in as blue");
  await user.settled();
  await page.goto(link);
  await expect(user.at("h1")).toHaveText("This job is not here");

  // Blue's token is withdrawn with a job open, and green is the next to sit down.
  await user.newJob();
  await user.drop("rows", "recipes/playlist.csv");
  await user.run();
  writeFileSync(`${folder}/tokens`, `green ${tokens.green}\n`);
  process.kill(pid, "SIGHUP");
  await expect(user.at("#token-fault")).toHaveText("Your token is no longer accepted.");
  assert.doesNotMatch(await page.content(), /Amber Tide/);
  await user.signIn(tokens.green);
  await expect(user.at("#account")).toContainText("Signed in as green");
  await user.settled();
  await isForgotten();
}

export async function aJobsLife(user, { url, running, queued, markup }) {
  const { page } = user;
  await user.open(queued);
  await expect(user.at("#verdict")).toHaveText("Waiting for its turn.");
  await expect(user.at("#facts")).toContainText("It has waited");
  await post(url, "DeleteJob", { id: queued });
  await expect(user.at("h1")).toHaveText("This job is not here");
  await page.reload();
  await expect(user.at("h1")).toHaveText("This job is not here");
  await expect(user.button("Delete")).toHaveCount(0);
  await user.looksRight("gone");

  await user.open(running);
  await expect(user.at("#figures")).toHaveText(/Phase.*Blocks visited.*Lower bound/);
  const curve = await user.at("polyline").getAttribute("points");
  await expect(user.at("polyline")).not.toHaveAttribute("points", curve);
  await user.looksRight("running");
  assert.equal(csvRows(await user.download()).length, 1000);
  await user.button("Stop and keep the best").click();
  await user.result();
  await expect(user.at("#facts")).toContainText("stopped early");
  const stored = await (await post(url, "GetResultPage", { id: running })).json();
  assert.deepEqual(
    (await user.allRows()).map((row) => row.id),
    stored.order.ids,
  );

  await user.button("Delete").click();
  await expect(page.getByRole("dialog")).toContainText(`Delete “${markup}”?`);
  await user.looksRight("delete");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog")).toBeHidden();
  assert((await post(url, "GetJob", { id: running })).ok);
  await user.button("Delete").click();
  await user.button("Delete the job").click();
  await expect(user.at("#notice")).toHaveText(`“${markup}” was deleted.`);
  await expect(user.at("#count")).toContainText("There are no jobs yet");
}

export async function aFaultyServer(user, { url, pid }) {
  const { page } = user;
  const jobs = async () => (await (await post(url, "ListJobs", {})).json()).jobs.length;
  await user.drop("rows", "recipes/trials.csv");

  // The job arrives, and its answer is lost.
  await page.route("**/Plan", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await user.button("Run").click();
  await expect(user.at("#status")).toContainText("The server cannot be reached. Press Run again");
  assert.equal(await jobs(), 1);
  await page.reload();
  await user.settled();
  await expect(user.at("#unanswered")).toBeVisible();
  await user.run();
  assert.equal(await jobs(), 1);
  const verdict = await user.at("#verdict").textContent();

  const busy = { status: 503, contentType: "text/html", body: "<h1>Busy</h1>" };
  await page.route(/Follow|Export/, (route) => route.fulfill(busy));
  await user.button("Download").click();
  await expect(user.at("#download-notes")).toHaveText(
    "The download failed. The server answered 503.",
  );
  await expect(user.at("#trouble")).toHaveText("The server answered 503. Trying again…");
  await expect(user.at("#verdict")).toHaveText(verdict);
  await page.unroute(/Follow|Export/);
  await expect(user.at("#trouble")).toBeHidden();

  // The server hangs while a second job is on its way.
  await user.button("Change rules").click();
  await user.settled();
  process.kill(pid, "SIGSTOP");
  try {
    await user.button("Run").click();
    await expect(user.at("#status")).toHaveText("Sending the job…");
    await expect(user.at("#connection")).toContainText("The server has not answered since");
    await expect(user.at("#editable")).toHaveAttribute("inert");
    await user.looksRight("hung");
    await user.button("Stop waiting").click();
    await expect(user.at("#status")).toContainText("Press Run again");
  } finally {
    process.kill(pid, "SIGCONT");
  }
  await expect(user.at("#connection")).toBeHidden();
  await user.run();
  assert.equal(await jobs(), 2);
}
