// Makes a draft of rules that exist already: those of a job, or of a rules file.
import { refusal } from "../common/connection.js";
import { begin, emptyDraft } from "./draft.js";
import { isAtHand, keepFile } from "./files.js";
import { MAIN, SOURCE, isFileKey, lineOf } from "./lines.js";
import { call } from "../common/rpc.js";
import { baseName, stemOf } from "../common/words.js";

// This format holds the rows alone, without a sheet's titles and totals, and always in UTF-8.
const EARLIER_LOG = "earlier-log.jsonl";
// These belong to one file's log, and not to its rules.
const OF_ONE_LOG = [
  "start",
  "start_sheet",
  "fewest_moves",
  "keep_placed",
  "now",
  "as_run",
  "as_run_sheet",
  "add",
  "add_sheet",
];

export function lastingUses(uses = []) {
  const hasHistory = uses.some((use) => use.key === "history");
  return uses.filter((use) => !OF_ONE_LOG.includes(use.key) && (use.key !== "at" || hasHistory));
}

// `names` are by role. A file that was not sent is only named, unless the draft has one in its role.
async function filesOf(names, sent = [], own = {}) {
  const kept = new Map();
  for (const { name, data } of sent) {
    if (Object.values(names).includes(name)) kept.set(name, await keepFile(baseName(name), data));
  }
  const fileIn = ([role, name]) => {
    const stand = isAtHand(own[role]) ? own[role] : { name: baseName(name) };
    return [role, kept.get(name) ?? stand];
  };
  return Object.fromEntries(Object.entries(names).map(fileIn));
}

const fileNamesIn = (uses) =>
  Object.fromEntries(
    uses.filter((use) => isFileKey(use.key)).map((use) => [use.key, use.text ?? ""]),
  );

const linesOf = (uses) =>
  uses.filter((use) => !isFileKey(use.key)).map((use) => lineOf(use, { source: SOURCE.rules }));

// Gives a change to a draft. Its files stay, and how they are read unless the rules say.
export async function rulesFrom(name, data, draft, signal) {
  const { uses = [], files, fault } = await call("ReadRules", { file: { name, data } }, { signal });
  if (fault) {
    throw refusal(`The rules were not loaded. ${fault.text}`);
  }
  const named = await filesOf(fileNamesIn(uses), files, draft.files);
  return (own) => {
    const isOwnSheet = (line) =>
      line.key.endsWith("sheet") && !uses.some((use) => use.key === line.key);
    own.lines = [...linesOf(uses), ...own.lines.filter(isOwnSheet)];
    own.files = { ...own.files, ...named };
    own.isSettled = true;
    own.origin = `The rules are from ${name}.`;
  };
}

function originOf(job, { rebuilt, untold = [] }) {
  const from = `The rules are from the job “${job.name || job.id}”.`;
  if (!rebuilt) return from;
  const lost = untold.length ? ` Add these again: ${untold.join("; ")}.` : "";
  return `${from} It came without its settings, so say again what the columns mean and add any further files.${lost}`;
}

async function draftOf(job, recalled, uses, mainFile) {
  const names = { ...fileNamesIn(uses), ...(mainFile && { [MAIN]: mainFile }) };
  return {
    ...emptyDraft(),
    isSettled: true,
    lines: linesOf(uses),
    files: await filesOf(names, recalled.files),
    priority: job.priority ? String(job.priority) : "",
    origin: originOf(job, recalled),
  };
}

const recall = (job, signal) => call("Recall", { id: job.id, withFiles: true }, { signal });

function open(draft, signal) {
  signal.throwIfAborted();
  begin(draft);
  location.assign("#new");
}

export async function changeRules(job, signal) {
  const recalled = await recall(job, signal);
  const draft = await draftOf(job, recalled, recalled.uses ?? [], recalled.file);
  open({ ...draft, name: job.name === recalled.file ? "" : (job.name ?? "") }, signal);
}

export async function useOnNewFile(job, signal) {
  const recalled = await recall(job, signal);
  // Other sheets of the old workbook are as old as its rows.
  const files = recalled.files?.filter((file) => file.name !== recalled.file);
  const draft = await draftOf(job, { ...recalled, files }, lastingUses(recalled.uses));
  if (Object.values(draft.files).some(isAtHand)) {
    draft.origin += " So are the further files: replace those that have changed.";
  }
  open(draft, signal);
}

export async function replan(job, signal) {
  const recalled = await recall(job, signal);
  const log = await call("Export", { rows: { id: job.id, fileName: EARLIER_LOG } }, { signal });
  if (log.fault) throw refusal(log.fault.text);
  const replaced = ["start", "start_sheet", "fewest_moves", "break_column"];
  const uses = (recalled.uses ?? []).filter((use) => !replaced.includes(use.key));
  const draft = await draftOf(job, recalled, [...uses, { key: "fewest_moves" }], recalled.file);
  const name = stemOf(job.name || job.id).replace(/, replanned$/, "");
  draft.files.start = await keepFile(EARLIER_LOG, log.data);
  draft.slots = ["add", "as_run"];
  draft.name = `${name}, replanned`;
  draft.origin = `Replanning “${job.name || job.id}”. Replace the files that have changed, and run it. The result shows what moved.`;
  open(draft, signal);
}
