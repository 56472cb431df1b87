// One job: its verdict, its rows, the server's drawings of it, and what can be done with it.
import { showCommand } from "../draft/command.js";
import { PATIENCE_MS, keepTrying, pause, tellIn } from "../common/connection.js";
import {
  byId,
  focusHeading,
  setList,
  setText,
  setTitle,
  showView,
  whileBusy,
} from "../common/dom.js";
import { offerDownload } from "./download.js";
import { showFigures } from "./figures.js";
import { isFileKey } from "../draft/lines.js";
import { goTo } from "../common/notice.js";
import { isOver, outcomeOf, searchTime } from "./outcome.js";
import { changeRules, lastingUses, replan, useOnNewFile } from "../draft/reopen.js";
import { call } from "../common/rpc.js";
import { saveRules } from "../common/saving.js";
import { showSchedule } from "./schedule.js";
import { baseName, dateAndTime, lengthOfTime } from "../common/words.js";

const RUNNING_MS = 400;
// A job that is over can still be deleted.
const OVER_MS = 4000;

const nameOf = (job) => job.name || job.id;

function waitOf(job) {
  if (job.state === "JOB_STATE_RUNNING") {
    return job.progress ? `It has searched for ${searchTime(job)}.` : "It is starting.";
  }
  const seconds = Math.max(1, (Date.now() - new Date(job.createTime)) / 1000);
  return `It has waited ${lengthOfTime(seconds)}, and starts when the server has room for it.`;
}

function showState(listed, drawn) {
  const { job } = listed;
  const { tone, sentence } = outcomeOf(listed, drawn);
  const isFirst = byId("job").hidden;
  const hadFocus = document.activeElement === byId("stop");
  byId("opening").hidden = true;
  byId("job").hidden = false;
  setTitle(nameOf(job));
  setText(byId("name"), nameOf(job));
  setText(byId("identity"), `Sent ${dateAndTime(job.createTime)} · ${job.id}`);
  byId("outcome").className = tone;
  setText(byId("verdict"), sentence);
  if (!drawn) setList(byId("facts"), isOver(job) ? [] : [waitOf(job)]);
  byId("stop").hidden = isOver(job);
  byId("progress").hidden = isOver(job);
  if (job.progress?.fraction) byId("progress").value = job.progress.fraction;
  byId("without-rows").hidden = Boolean(job.rowsFile);
  byId("order").hidden = !job.progress || Boolean(job.error);
  setText(
    byId("order-heading"),
    !isOver(job) ? "The best order so far" : drawn?.isLog ? "The log" : "The order",
  );
  showFigures(byId("figures"), job, drawn?.summary);
  if (isFirst || (hadFocus && isOver(job))) focusHeading();
}

// The same markup as in the HTML report. The page's policy would run no script in it.
function showDrawings(html = "") {
  byId("report").innerHTML = html;
}

// The server leaves out what is zero or empty, and writes large numbers as text.
function withCounts(drawn) {
  const { rules = [], fill, notTaken = 0, ...counts } = drawn.summary.explanation;
  const { violations = 0, hardViolations = 0, unmetPins = 0 } = counts;
  return {
    ...drawn,
    rules: rules.length,
    violations: Number(violations) + Number(hardViolations) + Number(unmetPins),
    isLog: Boolean(fill),
    spotsLeftOut: Number(fill?.leftOut ?? 0),
    notTaken: Number(notTaken),
  };
}

function showDrawn(job, drawn) {
  const stopped = job.status === "STATUS_STOPPED" ? ["The search was stopped early."] : [];
  setList(byId("facts"), [...(drawn.facts ?? []), ...stopped]);
  setList(byId("faults"), [...(drawn.faults ?? []), ...(drawn.leftOut ?? [])]);
  byId("replan").hidden = !drawn.isLog || !job.rowsFile;
  showDrawings(drawn.html);
}

// On another computer the files lie elsewhere, so they go by their names alone.
const withBaseNames = (uses = []) =>
  uses.map((use) => (isFileKey(use.key) ? { ...use, text: baseName(use.text ?? "") } : use));

function showBackground({ notes = [], uses, file, rebuilt }) {
  byId("doubts-section").hidden = !notes.length;
  setList(
    byId("doubts"),
    notes.map((note) => note.text),
  );
  byId("stated").hidden = Boolean(rebuilt);
  showCommand(byId("command"), uses ?? [], file ?? "");
}

function listenToButtons(currentJob, signal) {
  const fault = byId("action-fault");
  const act = (control, work) => {
    setText(fault, "");
    return whileBusy(control, () => work(currentJob(), signal)).catch(tellIn(fault));
  };
  const save = async ({ id }) => {
    const { uses, file, rebuilt, untold = [] } = await call("Recall", { id }, { signal });
    await saveRules(withBaseNames(lastingUses(uses)), file, signal);
    const lost = ["what the columns mean", ...untold].join("; ");
    if (rebuilt) setText(fault, `The job came without its settings, so the file lacks: ${lost}.`);
  };
  const remove = async (job) => {
    await call("DeleteJob", { id: job.id }, { signal, patience: PATIENCE_MS });
    goTo("#jobs", `“${nameOf(job)}” was deleted.`);
  };
  const stop = ({ id }) => call("StopJob", { id }, { signal });
  const actions = { stop, replan, change: changeRules, reuse: useOnNewFile, "save-rules": save };
  for (const [id, work] of Object.entries(actions)) byId(id).onclick = () => act(byId(id), work);
  byId("delete").onclick = () => {
    const job = currentJob();
    const fate = isOver(job)
      ? "Its result and its files go for good."
      : "Its search ends, and its files go for good.";
    setText(byId("confirm-heading"), `Delete “${nameOf(job)}”?`);
    setText(byId("confirm-text"), `It was sent ${dateAndTime(job.createTime)}. ${fate}`);
    byId("confirm").showModal();
  };
  byId("confirm-delete").onclick = () => act(byId("delete"), remove);
}

export function showJob(id, leaving) {
  showView("job", "Job");
  const gone = new AbortController();
  const signal = AbortSignal.any([leaving, gone.signal]);
  const trouble = byId("trouble");
  const ask = (method, patience) =>
    keepTrying(() => call(method, { id }, { signal, patience }), trouble, signal);
  let listed;
  let drawn;
  let tellDownload;

  function fail(error) {
    if (signal.aborted) return;
    if (error.code !== "not_found") return tellIn(trouble)(error);
    // The answer to this tab's own deletion is on its way.
    if (byId("delete").ariaDisabled === "true") return;
    gone.abort();
    showView("gone", "Not here");
    focusHeading();
  }

  async function showResult() {
    showSchedule(id, (view) => tellDownload({ view }), signal);
    byId("report").innerHTML = "<p class='waiting'>Drawing the result…</p>";
    drawn = withCounts(await ask("Draw").finally(() => signal.aborted || showDrawings()));
    showState(listed, drawn);
    showDrawn(listed.job, drawn);
    tellDownload({ drawn });
  }

  async function follow() {
    for (;;) {
      const before = listed?.job;
      const answer = await ask("Follow", PATIENCE_MS);
      listed = answer.listed;
      const { job } = listed;
      showState(listed, drawn);
      if (!before) {
        listenToButtons(() => listed.job, signal);
        tellDownload = offerDownload(job, signal);
        ask("Recall").then(showBackground, fail);
      }
      if (!before || !isOver(before)) {
        showDrawings(answer.html);
        if (job.state === "JOB_STATE_DONE") showResult().catch(fail);
      }
      await pause(isOver(job) ? OVER_MS : RUNNING_MS, signal);
    }
  }

  follow().catch(fail);
}
