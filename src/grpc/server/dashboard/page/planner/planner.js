// The screen on which a job is planned. After each change the files are read, guesses are made and the
// server checks the whole.
import { openCatalogue } from "./catalogue.js";
import { check, findingsOfReading, gapsIn, run } from "./checking.js";
import { usesOf } from "../draft/command.js";
import { keepTrying, latestOnly, pause, tellIn } from "../common/connection.js";
import { byId, focusHeading, setText, showView, whileBusy } from "../common/dom.js";
import { drafts, edit, replace, state, store, undo } from "../draft/draft.js";
import { isAtHand } from "../draft/files.js";
import { bytesOf, isRules, loadRules, takeFiles, whileTaking } from "./files-view.js";
import { formView } from "./form-view.js";
import { forgetRules, guess, offerLines } from "../draft/guess.js";
import { MAIN } from "../draft/lines.js";
import { reveal } from "./remarks.js";
import { isPassing } from "../common/rpc.js";
import { saveRules } from "../common/saving.js";
import { readTable, unreadRoles } from "../draft/tables.js";
import { counted } from "../common/words.js";

const TYPING_MS = 350;
// Larger files are not sent again after every change; they are checked when the job is run.
const CHECKED_BYTES = 4 * 2 ** 20;
const TRY_AGAIN = "Press Run again.";

function statusOf({ faults, doubts, isChecked }, gaps) {
  if (faults.size) return [`${counted(faults.size, "thing")} to put right`, "bad"];
  if (gaps.size) return [gaps.values().next().value.text.split(".")[0], ""];
  if (doubts.length) {
    return [`Ready, with ${counted(doubts.length, "thing")} worth a look`, "doubtful"];
  }
  return isChecked
    ? ["Ready to run", "good"]
    : ["Large files are checked when you run the job", ""];
}

function listenToButtons(signal) {
  const trouble = byId("trouble");
  for (const each of document.querySelectorAll("[data-add]")) {
    each.onclick = () => openCatalogue(each.dataset.add);
  }
  byId("planner").onsubmit = (event) => event.preventDefault();
  byId("undo-button").onclick = undo;
  byId("guess").onclick = () => {
    replace("Your own columns and rules were replaced by guesses.", forgetRules);
    byId("undo-button").focus();
  };
  byId("job-name").oninput = (event) => edit((draft) => (draft.name = event.target.value));
  byId("job-priority").oninput = (event) => edit((draft) => (draft.priority = event.target.value));
  byId("rules-file").onchange = ({ target }) => {
    const [file] = target.files;
    if (file) whileTaking(() => loadRules(file, signal));
    target.value = "";
  };
  byId("save-rules").onclick = ({ target }) => {
    const save = () => saveRules(usesOf(state.draft), state.draft.files[MAIN]?.name, signal);
    whileBusy(target, save).catch(tellIn(trouble));
  };
  // A file that misses every place is the main one, unless there is one already.
  const drop = ({ target, dataTransfer }) => {
    const files = [...dataTransfer.files];
    if (byId("editable").inert || !files.length) return;
    const role = target.closest?.("[data-slot]")?.dataset.slot;
    if (role || files.every(isRules) || !isAtHand(state.draft.files[MAIN])) {
      takeFiles(role ?? MAIN, files, signal);
    } else setText(trouble, "Drop the file on the place that it is for, under “Files”.");
  };
  addEventListener("drop", drop, { signal });
}

export function showPlanner(signal) {
  showView("planner", "New job");
  const form = byId("planner");
  const trouble = byId("trouble");
  const showForm = formView(signal);
  const inTurn = latestOnly(signal);
  let found = { faults: new Map(), doubts: [] };
  // What is being waited for, in words.
  let waiting = "";
  let sending;
  let sendingFault = "";
  // Empty fields count as faults only once Run has been pressed.
  let showsGaps = false;

  function show() {
    const gaps = gapsIn(state.draft);
    const faults = new Map([...(showsGaps ? gaps : []), ...found.faults]);
    showForm(faults, found.doubts);
    const busy = sending ? "Sending the job…" : waiting;
    let [text, tone] = busy ? [busy, "waiting"] : statusOf({ ...found, faults }, gaps);
    if (sendingFault && !sending) [text, tone] = [sendingFault, "bad"];
    setText(byId("status"), text);
    byId("status").className = tone;
    byId("show").hidden = Boolean(busy || sendingFault) || (!faults.size && !found.doubts.length);
    byId("give-up").hidden = !sending;
    // An edit would make another job of the one that is on its way.
    byId("editable").inert = Boolean(sending);
    byId("unanswered").hidden = !state.draft.attempt || Boolean(sending);
    form.ariaBusy = String(Boolean(busy));
  }

  function showFirstFinding() {
    const fault = form.querySelector(".faulty, #general-fault.fault");
    reveal(fault ?? byId("doubts-section"));
  }

  // A guess about the layout can make a file be read again.
  async function readFiles(own) {
    for (;;) {
      const [role] = unreadRoles(state.draft);
      if (role) await keepTrying(() => readTable(state.draft, role, own), trouble, own);
      else guess(state.draft);
      if (!role && !unreadRoles(state.draft).length) break;
    }
    store({ quietly: true });
  }

  async function review(own) {
    waiting = unreadRoles(state.draft).length ? "Reading the files…" : "Checking…";
    if (unreadRoles(state.draft).length) offerLines(state.draft);
    else guess(state.draft);
    show();
    await pause(TYPING_MS, own);
    await readFiles(own);
    const { draft } = state;
    const isChecked = !gapsIn(draft).size && bytesOf(Object.values(draft.files)) <= CHECKED_BYTES;
    waiting = "Checking…";
    show();
    const checking = () => keepTrying(() => check(draft, own), trouble, own);
    const findings = isChecked ? await checking() : findingsOfReading(draft);
    found = { ...findings, isChecked };
    waiting = "";
    show();
  }

  function startReview() {
    sendingFault = "";
    inTurn(review).catch((error) => {
      if (error.name === "AbortError") return;
      tellIn(trouble)(error);
      waiting = "";
      show();
    });
  }

  async function send(own) {
    await readFiles(own);
    if (gapsIn(state.draft).size) return findingsOfReading(state.draft);
    return run(own);
  }

  async function runDraft() {
    const own = new AbortController();
    sending = own;
    showsGaps = true;
    sendingFault = waiting = "";
    show();
    try {
      const answer = await inTurn((turn) => send(AbortSignal.any([turn, own.signal])));
      if (answer.id) return location.assign(`#${answer.id}`);
      found = answer;
    } catch (error) {
      const cause = error.name === "AbortError" ? "No answer has come." : error.message;
      const mayHaveArrived = error.name === "AbortError" || isPassing(error);
      sendingFault = mayHaveArrived ? `${cause} ${TRY_AGAIN}` : cause;
    }
    sending = undefined;
    if (signal.aborted) return;
    show();
    if (!sendingFault) showFirstFinding();
  }

  listenToButtons(signal);
  byId("show").onclick = showFirstFinding;
  byId("run").onclick = () => whileBusy(byId("run"), runDraft);
  byId("give-up").onclick = () => {
    sending.abort();
    byId("run").focus();
  };
  drafts.addEventListener("change", startReview, { signal });
  startReview();
  focusHeading();
}
