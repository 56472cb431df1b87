// Fills a draft with guesses from its files. A guess never replaces what the user has said.
import { KINDS, kindOf } from "./kinds.js";
import {
  MAIN,
  columnsOf,
  emptyLine,
  isComplete,
  isIdle,
  isSameColumn,
  lineOf,
  settingOf,
  sheetKeyOf,
} from "./lines.js";
import { columnNamed, columnsIn, sheetsOf, tableOf } from "./tables.js";

const SAMPLED_ROWS = 1000;
const ALWAYS_OFFERED = ["encoding", "decimal", "date_order", "objective", "time_limit"];
const OFFERED_IN_REPLAN = ["fewest_moves", "keep_placed", "now"];
// The rules that compare the values in their column.
const COMPARING = [
  "by",
  "min_gap",
  "at_most",
  "max_gap",
  "rotate",
  "not_next",
  "match",
  "avoid",
  "after",
  "pool",
];

// "StartDate", "start_date" and "Start date" have the same words.
function wordsOf(heading) {
  const spaced = heading.replace(/(\p{Ll})(\p{Lu}|\d)/gu, "$1 $2").toLowerCase();
  return ` ${spaced.replace(/[^\p{L}\d]+/gu, " ").trim()} `;
}

// Looks up the names of a table's columns, by their headings and by a test of what they hold.
function finder(table) {
  let columns = columnsIn(table);
  const all = (names, test = () => true) => {
    const fitting = columns.filter(test);
    const exact = (name) => fitting.filter((column) => wordsOf(column.name) === ` ${name} `);
    const partly = (name) => fitting.filter((column) => wordsOf(column.name).includes(` ${name} `));
    return [
      ...new Set([...names.flatMap(exact), ...names.flatMap(partly)].map((column) => column.name)),
    ];
  };
  return {
    columns,
    all,
    find: (names, test) => all(names, test)[0],
    any: (test) => columns.find(test)?.name,
    // A column that is taken is not found again.
    take(names, test) {
      const [name] = all(names, test);
      columns = columns.filter((column) => column.name !== name);
      return name;
    },
    isFull: (column) => column.values >= Math.min(table.rows, SAMPLED_ROWS),
    unusedName: (name) => (columnNamed(table, name) ? `${name} (all)` : name),
  };
}

function guessKind(draft) {
  if (draft.files.breaks) return "station";
  const table = finder(tableOf(draft));
  return Object.keys(KINDS).find((name) => KINDS[name].fits(table));
}

const markOf = ({ key, name = "" }) => `${key} ${name}`;

const guessedLine = (use) => lineOf(use, { guessed: true, offered: !use.text });

// Adds the uses that were not proposed before, and of which the draft says nothing yet.
function propose(draft, uses) {
  for (const use of uses) {
    const isRival = (line) => line.key === use.key && isSameColumn(line.name, use.name ?? "");
    const rivals = draft.lines.filter(isRival);
    if (!draft.proposed.includes(markOf(use)) && rivals.every(isIdle)) {
      const idle = draft.lines.findIndex(
        (line) => line.key === use.key && isIdle(line) && !line.name,
      );
      if (idle < 0) draft.lines.push(guessedLine(use));
      else draft.lines[idle] = guessedLine(use);
    }
    if (!draft.proposed.includes(markOf(use))) draft.proposed.push(markOf(use));
  }
}

// The unit of the lengths, and the separator of each column that is compared. Rules that were loaded
// are left as they are.
function usesThatFollow(draft) {
  const table = tableOf(draft);
  const lines = draft.lines.filter((line) => isComplete(line) && !line.loaded);
  const columnsUnder = (keys) => {
    const compared = (line) => (line.own ? [line.name] : columnsOf(line));
    const names = lines.filter((line) => keys.includes(line.key)).flatMap(compared);
    return names.map((name) => columnNamed(table, name)).filter(Boolean);
  };
  const lengths = columnsUnder(["duration"]).filter((column) => column.kinds.includes("numbers"));
  const isWide = draft.lines.some((line) => line.key === "wide" && isComplete(line));
  const lists = columnsUnder(COMPARING).filter((column) => column.separator && !isWide);
  return [
    ...lengths.map(({ name, unit = "" }) => ({ key: "unit", name, text: unit })),
    ...lists.map(({ name, separator }) => ({ key: "split", name, text: separator })),
  ];
}

function followColumns(draft) {
  const uses = usesThatFollow(draft);
  const isStale = (line) =>
    line.guessed &&
    ["unit", "split"].includes(line.key) &&
    !uses.some((use) => markOf(use) === markOf(line));
  const stale = draft.lines.filter(isStale);
  draft.lines = draft.lines.filter((line) => !stale.includes(line));
  draft.proposed = draft.proposed.filter((mark) => !stale.some((line) => markOf(line) === mark));
  propose(draft, uses);
}

// A main file that is dropped on settled rules changes none of them. A further file may add some.
function guessLines(draft) {
  const main = tableOf(draft);
  const guess = (breaks) => kindOf(draft).guess(finder(main), finder(breaks)).filter(Boolean);
  const uses = guess(tableOf(draft, "breaks"));
  const basis = JSON.stringify([draft.kind, uses]);
  if (draft.guessesLines && draft.basis !== basis) {
    draft.lines = draft.lines.filter(
      (line) => settingOf(line).section === "reading" || !line.guessed,
    );
    draft.proposed = draft.proposed.filter((mark) => mark === "wide ");
    draft.basis = basis;
    propose(draft, uses);
  } else if (!draft.lines.some((line) => line.loaded)) {
    const withoutBreaks = guess().map(markOf);
    propose(
      draft,
      uses.filter((use) => !withoutBreaks.includes(markOf(use))),
    );
  }
  const aired = finder(tableOf(draft, "as_run")).find(["start", "time", "aired"]);
  if (aired) propose(draft, [{ key: "at", text: aired }]);
}

// The keys whose lines stand in the form even when they are empty.
export function offeredKeys(draft) {
  const roles = Object.keys(draft.files).filter((role) => sheetsOf(draft, role).length > 1);
  return [
    ...kindOf(draft).offered,
    ...ALWAYS_OFFERED,
    ...(draft.files.start && draft.files.breaks ? OFFERED_IN_REPLAN : []),
    ...roles.map(sheetKeyOf),
  ];
}

export function offerLines(draft) {
  const keys = offeredKeys(draft);
  const isNeedless = (line) =>
    line.offered && isIdle(line) && !line.name && !keys.includes(line.key);
  draft.lines = draft.lines.filter((line) => !isNeedless(line));
  for (const key of keys) {
    if (!draft.lines.some((line) => line.key === key))
      draft.lines.push(emptyLine(key, { offered: true }));
  }
}

export function guess(draft) {
  const isGraph = /\.(mtx|a?tsp)$/i.test(draft.files[MAIN]?.name ?? "");
  const hasColumns = columnsIn(tableOf(draft)).length > 0 && !isGraph;
  if (draft.guessesKind && (hasColumns || draft.files.breaks)) draft.kind = guessKind(draft);
  if (hasColumns) {
    guessLines(draft);
    followColumns(draft);
  }
  offerLines(draft);
}

// Keeps only how the files are read.
export function forgetLines(draft) {
  draft.lines = draft.lines.filter(
    (line) => settingOf(line).section === "reading" && !line.guessed,
  );
  for (const line of draft.lines) line.loaded = false;
  Object.assign(draft, { guessesLines: true, proposed: [], basis: "", origin: "" });
}
