// Faults and doubts in the form, each with buttons for the settings that would answer it.
import { button, element, redraw } from "../common/dom.js";
import { edit, state } from "../draft/draft.js";
import {
  MAIN,
  ON,
  SOURCE,
  sheetKeyOf,
  textOf,
  emptyLine,
  isComplete,
  isFileKey,
  isIdle,
  isSameColumn,
  isSameUse,
  isSwitch,
  lineOf,
  settingOf,
  useOf,
} from "../draft/lines.js";

// Opens whatever hides a part of the form, and puts the focus in it.
export function reveal(node) {
  const details = node.closest("details");
  if (details) details.open = true;
  const inputs = [...node.querySelectorAll("select, input")];
  const target =
    node.querySelector(".offers button") ??
    inputs.find((input) => !input.value) ??
    inputs[0] ??
    node;
  target.focus({ preventScroll: true });
  node.scrollIntoView({ block: "center" });
}

const revealLine = (id) => reveal(document.querySelector(`[data-line="${id}"]`));

// Adds an empty line or a place for a file, unless there is one that would serve.
export function addSetting({ key, own = false, name = "" }, prefersExisting = false) {
  if (isFileKey(key)) {
    edit((draft) => draft.slots.includes(key) || draft.slots.push(key));
    return reveal(document.querySelector(`[data-slot="${key}"]`));
  }
  const setting = settingOf({ key, own });
  const serves = (line) =>
    settingOf(line) === setting &&
    (!name || line.name === name) &&
    (prefersExisting || !setting.repeats || (isIdle(line) && !line.name));
  const line = state.draft.lines.find(serves) ?? emptyLine(key, { own, name });
  edit((draft) => {
    if (!draft.lines.includes(line)) draft.lines.push(line);
    if (line.source === SOURCE.offer) line.source = SOURCE.user;
    if (isSwitch(setting) && !prefersExisting) line.parts = [ON];
  });
  revealLine(line.id);
}

// A second separator joins the first, while a second unit takes its place.
function applyUse(use) {
  const line = lineOf(use);
  const { repeats, name, addsValues } = settingOf(line);
  const isRival = (each) => !repeats || (name && !addsValues && isSameColumn(each.name, line.name));
  const isReplaced = (each) => each.key === use.key && isRival(each);
  edit((draft) => {
    const index = draft.lines.findIndex(isReplaced);
    if (index < 0) draft.lines.push(line);
    else draft.lines[index] = line;
  });
  revealLine(line.id);
}

function valueInWords({ name, text }, setting) {
  const choice = setting.fields[0]?.choices?.find((each) => each[0] === text);
  return [name, choice?.[1] ?? text].filter(Boolean).join(": ");
}

// `own` is the line under which the button would stand.
function offerButton(use, draft, own) {
  const setting = settingOf(use);
  const lines = draft.lines.filter((line) => line.key === use.key && isComplete(line));
  if (isFileKey(use.key)) {
    return !draft.files[use.key] && button(`Add “${setting.label}”`, () => addSetting(use));
  }
  const hasValue = Boolean(use.text) || isSwitch(setting);
  if (hasValue && !lines.some((line) => isSameUse(useOf(line), use))) {
    const text = isSwitch(setting)
      ? `Turn on “${setting.label}”`
      : `${setting.label}: ${valueInWords(use, setting)}`;
    return button(text, () => applyUse(use));
  }
  const verb = lines.length ? "Change" : "Set";
  return own?.key !== use.key && button(`${verb} “${setting.label}”`, () => addSetting(use, true));
}

export function remarkNodes({ text, offers = [] }, draft, own) {
  const buttons = offers.map((use) => offerButton(use, draft, own)).filter(Boolean);
  return [
    element("p", {}, text),
    buttons.length > 0 && element("div", { className: "actions offers" }, ...buttons),
  ];
}

export function showFault(node, remark, draft, own) {
  node.className = remark ? "fault" : "";
  redraw(node, remark ?? null, () => (remark ? remarkNodes(remark, draft, own) : []));
}

function lineAtFault({ setting, column = "", text }, lines) {
  const candidates = lines.filter((line) => line.key === setting && isComplete(line));
  const texts = (line) => [line.name, ...line.parts].filter(Boolean);
  const evidence = (line) =>
    texts(line).filter((each) => isSameColumn(each, column)).length * 4 +
    texts(line).filter((each) => text.includes(JSON.stringify(each))).length * 2 +
    texts(line).filter((each) => text.includes(each)).length;
  const [likeliest] = candidates.sort((a, b) => evidence(b) - evidence(a));
  return likeliest ?? lines.find((line) => line.key === setting);
}

// Where the server's fault belongs: the id of a line, the role of a file, or "" for neither.
// `names` are the files' names by role.
export function placeOf(fault, draft, names) {
  const line = lineAtFault(fault, draft.lines);
  if (line) return line.id;
  const isNamed = (role) =>
    fault.file === names[role] || fault.file?.startsWith(`${names[role]} [`);
  const roles = [fault.setting, MAIN, ...Object.keys(names)].filter((role) => names[role]);
  const isSheet = (role) => fault.file === `${names[role]} [${textOf(draft, sheetKeyOf(role))}]`;
  return roles.find(isSheet) ?? roles.find(isNamed) ?? (names[fault.setting] ? fault.setting : "");
}
