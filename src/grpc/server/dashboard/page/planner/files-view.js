// The places for the draft's files, and what happens to a file that is dropped.
import { refusal, tellIn } from "../common/connection.js";
import { button, byId, element, redraw, setText } from "../common/dom.js";
import { hasContent, replace, state } from "../draft/draft.js";
import { isAtHand, keepFile, readBase64 } from "../draft/files.js";
import { forgetLayout } from "../draft/guess.js";
import { kindOf } from "../draft/kinds.js";
import { MAIN, lineOf, settingOf, sheetKeyOf, textOf } from "../draft/lines.js";
import { showFault } from "./remarks.js";
import { rulesFrom } from "../draft/reopen.js";
import { sheetsOf, tableOf } from "../draft/tables.js";
import { counted, endingOf } from "../common/words.js";

const MOST_BYTES = 31 * 2 ** 20;
const FORMATS = "CSV, Excel, JSON, Parquet or a playlist.";

export const rolesOf = (draft) => [
  ...new Set([MAIN, ...(kindOf(draft).needed ?? []), ...Object.keys(draft.files), ...draft.slots]),
];

export const titleOf = (role, draft) =>
  role === MAIN ? kindOf(draft).table[0] : settingOf({ key: role }).label;

function helpOf(role, draft) {
  if (role === MAIN) return `${kindOf(draft).table[1]} ${FORMATS}`;
  const { help, instance } = settingOf({ key: role });
  return `${help} Example: ${instance}`;
}

export function bytesOf(files) {
  const sizes = new Map(files.map((file) => [file.id, file.bytes ?? 0]));
  return [...sizes.values()].reduce((sum, bytes) => sum + bytes, 0);
}

export const isRules = (file) => endingOf(file.name) === "toml";

export async function loadRules(file, signal) {
  if (!isRules(file) && endingOf(file.name) !== "json") {
    throw refusal(
      `${file.name} is not a rules file. Those end in .toml or .json, and come from “Save rules”.`,
    );
  }
  const change = await rulesFrom(file.name, await readBase64(file), state.draft, signal);
  replace(hasContent(state.draft) && `The rules were replaced by those in ${file.name}.`, change);
}

async function takeFile(role, file, signal) {
  const others = Object.entries(state.draft.files).filter((entry) => entry[0] !== role);
  if (bytesOf(others.map((entry) => entry[1])) + file.size > MOST_BYTES) {
    throw refusal(
      `${file.name} was not taken: this page takes up to 31 MiB of files. Larger jobs are sent with “deconflict submit”.`,
    );
  }
  const kept = await keepFile(file.name, await readBase64(file));
  signal.throwIfAborted();
  const old = state.draft.files[role];
  replace(isAtHand(old) && `${old.name} was replaced by ${file.name}.`, (draft) => {
    draft.files[role] = kept;
    if (role === MAIN) forgetLayout(draft);
    // The old workbook's other sheets go with it. They are looked for in the new one.
    const isOfOld = (each) => role === MAIN && old?.id && draft.files[each].id === old.id;
    for (const each of Object.keys(draft.files).filter(isOfOld)) {
      draft.files[each] = { name: old.name };
    }
  });
  if (!kept.isStored) {
    throw refusal(
      `This browser has no room to keep ${file.name}, so after a reload you will have to choose it again.`,
    );
  }
}

// Of several files, each goes where its name says, and one that is left goes in `role`.
async function takeSeveral(role, files, signal) {
  for (const file of files.filter(isRules)) await loadRules(file, signal);
  const tables = files.filter((file) => !isRules(file));
  const roleByName = (file) => {
    if (tables.length === 1) return undefined;
    const named = Object.keys(state.draft.files).find(
      (each) => state.draft.files[each].name === file.name,
    );
    return named ?? (/break/i.test(file.name) ? "breaks" : undefined);
  };
  const roles = tables.map(roleByName);
  const unplaced = [];
  for (const [index, file] of tables.entries()) {
    roles[index] ??= roles.includes(role) ? "" : role;
    if (roles[index] && roles.indexOf(roles[index]) === index) {
      await takeFile(roles[index], file, signal);
    } else unplaced.push(file.name);
  }
  if (unplaced.length) {
    throw refusal(
      `It is not clear where these belong, so choose each by itself: ${unplaced.join(", ")}.`,
    );
  }
}

// Shows that files are on their way, and what goes wrong with them.
export async function whileTaking(work) {
  const trouble = byId("trouble");
  const form = byId("planner");
  setText(trouble, "");
  form.classList.add("taking");
  await work().catch(tellIn(trouble));
  form.classList.remove("taking");
  if (trouble.textContent) trouble.scrollIntoView({ block: "center" });
}

