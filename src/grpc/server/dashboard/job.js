// One job: its figures, the server's drawing of it, and what can be done with it.
import { byId, counted, element, outputName, pause, report, showCommand, showList, stateOf, whole, word } from "./page.js";
import { lastRun } from "./planner.js";
import { call, fromBase64 } from "./rpc.js";

const figure = (value = 0) => value.toLocaleString("en", { maximumSignificantDigits: 6 });
const isOver = (job) => ["done", "failed"].includes(word(job.state));

function verdict(job, explanation) {
  if (job.error) return [job.error, "failed"];
  if (!explanation) return ["", ""];
  const [broken, leftOut] = [Number(explanation.violations ?? 0) + Number(explanation.hardViolations ?? 0), explanation.fill?.leftOut];
  const failure = job.strict ? " The job was to fail in that case." : "";
  if (broken) return [`${counted(broken, "violation")} of the rules.${failure}`, "failed"];
  if (leftOut) return [`Every rule is met, with ${counted(leftOut, "row")} left out.${failure}`, failure && "failed"];
  return [explanation.fill ? "Every rule is met, and every row is placed." : explanation.rules ? "Every rule is met." : "", "met"];
}

function figures(job) {
  const { phase, workDone, cost = 0, lowerBound, shortfall, elapsed } = job.progress ?? {};
  return {
    State: stateOf(job),
    Objects: whole(job.objects),
    ...(job.priority && { Priority: whole(job.priority) }),
    ...(job.attempts > 1 && { Attempts: whole(job.attempts) }),
    ...(job.progress && {
      ...(!isOver(job) && { Phase: word(phase), "Blocks visited": whole(workDone) }),
      Time: `${parseFloat(elapsed ?? 0).toFixed(1)} s`,
      "Best cost": figure(cost),
      ...(lowerBound && { "Lower bound": figure(lowerBound), "Above the bound": `${(100 * (cost / lowerBound - 1)).toFixed(2)}%` }),
      ...(shortfall && { Shortfall: figure(shortfall) }),
    }),
  };
}

function show({ job, html = "", summary, args }) {
  const isFirst = byId("job").hidden;
  byId("job").hidden = false;
  byId("name").textContent = job.name || job.id;
  const nodes = job.nodes ? ` · on ${job.nodes.join(", ")}` : "";
  const started = job.startTime ? ` · started ${new Date(job.startTime).toLocaleString()}` : "";
  byId("identity").textContent = `${job.id} · submitted ${new Date(job.createTime).toLocaleString()}${started}${nodes}`;
  const [text, className] = verdict(job, summary?.explanation);
  if (byId("verdict").textContent !== text) Object.assign(byId("verdict"), { textContent: text, className });
  showList("remarks", lastRun.id === job.id ? lastRun.notes : []);
  if (isFirst || (isOver(job) && document.activeElement === byId("stop"))) byId("name").focus();
  byId("stop").hidden = byId("progress").hidden = isOver(job);
  byId("delete").hidden = !isOver(job);
  byId("again").hidden = lastRun.id !== job.id;
  byId("download").textContent = job.rowsFile ? "Download rows" : "Download order";
  byId("download").disabled = !job.progress || Boolean(job.error);
  byId("layout").hidden = !job.rowsFile || !summary?.explanation?.fill;
  byId("left-out").hidden = byId("layout").hidden || !summary.explanation.fill.leftOut;
  byId("progress").value = job.progress?.fraction ?? 0;
  byId("figures").replaceChildren(...Object.entries(figures(job)).map(([term, value]) =>
    element("div", {}, element("dt", { textContent: term }), element("dd", { textContent: value }))));
  byId("stated").hidden = !args;
  if (args) showCommand("stated", args, outputName(job.rowsFile));
  // The same markup as in the HTML report. The page's policy would run no script in it.
  byId("report").innerHTML = html;
}

async function ids(id) {
  const parts = [];
  let pageToken = "";
  do {
    const page = await call("GetResultPage", { id, pageToken });
    parts.push((page.order.ids ?? []).map((text) => `${text}\n`).join(""));
    pageToken = page.nextPageToken;
  } while (pageToken);
  return parts;
}

// What is asked of GetRows: the rows that are left out, fixed-width text, or the whole file.
function wanted(rowsFile, isLeftOut) {
  const [fileName, layout] = [outputName(rowsFile), byId("layout").hidden ? "" : byId("layout").value.trim()];
  if (isLeftOut) return { fileName: `left-out-${fileName}`, part: "ROWS_PART_LEFT_OUT" };
  return layout ? { fileName: `${fileName.replace(/\.[^.]*$/, "")}.txt`, layout } : { fileName };
}

async function download({ id, rowsFile }, isLeftOut = false) {
  const request = rowsFile ? wanted(rowsFile, isLeftOut) : { fileName: `${id}.txt` };
  const { fileName } = request;
  const rows = rowsFile && (await call("GetRows", { id, ...request }));
  if (rows?.notes) showList("remarks", rows.notes);
  const href = URL.createObjectURL(new Blob(rows ? [fromBase64(rows.data)] : await ids(id)));
  element("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

let watching;
let shown;

// Follows a job until it is over or another is chosen, and calls `ended` then.
export async function watch(id, ended) {
  watching?.abort();
  const { signal } = (watching = new AbortController());
  byId("job").hidden = true;
  for (; id && !signal.aborted; await pause(400)) {
    try {
      const drawn = await call("Draw", { id }, signal);
      shown = drawn.job;
      show(drawn);
      if (isOver(shown)) return ended();
    } catch (error) {
      if (signal.aborted) return;
      if (error.code === "not_found") return location.replace("#");
      report(error);
      await pause(1000);
    }
  }
}

const fail = (error) => Object.assign(byId("verdict"), { textContent: error.message, className: "failed" });
byId("stop").onclick = () => call("StopJob", { id: shown.id }).catch(fail);
byId("download").onclick = () => download(shown).catch(fail);
byId("left-out").onclick = () => download(shown, true).catch(fail);
byId("again").onclick = () => location.assign("#new");
byId("delete").onclick = () => {
  if (confirm("Delete this job, its result and its files?")) call("DeleteJob", { id: shown.id }).then(() => location.replace("#"), fail);
};
