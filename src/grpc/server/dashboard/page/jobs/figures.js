// The figures of a job and its search.
import { element, redraw } from "../common/dom.js";
import { isOver, searchTime } from "./outcome.js";
import { dateAndTime, whole } from "../common/words.js";

const ENDINGS = {
  STATUS_OPTIMAL: "Proved best",
  STATUS_CONVERGED: "No further gain",
  STATUS_TIME_LIMIT: "Time was up",
  STATUS_WORK_LIMIT: "Work was done",
  STATUS_STOPPED: "Stopped early",
};

const figure = (value = 0) => value.toLocaleString("en", { maximumSignificantDigits: 6 });

// Those that do not apply are false.
function figuresOf(job, summary) {
  const { progress } = job;
  const { phase = "", workDone, cost = 0, lowerBound, shortfall } = progress ?? {};
  return {
    "Ended because": ENDINGS[job.status],
    Rows: whole(job.objects),
    "Search time": searchTime(job),
    Phase: progress && !isOver(job) && phase.replace("PHASE_", "").toLowerCase(),
    "Blocks visited": progress && whole(workDone),
    Cost: progress && figure(cost),
    "Lower bound": lowerBound && figure(lowerBound),
    "Above the bound": lowerBound && `${Math.max(0, 100 * (cost / lowerBound - 1)).toFixed(2)}%`,
    Shortfall: shortfall && figure(shortfall),
    Seed: summary && String(summary.seed ?? 0),
    "Place in the queue": job.priority && whole(job.priority),
    Attempts: job.attempts > 1 && whole(job.attempts),
    Started: job.startTime && dateAndTime(job.startTime),
    Finished: job.finishTime && dateAndTime(job.finishTime),
    Nodes: job.nodes?.join(", "),
  };
}

export function showFigures(list, job, summary) {
  const figures = Object.entries(figuresOf(job, summary)).filter((entry) => entry[1]);
  const entry = ([term, value]) =>
    element("div", {}, element("dt", {}, term), element("dd", {}, value));
  redraw(list, figures, () => figures.map(entry));
}
