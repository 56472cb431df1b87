// What the server has seen in the draft's files: their sheets, their columns and what those hold.
import { flagOf } from "./command.js";
import { dataOf, isAtHand } from "./files.js";
import { MAIN, isComplete, isSameColumn, settingOf, sheetKeyOf, useOf } from "./lines.js";
import { call } from "../common/rpc.js";

const seen = new Map();

// Only its sheet is said of a further file; all else about layout is about the main one.
function flagsFor(draft, role) {
  const uses = draft.lines.filter(isComplete).map(useOf);
  const sheet = uses.filter((use) => use.key === sheetKeyOf(role));
  const isLayout = (use) => settingOf(use).readsFile && !/sheet$|^decimal$/.test(use.key);
  const layout = role === MAIN ? uses.filter(isLayout) : [];
  return [...layout, ...sheet.map((use) => ({ ...use, key: "sheet" }))].map(flagOf);
}

const keyOf = (draft, role) => JSON.stringify([draft.files[role]?.id, flagsFor(draft, role)]);

// Undefined until it has been read as the draft now says.
export const tableOf = (draft, role = MAIN) => seen.get(keyOf(draft, role));

// They do not depend on how the file is read, so they stay while it is read again.
export const sheetsOf = (draft, role) => seen.get(draft.files[role]?.id) ?? [];

export const unreadRoles = (draft) =>
  Object.keys(draft.files).filter((role) => isAtHand(draft.files[role]) && !tableOf(draft, role));

export async function readTable(draft, role, signal) {
  const key = keyOf(draft, role);
  const file = draft.files[role];
  const files = [{ name: file.name, data: dataOf(file) }];
  const command = { args: [...flagsFor(draft, role), "--", file.name], files };
  const answer = await call("Inspect", { command }, { signal });
  const { rows = 0, columns = [], sheets = [], notes = [], fault } = answer;
  const usual = {
    name: "",
    cells: [],
    examples: [],
    kinds: [],
    separators: [],
    values: 0,
    different: 0,
  };
  seen.set(key, {
    rows,
    fault,
    notes,
    columns: columns.map((column) => ({ ...usual, ...column })),
  });
  if (sheets.length) seen.set(file.id, sheets);
}

export const columnsIn = (table) => table?.columns.filter((column) => column.name) ?? [];

export const columnNamed = (table, name) =>
  columnsIn(table).find((column) => isSameColumn(column.name, name));
