// The job that is being planned. Each change is stored at once, so that a reload loses nothing.
import { restoreFiles } from "./files.js";
import { isIdle, settingOf } from "./lines.js";

const MOST_UNDONE = 10;

export const emptyDraft = () => ({
  kind: "",
  // Until the user chooses one, the kind follows the file.
  guessesKind: true,
  // The user has edited a column or a rule, or loaded some.
  isSettled: false,
  // The guesses that the user has changed or removed, which do not come back.
  declined: [],
  lines: [],
  // By role. One that is only named has no id.
  files: {},
  // Roles that were asked for, beyond those of the kind.
  slots: [],
  name: "",
  priority: "",
  // Where its rules came from, in words.
  origin: "",
  // The last try to run it that has had no answer.
  attempt: null,
  isSent: false,
});

// `earlier` holds what can be undone: each draft, with the words for what replaced it.
export const state = { draft: emptyDraft(), earlier: [] };

// It fires "change".
export const drafts = new EventTarget();

// A change that is made `quietly` needs no new check.
export function store({ quietly = false } = {}) {
  try {
    sessionStorage.setItem("draft", JSON.stringify(state));
  } catch {
    // An older draft must not come back in place of one that did not fit.
    sessionStorage.removeItem("draft");
  }
  if (!quietly) drafts.dispatchEvent(new Event("change"));
}

export async function restoreDraft(user) {
  const stored = JSON.parse(sessionStorage.getItem("draft"));
  // Another release may have stored it.
  const isKnown = stored?.draft?.lines?.every((line) => settingOf(line));
  if (isKnown) Object.assign(state, stored);
  const all = [state.draft, ...state.earlier.map((step) => step.draft)];
  const files = all.flatMap((draft) => Object.values(draft.files));
  await restoreFiles(user, new Set(files.map((file) => file.id)));
}

export const hasContent = (draft) =>
  Object.keys(draft.files).length > 0 || !draft.lines.every(isIdle);

export const isUnsent = (draft) => hasContent(draft) && !draft.isSent;

// A small change, after which there is nothing to undo.
export function edit(change) {
  change(state.draft);
  state.draft.isSent = false;
  state.earlier = [];
  store();
}

// A change that loses something. With `words` for it, it can be undone.
export function replace(words, change) {
  if (words) state.earlier.push({ words, draft: structuredClone(state.draft) });
  state.earlier = state.earlier.slice(-MOST_UNDONE);
  change(state.draft);
  state.draft.isSent = false;
  store();
}

// Only work that has not been run is worth an offer to undo.
export function begin(draft) {
  const words = isUnsent(state.draft) && "Your earlier draft was put aside.";
  state.earlier = [];
  replace(words, (own) => Object.assign(own, draft));
}

export function undo() {
  state.draft = state.earlier.pop().draft;
  store();
}