export const takeFiles = (role, files, signal) =>
  whileTaking(() => takeSeveral(role, [...files], signal));

function removeFile(role) {
  const file = state.draft.files[role];
  replace(file && `${file.name} was removed.`, (draft) => {
    delete draft.files[role];
    draft.slots = draft.slots.filter((each) => each !== role);
    const needsIt = (line) => role !== "breaks" && settingOf(line).requires.includes(role);
    draft.lines = draft.lines.filter((line) => line.key !== sheetKeyOf(role) && !needsIt(line));
  });
  byId(`${MAIN}-file`).focus();
}

// A workbook often holds the breaks too.
function sheetButtons(role, draft) {
  const used = Object.keys(draft.files)
    .filter((each) => isAtHand(draft.files[each]))
    .map((each) => textOf(draft, sheetKeyOf(each)));
  const sheets = role === MAIN || isAtHand(draft.files[role]) ? [] : sheetsOf(draft, MAIN);
  const useSheet = (sheet) =>
    replace(false, (current) => {
      const key = sheetKeyOf(role);
      current.files[role] = current.files[MAIN];
      current.lines = [
        ...current.lines.filter((line) => line.key !== key),
        lineOf({ key, text: sheet }),
      ];
    });
  const others = sheets.length > 1 ? sheets.filter((sheet) => !used.includes(sheet)) : [];
  return others.map((sheet) => button(`Use the sheet “${sheet}”`, () => useSheet(sheet)));
}

function previewOf({ columns }) {
  const row = (cell) => element("tr", {}, ...columns.map(cell));
  const heading = ({ name }) => element(name ? "th" : "td", {}, name);
  const rows = columns[0].cells.map((_, index) =>
    row((column) => element("td", {}, column.cells[index])),
  );
  return [element("table", {}, row(heading), ...rows)];
}

function summaryOf(file, table) {
  if (!file) return "Drop a file here, or choose one.";
  if (!isAtHand(file)) return `The rules name ${file.name}. Drop it here, or another in its place.`;
  if (!table?.columns.length) return file.name;
  return `${file.name} · ${counted(table.rows, "row")}, ${counted(table.columns.length, "column")}`;
}

export function slotView(role, signal) {
  const title = element("span", { className: "label" });
  const summary = element("p", { className: "summary" });
  const help = element("p", { className: "help" });
  const input = element("input", {
    id: `${role}-file`,
    className: "unseen",
    type: "file",
    multiple: role === MAIN,
  });
  const action = element("span");
  const remove = button("Remove", () => removeFile(role), "link");
  const sheets = element("div", { className: "actions" });
  const lines = element("div", { className: "tiles" });
  const preview = element("div", { className: "wide preview", tabIndex: 0, role: "region" });
  const fault = element("div");
  const head = element(
    "div",
    { className: "title" },
    element("div", {}, title, summary, help),
    element(
      "div",
      { className: "actions" },
      element("label", { className: "button" }, action, input),
      remove,
    ),
  );
  const node = element(
    "div",
    { className: "slot", role: "group", "data-slot": role },
    head,
    fault,
    sheets,
    lines,
    preview,
  );

  input.onchange = () => {
    takeFiles(role, input.files, signal);
    // So that the same file can be chosen again once it has been edited.
    input.value = "";
  };
  node.ondragover = () => node.classList.add("over");
  node.ondragleave = () => node.classList.remove("over");
  node.addEventListener("drop", () => node.classList.remove("over"));

  function show(draft, remark) {
    const file = draft.files[role];
    const table = tableOf(draft, role);
    const name = titleOf(role, draft);
    const isFilled = isAtHand(file);
    node.ariaLabel = name;
    node.classList.toggle("filled", isFilled);
    node.classList.toggle("faulty", Boolean(remark));
    setText(title, name);
    setText(summary, summaryOf(file, table));
    summary.classList.toggle("waiting", isFilled && !table);
    setText(help, isFilled ? "" : helpOf(role, draft));
    setText(action, isFilled ? "Replace" : "Choose a file");
    input.ariaLabel = `${action.textContent}: ${name}`;
    remove.ariaLabel = `Remove: ${name}`;
    remove.hidden =
      !file && (!draft.slots.includes(role) || Boolean(kindOf(draft).needed?.includes(role)));
    const buttons = sheetButtons(role, draft);
    redraw(
      sheets,
      buttons.map((each) => each.textContent),
      () => buttons,
    );
    preview.hidden = !table?.columns.length || role === "start";
    preview.ariaLabel = `The first rows: ${name}`;
    redraw(preview, table?.columns ?? [], () => (table?.columns.length ? previewOf(table) : []));
    showFault(fault, remark, draft);
  }

  return { node, lines, show };
}
