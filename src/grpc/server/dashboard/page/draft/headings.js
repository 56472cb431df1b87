// Finds a table's columns by their headings, and by a test of what they hold.
import { columnNamed, columnsIn } from "./tables.js";

const SAMPLED_ROWS = 1000;
// "Artist URI" is a poorer artist than "Artist Name".
const FOR_MACHINES = / (uri|url|link|isrc|guid) /;

// "StartDate", "start_date" and "Start date" have the same words.
function wordsOf(heading) {
  const spaced = heading.replace(/(\p{Ll})(\p{Lu}|\d)/gu, "$1 $2").toLowerCase();
  return ` ${spaced.replace(/[^\p{L}\d]+/gu, " ").trim()} `;
}

// Its methods take the usual names in lower case, and give columns' names. A whole heading comes
// before a part of one, and then the earlier name wins.
export function finder(table) {
  let columns = columnsIn(table).filter((column) => !FOR_MACHINES.test(wordsOf(column.name)));
  const all = (names, test = () => true) => {
    const fitting = columns.filter(test);
    const whole = (name) => fitting.filter((column) => wordsOf(column.name) === ` ${name} `);
    const partly = (name) => fitting.filter((column) => wordsOf(column.name).includes(` ${name} `));
    const found = [...names.flatMap(whole), ...names.flatMap(partly)];
    return [...new Set(found.map((column) => column.name))];
  };
  return {
    all,
    columns: () => columns,
    find: (names, test) => all(names, test)[0],
    any: (test) => columns.find(test)?.name,
    // A column that is taken is not found again.
    take(names, test) {
      const [name] = all(names, test);
      columns = columns.filter((column) => column.name !== name);
      return name;
    },
    hasWhole: (names) => columns.some((column) => names.includes(wordsOf(column.name).trim())),
    examplesOf: (name) => columnNamed(table, name).examples,
    isFull: (column) => column.values >= Math.min(table.rows, SAMPLED_ROWS),
    unusedName: (name) => (columnNamed(table, name) ? `${name} (all)` : name),
  };
}
