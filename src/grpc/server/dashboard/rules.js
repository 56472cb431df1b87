// The rules that the form offers. Each becomes a flag, which the server checks.
import { element } from "./page.js";

const column = (label = "Column") => ({ label, isColumn: true });
const text = (label, placeholder, value = "") => ({ label, placeholder, value });
// Fields make COL=VALUE, unless a rule spells its value otherwise.
const rule = (flag, label, fields, spell = (...values) => values.join("=")) => ({ flag, label, fields, spell });
const own = (name, source) => `${name}=@${source}`;
const made = (name, first, second) => `${name}=${first}+${second}`;
const making = (flag, label, fields, spell) => ({ ...rule(flag, label, [text("New column", "name"), ...fields], spell), makesColumn: true });

export const GROUPS = {
  Apart: [
    rule("by", "Spread out", [column(), text("Weight", "1", "1")], (name, weight) => (weight === "1" && !name.includes("=") ? name : `${name}=${weight}`)),
    rule("min-gap", "Least gap", [column(), text("Gap", "5, 15m or max")]),
    rule("min-gap", "Each row's own gap", [column(), column("Gap in column")], own),
    rule("at-most", "At most", [column(), text("How many in what", "2/5, 3/3h or 1/break")]),
    rule("at-most", "Each row's own cap", [column(), column("Cap in column")], own),
    rule("pair-gap", "Gap for listed pairs", [text("Gap", "5 or 15m")]),
    rule("priority", "Priority", [column(), text("Higher is met first", "1", "1")]),
    rule("page", "Page size", [text("Rows", "10")]),
  ],
  Order: [
    rule("keep-order", "Keep in order", [column()]),
    rule("after", "After other rows", [column("Their ids in column")]),
    rule("earliest", "No earlier than", [column()]),
    rule("latest", "No later than", [column()]),
    rule("max-move", "Move at most", [text("Positions", "5")]),
    rule("pin", "Pin a row", [text("Row's id", "intro"), text("Position", "1, or -1 for last")]),
    rule("cyclic", "The order is a loop", []),
  ],
  "Time and breaks": [
    rule("duration", "Length", [column()]),
    rule("begin", "Begin at", [text("Time", "6:00")]),
    rule("unit", "Unit", [column(), text("Bare numbers count", "ms, s, min or h")]),
    rule("value", "Value", [column()]),
    rule("in-break", "First or last in break", [column()]),
    rule("fixed-break", "Fixed break", [column()]),
  ],
  Columns: [
    rule("each", "A list for each", [column()]),
    rule("count", "Repeat", [column("Count in column")]),
    rule("split", "Several values a cell", [column(), text("Separator", ";")]),
    rule("blank", "Value to ignore", [column(), text("Value", "Unknown")]),
    making("pool", "Pool two columns", [column("First"), column("Second")], made),
    making("join", "Join two columns", [column("First"), column("Second")], made),
    making("extract", "Extract", [column("From"), text("Regular expression", "@(.*)")], (name, source, pattern) => `${name}=${source}:${pattern}`),
  ],
};

// Keeps the choice if it is still there.
export function offer(select, names, none) {
  const chosen = select.value;
  if (select.offered === (select.offered = JSON.stringify(names))) return;
  select.replaceChildren(element("option", { value: "", textContent: none }), ...names.map((name) => element("option", { value: name, textContent: name })));
  select.value = names.includes(chosen) ? chosen : "";
}

// A line of the form, which can say its flag and the column that it makes.
export function ruleLine({ flag, label, fields, spell, makesColumn }, remove) {
  const controls = fields.map(({ isColumn, placeholder, value }) => element(isColumn ? "select" : "input", { required: true, ...(!isColumn && { placeholder, value }) }));
  const labelled = controls.map((control, index) => element("label", {}, element("span", { textContent: fields[index].label }), control));
  const line = element("li", { role: "group", ariaLabel: label },
    element("strong", { textContent: label }),
    element("div", { className: "fields" }, ...labelled),
    element("button", { type: "button", textContent: "Remove", ariaLabel: `Remove: ${label}`, onclick: () => remove(line) }));
  const values = () => controls.map((control) => control.value);
  line.flag = () => (values().includes("") ? "" : `--${flag}${fields.length ? `=${spell(...values())}` : ""}`);
  line.madeColumn = () => (makesColumn ? values()[0] : "");
  return line;
}
