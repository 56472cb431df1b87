// How a job has come out, from its record alone: a short `word` for the list, and a `sentence`.
import { counted, lengthOfTime } from "../common/words.js";

export const isOver = (job) => ["JOB_STATE_DONE", "JOB_STATE_FAILED"].includes(job.state);

export const searchTime = (job) =>
  job.progress ? lengthOfTime(parseFloat(job.progress.elapsed ?? 0)) : "";

const outcome = (tone, word, sentence) => ({ tone, word, sentence });

function howOften(violations) {
  if (violations === 1) return "A rule is broken once";
  return violations ? `Rules are broken ${counted(violations, "time")}` : "Rules are broken";
}

// `drawn` adds what only the order itself tells.
function ofOrder(job, leftOut, drawn) {
  const rows = counted(leftOut, drawn?.isLog ? "spot" : "row");
  const areLeftOut = `${rows} ${leftOut === 1 ? "is" : "are"} left out`;
  const rulesMet = job.rulesMet ?? drawn?.summary.rulesMet;
  if (rulesMet === false) {
    const often = howOften(drawn?.violations);
    const word = leftOut ? `Rules broken, ${rows} left out` : "Rules broken";
    return outcome("bad", word, leftOut ? `${often}, and ${areLeftOut}.` : `${often}.`);
  }
  if (leftOut) {
    return outcome("doubtful", `${rows} left out`, `Every rule is met, but ${areLeftOut}.`);
  }
  if (rulesMet === undefined) return outcome("", "Done", "The order is ready.");
  if (drawn?.isLog) {
    return outcome("good", "Rules met", "Every rule is met, and every spot is placed.");
  }
  return outcome(
    "good",
    "Rules met",
    drawn && !drawn.rules ? "The order is ready." : "Every rule is met.",
  );
}

export function outcomeOf({ job, leftOut }, drawn) {
  if (job.state === "JOB_STATE_QUEUED") {
    return outcome("active", "Waiting", "Waiting for its turn.");
  }
  if (job.state === "JOB_STATE_RUNNING") {
    const percent = Math.floor(100 * (job.progress?.fraction ?? 0));
    return outcome("active", `Running, ${percent}%`, "Looking for the best order.");
  }
  if (job.state === "JOB_STATE_FAILED") {
    return outcome("bad", "Failed", `The job failed: ${job.error}`);
  }
  const own = ofOrder(job, Number(drawn?.spotsLeftOut ?? leftOut ?? 0), drawn);
  const hasFailed = job.strict && ["bad", "doubtful"].includes(own.tone);
  if (!hasFailed) return own;
  return outcome(
    "bad",
    `Failed: ${own.word.toLowerCase()}`,
    `${own.sentence} The job was to fail in that case.`,
  );
}
