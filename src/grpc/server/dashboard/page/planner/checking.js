// Whether a draft can run, and running it. Faults are kept by their place: a line's id, a file's role, or "".
import { commandOf, fileNames, usesOf } from "../draft/command.js";
import { state, store } from "../draft/draft.js";
import { isAtHand } from "../draft/files.js";
import { titleOf } from "./files-view.js";
import { kindOf } from "../draft/kinds.js";
import { MAIN, isComplete, isIdle, settingOf, textOf } from "../draft/lines.js";
import { placeOf } from "./remarks.js";
import { call } from "../common/rpc.js";
import { tableOf } from "../draft/tables.js";
import { freshId } from "../common/words.js";

// A name has at most 256 bytes.
const NAME_CHARACTERS = 64;

// What the page can tell by itself: things that are still to be filled in.
export function gapsIn(draft) {
  const gaps = new Map();
  const needed = [MAIN, ...(kindOf(draft).needed ?? []), ...Object.keys(draft.files)];
  for (const role of needed.filter((each) => !isAtHand(draft.files[each]))) {
    const isOfKind = role !== MAIN && !draft.files[role];
    const otherwise = isOfKind ? " If there is none, choose “Something else” above." : "";
    gaps.set(role, { text: `Add the file for “${titleOf(role, draft)}”.${otherwise}` });
  }
  for (const line of draft.lines.filter((each) => !isComplete(each) && !isIdle(each))) {
    gaps.set(line.id, { text: `Fill in each field of “${settingOf(line).label}”, or remove it.` });
  }
  if (!/^(-?\d{1,9})?$/.test(draft.priority.trim())) {
    gaps.set("", { text: "“Place in the queue” is a whole number, such as 10 or -1." });
  }
  return gaps;
}

function readingFaults(draft) {
  const fault = tableOf(draft)?.fault;
  if (!fault) return new Map();
  return new Map([[placeOf(fault, draft, fileNames(draft)) || MAIN, fault]]);
}

// What is known without a check of the whole.
export const findingsOfReading = (draft) => ({
  faults: readingFaults(draft),
  doubts: (tableOf(draft)?.notes ?? []).map((text) => ({ text })),
});

function doubtsOfReplan(draft) {
  if (!draft.files.start || !draft.files.breaks || textOf(draft, "id")) return [];
  const text =
    "The rows have no names, so one that you have edited counts as new, and all its spots may move. A column under “Name rows by” prevents that.";
  return [{ text, offers: [{ key: "id" }] }];
}

// If the file could not be read, that is the better thing to say.
function findingsOf({ fault, notes = [] }, draft) {
  const faults = fault ? readingFaults(draft) : new Map();
  if (fault && !faults.size) faults.set(placeOf(fault, draft, fileNames(draft)), fault);
  return { faults, doubts: [...doubtsOfReplan(draft), ...notes] };
}

export async function check(draft, signal) {
  const answer = await call("Plan", { job: { command: commandOf(draft) } }, { signal });
  return findingsOf(answer, draft);
}

// The same job gets the same id until an answer has come, so that the server stores it once.
function requestIdFor(draft, labels) {
  const files = Object.values(draft.files).map((file) => file.id);
  const content = JSON.stringify([usesOf(draft), files, labels]);
  if (draft.attempt?.content !== content) draft.attempt = { content, id: freshId() };
  return draft.attempt.id;
}

// Gives the job's `id`, or else the findings.
export async function run(signal) {
  const { draft } = state;
  const name = [...(draft.name.trim() || draft.files[MAIN].name)]
    .slice(0, NAME_CHARACTERS)
    .join("");
  const labels = { name, priority: Number(draft.priority) };
  const job = {
    ...labels,
    requestId: requestIdFor(draft, labels),
    command: { ...commandOf(draft), keepRows: true },
  };
  store({ quietly: true });
  const answer = await call("Plan", { job, store: true }, { signal });
  draft.attempt = null;
  draft.isSent = Boolean(answer.id);
  if (answer.id) state.earlier = [];
  store({ quietly: true });
  return answer.id ? { id: answer.id } : findingsOf(answer, draft);
}
