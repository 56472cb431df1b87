// The lines of the form, from the server's table of settings. Each becomes a flag, which the server checks.
import { element } from "./page.js";
import { SETTINGS } from "./settings.js";

// These have controls of their own.
const FIXED = ["id", "objective", "time-limit"];

export const FILES = SETTINGS.filter((each) => each.isFile);
export const KINDS = SETTINGS.filter((each) => !each.isFile && !FIXED.includes(each.flag));
export const OBJECTIVES = SETTINGS.find((each) => each.flag === "objective").fields[0].choices;

// Keeps the choice if it is still there.
export function offer(select, names, none) {
  const chosen = select.value;
  if (select.offered === (select.offered = JSON.stringify(names))) return;
  select.replaceChildren(element("option", { value: "", textContent: none }), ...names.map((name) => element("option", { value: name, textContent: name })));
  select.value = names.includes(chosen) ? chosen : "";
}

function control({ isColumn, choices, placeholder, usual }) {
  if (!isColumn && !choices) return element("input", { required: true, placeholder: placeholder ?? usual, value: usual ?? "" });
  const select = element("select", { required: true, className: isColumn ? "column" : "" });
  if (choices) offer(select, choices, "choose…");
  return select;
}

function spell(fields, values) {
  const part = ({ joint, usual, escapes }, index) => {
    if (values[index] === usual && !values[0].includes("=")) return "";
    return joint + (escapes ? values[index].replaceAll(escapes, `\\${escapes}`) : values[index]);
  };
  return fields.map(part).join("");
}

// A line of the form, which can say its flag and the column that it makes.
export function ruleLine({ flag, label, help, fields, readsFile }, remove) {
  const controls = fields.map(control);
  const labelled = controls.map((control, index) => element("label", {}, element("span", { textContent: fields[index].label }), control));
  const line = element("li", { role: "group", ariaLabel: label },
    element("strong", { textContent: label, title: help }),
    element("div", { className: "fields" }, ...labelled),
    element("button", { type: "button", textContent: "Remove", ariaLabel: `Remove: ${label}`, onclick: () => remove(line) }));
  const values = () => controls.map((control) => control.value);
  line.flag = () => (values().includes("") ? "" : `--${flag}${fields.length ? `=${spell(fields, values())}` : ""}`);
  line.madeColumn = () => (fields[0]?.makesColumn ? values()[0] : "");
  line.readsFile = readsFile;
  return line;
}
