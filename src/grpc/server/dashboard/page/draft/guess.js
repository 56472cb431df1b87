// Keeps a draft's guesses in step with its files. A guess never replaces what the user has said.
//
// Each guessed line notes what it was `guessedFrom`. Those from the main "table" are kept as they are once
// the draft `isSettled`, so that a wrong file loses nothing. The others follow their source.
import { isAtHand } from "./files.js";
import { guessFromBreaks, isWideShow } from "./guessers.js";
import { finder } from "./headings.js";
import { KINDS, kindOf } from "./kinds.js";
import {
  MAIN,
  SOURCE,
  columnsOf,
  emptyLine,
  isAboutTable,
  isComplete,
  isIdle,
  isSameColumn,
  isSameUse,
  lineOf,
  sheetKeyOf,
  textOf,
  useOf,
} from "./lines.js";
import { columnNamed, columnsIn, sheetsOf, tableOf } from "./tables.js";

const ALWAYS_OFFERED = ["encoding", "decimal", "date_order", "objective", "time_limit"];
const OFFERED_IN_REPLAN = ["fewest_moves", "keep_placed", "now"];
// The rules that compare the values in their column.
const COMPARING = "by min_gap at_most max_gap rotate not_next match avoid after pool".split(" ");

export const hasLoadedRules = (draft) => draft.lines.some((line) => line.source === SOURCE.rules);

// Makes the lines that are guessed from one source be these `uses`, but for those that the user has
// declined or has a line for.
function setGuesses(draft, guessedFrom, uses) {
  const wanted = uses.filter(Boolean);
  const isStale = (line) =>
    line.guessedFrom === guessedFrom && !wanted.some((use) => isSameUse(use, useOf(line)));
  draft.lines = draft.lines.filter((line) => !isStale(line));
  for (const use of wanted) {
    const rivals = draft.lines.filter(
      (line) => line.key === use.key && isSameColumn(line.name, use.name ?? ""),
    );
    const isSaid = (line) =>
      [SOURCE.user, SOURCE.rules].includes(line.source) || isSameUse(use, useOf(line));
    if (rivals.some(isSaid) || draft.declined.some((each) => isSameUse(each, use))) continue;
    draft.lines = draft.lines.filter(
      (line) => line.key !== use.key || line.source !== SOURCE.offer,
    );
    draft.lines.push(lineOf(use, { source: SOURCE.guess, guessedFrom }));
  }
}

// A workbook of two sheets, one of which is plainly the breaks.
function guessSheets(draft) {
  const sheets = sheetsOf(draft, MAIN);
  const breaks = sheets.filter((sheet) => /break|avail/i.test(sheet));
  const others = sheets.filter((sheet) => !breaks.includes(sheet));
  const spots =
    others.length === 1 ? others : others.filter((sheet) => /order|line|spot/i.test(sheet));
  const isOpen =
    !textOf(draft, "sheet") &&
    !draft.files.breaks &&
    (draft.guessesKind || draft.kind === "station");
  if (!isOpen || breaks.length !== 1 || spots.length !== 1) return;
  setGuesses(draft, "sheets", [
    { key: "sheet", text: spots[0] },
    { key: "breaks_sheet", text: breaks[0] },
  ]);
  if (textOf(draft, "breaks_sheet")) draft.files.breaks = draft.files[MAIN];
}

// Rules may name a further file that is another sheet of the main workbook.
function findNamedSheets(draft) {
  const own = textOf(draft, "sheet");
  for (const role of Object.keys(draft.files).filter((each) => !isAtHand(draft.files[each]))) {
    const sheet = textOf(draft, sheetKeyOf(role));
    if (own && sheet !== own && sheetsOf(draft, MAIN).includes(sheet)) {
      draft.files[role] = draft.files[MAIN];
    }
  }
}

// Rules tell the kind better than columns do.
function guessKind(draft) {
  if (draft.files.breaks) return "station";
  if (hasLoadedRules(draft) && textOf(draft, "objective") === "random") return "experiment";
  const table = finder(tableOf(draft));
  return Object.keys(KINDS).find((name) => KINDS[name].fits(table));
}

