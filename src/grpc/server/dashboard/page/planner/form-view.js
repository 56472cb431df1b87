// Brings the planner's form up to date with a draft, and with what has been found in it.
import { showCommand, usesOf } from "../draft/command.js";
import { button, byId, element, redraw, setChildren, setText, setValue } from "../common/dom.js";
import { edit, hasContent, state } from "../draft/draft.js";
import { isAtHand } from "../draft/files.js";
import { rolesOf, slotView } from "./files-view.js";
import { forgetGuesses, hasLoadedRules } from "../draft/guess.js";
import { KINDS, kindOf } from "../draft/kinds.js";
import { lineView } from "./line-view.js";
import {
  MAIN,
  columnsOf,
  isComplete,
  isIdle,
  isSameColumn,
  settingOf,
  sheetKeyOf,
} from "../draft/lines.js";
import { addSetting, remarkNodes, showFault } from "./remarks.js";
import { columnsIn, sheetsOf, tableOf } from "../draft/tables.js";

const SECTIONS = ["reading", "replan", "columns", "rules", "clock", "search"];

function chooseKind(kind) {
  edit((draft) => {
    Object.assign(draft, { kind, guessesKind: false });
    if (!hasLoadedRules(draft)) forgetGuesses(draft);
  });
}

function kindChoice([value, { title, about }]) {
  const input = element("input", {
    type: "radio",
    name: "kind",
    value,
    onchange: () => chooseKind(value),
  });
  return element(
    "label",
    { className: "kind" },
    input,
    element("span", { className: "label" }, title),
    " ",
    element("span", { className: "help" }, about),
  );
}

// The kind's own lines come first, in its sequence. A unit stands by its length.
function inSequence(draft) {
  const keys = [...kindOf(draft).offered, "objective", "time_limit"].flatMap((key) =>
    key === "duration" ? [key, "unit"] : [key],
  );
  const rank = (line) =>
    keys.includes(line.key) && line.key !== "by" ? keys.indexOf(line.key) : keys.length;
  return draft.lines.toSorted((a, b) => rank(a) - rank(b));
}

// One of these may hold something that the order ought to keep to.
function unusedColumns(draft) {
  const used = draft.lines.filter(isComplete).flatMap(columnsOf);
  const filled = columnsIn(tableOf(draft)).filter((column) => column.values > 0);
  const unused = filled.filter((column) => !used.some((name) => isSameColumn(name, column.name)));
  if (!used.length || !unused.length) return "";
  return `These columns have no bearing on the order, and are only carried along: ${unused.map((column) => column.name).join(", ")}.`;
}

export function formView(signal) {
  const slots = new Map();
  const lines = new Map();
  byId("kinds").append(...Object.entries(KINDS).map(kindChoice));

  function showSlots(draft, faults) {
    const roles = rolesOf(draft);
    for (const role of roles) {
      if (!slots.has(role)) slots.set(role, slotView(role, signal));
      slots.get(role).show(draft, faults.get(role));
    }
    setChildren(
      byId("slots"),
      roles.map((role) => slots.get(role).node),
    );
  }

  // A sheet is chosen beside its file, and from a list once the file's sheets are known.
  function showLines(draft, faults) {
    const roles = rolesOf(draft);
    const holders = [
      ...SECTIONS.map((section) => byId(`${section}-lines`)),
      ...roles.map((role) => slots.get(role).lines),
    ];
    const children = new Map(holders.map((holder) => [holder, []]));
    for (const line of inSequence(draft)) {
      const role = roles.find((each) => sheetKeyOf(each) === line.key);
      const key = `${line.id} ${sheetsOf(draft, role).length > 0}`;
      if (!lines.has(key)) lines.set(key, lineView(line, draft));
      lines.get(key).show(line, draft, faults.get(line.id));
      const holder = role ? slots.get(role).lines : byId(`${settingOf(line).section}-lines`);
      children.get(holder).push(lines.get(key).node);
    }
    for (const [holder, nodes] of children) setChildren(holder, nodes);
  }

  function showSections(draft, faults) {
    const linesIn = (section) => draft.lines.filter((line) => settingOf(line).section === section);
    const hasRules = draft.lines.some(
      (line) => !isIdle(line) && settingOf(line).section !== "reading",
    );
    const isRead = isAtHand(draft.files[MAIN]) && !tableOf(draft)?.fault;
    byId("settings").hidden = !hasRules && !isRead;
    byId("replan-section").hidden = !linesIn("replan").length;
    byId("clock-section").hidden = !linesIn("clock").length;
    byId("reading-section").hidden = !hasContent(draft);
    byId("footer").hidden = !hasContent(draft);
    const needsLook = (line) =>
      !line.key.endsWith("sheet") && (faults.has(line.id) || !isIdle(line));
    if (linesIn("reading").some(needsLook)) byId("reading-section").open = true;
    byId("guess").hidden = !draft.isSettled || !columnsIn(tableOf(draft)).length;
    setText(byId("unused"), unusedColumns(draft));
    byId("save-rules").hidden = !hasRules;
    const { common } = kindOf(draft);
    const shortcut = (key) =>
      button(`+ ${settingOf({ key }).label}`, () => addSetting({ key }), "chip");
    redraw(byId("common"), common, () => common.map(shortcut));
  }

  return function show(faults, doubts) {
    const { draft, earlier } = state;
    for (const input of byId("kinds").querySelectorAll("input")) {
      input.checked = input.value === draft.kind;
    }
    setText(byId("heading"), draft.files.start && draft.files.breaks ? "Replan" : "New job");
    byId("undo").hidden = !earlier.length;
    setText(byId("undo-text"), earlier.at(-1)?.words ?? "");
    setText(byId("origin"), draft.origin);
    showSlots(draft, faults);
    showLines(draft, faults);
    showSections(draft, faults);
    setValue(byId("job-name"), draft.name);
    setValue(byId("job-priority"), draft.priority);
    byId("job-name").placeholder = draft.files[MAIN]?.name ?? "";
    showCommand(byId("command"), usesOf(draft), draft.files[MAIN]?.name ?? "FILE");
    showFault(byId("general-fault"), faults.get(""), draft);
    byId("doubts-section").hidden = !doubts.length;
    redraw(byId("doubts"), doubts, () =>
      doubts.map((doubt) => element("li", {}, ...remarkNodes(doubt, draft))),
    );
  };
}
