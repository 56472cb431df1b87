// One line of the form on the screen: its label, its fields, its help and its fault.
import { button, element, setText } from "../common/dom.js";
import { edit } from "../draft/draft.js";
import { makeField } from "./fields.js";
import { offeredKeys } from "../draft/guess.js";
import {
  ON,
  SOURCE,
  columnsOf,
  isAboutTable,
  isIdle,
  isSwitch,
  settingOf,
  useOf,
} from "../draft/lines.js";
import { showFault } from "./remarks.js";
import { columnNamed, tableOf } from "../draft/tables.js";

// How a file is read is no reason to stop guessing what it holds.
function editLine(id, change) {
  edit((draft) => {
    const line = draft.lines.find((each) => each.id === id);
    if (isAboutTable(line)) draft.isSettled = true;
    if (line.source === SOURCE.guess) draft.declined.push(useOf(line));
    if (line.source !== SOURCE.rules) line.source = SOURCE.user;
    delete line.guessedFrom;
    change(line, draft);
  });
}

function switchField(onText) {
  const node = element("input", {
    type: "checkbox",
    onchange: () => onText(node.checked ? ON : ""),
  });
  return { node, show: (text) => (node.checked = text === ON) };
}

// Each with its label, and with how to read its text from a line.
function controlsOf(line, draft) {
  const setting = settingOf(line);
  const setPart = (index) => (text) => editLine(line.id, (own) => (own.parts[index] = text));
  const setName = (text) => editLine(line.id, (own) => (own.name = text));
  if (isSwitch(setting)) {
    return [{ ...switchField(setPart(0)), label: "Yes", textOf: (own) => own.parts[0] }];
  }
  const parts = setting.fields.map((field, index) => ({
    ...makeField(field, setPart(index), draft, line, false),
    label: field.label,
    textOf: (own) => own.parts[index],
  }));
  if (!setting.name) return parts;
  const name = makeField(setting.name, setName, draft, line, true);
  return [{ ...name, label: setting.name.label, textOf: (own) => own.name }, ...parts];
}

function labelled(control, setting, isAlone) {
  if (isAlone && !control.isGroup) control.node.ariaLabel = setting.label;
  if (isSwitch(setting)) {
    return element("label", { className: "check" }, control.node, control.label);
  }
  const caption = !isAlone && element("span", {}, control.label);
  return element(
    control.isGroup ? "div" : "label",
    { className: "field" },
    caption,
    control.node,
    control.beside,
  );
}

function examplesFor(line, draft) {
  const [name, ...others] = columnsOf(line);
  const examples = name && !others.length ? columnNamed(tableOf(draft), name)?.examples : [];
  return examples?.length ? `In your file: ${examples.slice(0, 3).join(" · ")}` : "";
}

export function lineView(line, draft) {
  const setting = settingOf(line);
  const controls = controlsOf(line, draft);
  const fields = controls.map((control) => labelled(control, setting, controls.length === 1));
  const badge = element(
    "span",
    { className: "badge" },
    setting.section === "rules" ? "Suggested" : "Guessed",
  );
  const remove = button("Remove", () => removeLine(), "link remove");
  const examples = element("p", { className: "examples" });
  const help = element(
    "p",
    { className: "help", id: `help-${line.id}` },
    setting.help,
    " ",
    element("span", { className: "instance" }, `Example: ${setting.instance}`),
  );
  const fault = element("div", { id: `fault-${line.id}` });
  const node = element(
    "div",
    { className: "line", role: "group", ariaLabel: setting.label, "data-line": line.id },
    element(
      "div",
      { className: "head" },
      element("span", { className: "label" }, setting.label),
      badge,
      remove,
    ),
    element("div", { className: "fields" }, ...fields),
    examples,
    help,
    fault,
  );
  remove.ariaLabel = `Remove: ${setting.label}`;

  function removeLine() {
    const next = node.closest("section").querySelector("[data-add]");
    editLine(
      line.id,
      (own, current) => (current.lines = current.lines.filter((each) => each !== own)),
    );
    next?.focus();
  }

  function show(own, current, remark) {
    for (const control of controls) control.show(control.textOf(own), current, own);
    // It would only come back empty.
    const isAlone = !current.lines.some((each) => each !== own && each.key === own.key);
    const isOffered = isAlone && offeredKeys(current).includes(own.key);
    remove.hidden = isOffered && (!setting.name || isIdle(own));
    badge.hidden = own.source !== SOURCE.guess || isIdle(own);
    setText(examples, examplesFor(own, current));
    node.classList.toggle("faulty", Boolean(remark));
    showFault(fault, remark, current, own);
    for (const input of node.querySelectorAll(".fields :is(input, select)")) {
      input.ariaInvalid = remark ? "true" : null;
      input.setAttribute("aria-describedby", `${fault.id} ${help.id}`);
    }
  }

  return { node, show };
}