// The unit of the lengths, and the separators of each column that is compared. Rules that were loaded
// are left as they are.
function guessFromColumns(draft) {
  const lines = draft.lines.filter((line) => isComplete(line) && line.source !== SOURCE.rules);
  const columnsUnder = (keys) => {
    const compared = (line) => (line.own ? [line.name] : columnsOf(line));
    const names = lines.filter((line) => keys.includes(line.key)).flatMap(compared);
    return names.map((name) => columnNamed(tableOf(draft), name)).filter(Boolean);
  };
  const lengths = columnsUnder(["duration"]).filter((column) => column.kinds.includes("numbers"));
  const lists = textOf(draft, "wide") ? [] : columnsUnder(COMPARING);
  return [
    ...lengths.map(({ name, unit = "" }) => ({ key: "unit", name, text: unit })),
    ...lists.flatMap(({ name, separators }) =>
      separators.map((text) => ({ key: "split", name, text })),
    ),
  ];
}

function guessLines(draft) {
  const tableIn = (role) => finder(tableOf(draft, role));
  if (!draft.isSettled) {
    // Once the sheet is read in that way, it no longer looks so.
    const isWide = draft.kind === "show" && isWideShow(tableIn(MAIN));
    if (isWide) setGuesses(draft, "layout", [{ key: "wide", text: "cast" }]);
    setGuesses(draft, "table", kindOf(draft).guess(tableIn(MAIN)));
  }
  if (!hasLoadedRules(draft)) {
    setGuesses(draft, "breaks", guessFromBreaks(tableIn(MAIN), tableIn("breaks")));
  }
  const aired = tableIn("as_run").find(["start", "time", "aired"]);
  setGuesses(draft, "as-run", [aired && { key: "at", text: aired }]);
  setGuesses(draft, "columns", guessFromColumns(draft));
}

// The keys whose lines stand in the form even when they are empty.
export function offeredKeys(draft) {
  const roles = Object.keys(draft.files).filter((role) => sheetsOf(draft, role).length > 1);
  return [
    ...kindOf(draft).offered.filter((key) => key !== "by" || !hasLoadedRules(draft)),
    ...ALWAYS_OFFERED,
    ...(draft.files.start && draft.files.breaks ? OFFERED_IN_REPLAN : []),
    ...roles.map(sheetKeyOf),
  ];
}

export function offerLines(draft) {
  const keys = offeredKeys(draft);
  draft.lines = draft.lines.filter(
    (line) => line.source !== SOURCE.offer || keys.includes(line.key),
  );
  const missing = keys.filter((key) => !draft.lines.some((line) => line.key === key));
  draft.lines.push(...missing.map((key) => emptyLine(key, { source: SOURCE.offer })));
}

// Every file that is at hand has been read.
export function guess(draft) {
  guessSheets(draft);
  findNamedSheets(draft);
  const isGraph = /\.(mtx|a?tsp)$/i.test(draft.files[MAIN]?.name ?? "");
  const hasColumns = columnsIn(tableOf(draft)).length > 0 && !isGraph;
  if (draft.guessesKind && (hasColumns || draft.files.breaks)) draft.kind = guessKind(draft);
  if (hasColumns) guessLines(draft);
  offerLines(draft);
}

// How the last file was laid out is no guess about the next.
export function forgetLayout(draft) {
  if (draft.isSettled) return;
  const isOfBreaks = (line) => line.guessedFrom === "sheets" && line.key === "breaks_sheet";
  if (draft.lines.some(isOfBreaks)) delete draft.files.breaks;
  draft.lines = draft.lines.filter((line) => !["layout", "sheets"].includes(line.guessedFrom));
}

// Makes way for those of another kind. What the user has said stays.
export function forgetGuesses(draft) {
  draft.lines = draft.lines.filter(
    (line) => line.source !== SOURCE.guess || line.guessedFrom === "sheets",
  );
  draft.isSettled = false;
}

// The same, and what the user has said of the columns and the rules goes too.
export function forgetRules(draft) {
  forgetGuesses(draft);
  draft.lines = draft.lines.filter((line) => !isAboutTable(line) && !isIdle(line));
  for (const line of draft.lines) {
    if (line.source === SOURCE.rules) line.source = SOURCE.user;
  }
  Object.assign(draft, { declined: [], origin: "" });
}
