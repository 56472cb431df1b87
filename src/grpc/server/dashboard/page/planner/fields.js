// The controls of a line. Each has its `node`, and `show` to bring it up to date with a text and a draft.
import { element, option, redraw, setChildren, setOptions, setValue } from "../common/dom.js";
import { MAIN, isSameColumn, settingOf, sheetKeyOf, textOf } from "../draft/lines.js";
import { columnNamed, columnsIn, sheetsOf, tableOf } from "../draft/tables.js";
import { freshId } from "../common/words.js";

const namesIn = (draft, role) => [
  ...new Set(columnsIn(tableOf(draft, role)).map((column) => column.name)),
];

function madeColumns(draft, own) {
  const makers = draft.lines.filter(
    (line) => line !== own && settingOf(line).name?.kind === "newColumn",
  );
  return makers.map((line) => line.name).filter(Boolean);
}

// A text that is not among the choices stays, so that another file loses no rule.
function offer(select, choices, text, empty, absence = "") {
  const known = choices.find((choice) => isSameColumn(choice[0], text));
  const exact = choices.find((choice) => choice[0] === text) ?? known;
  const stray = text && !known ? [[text, `${text}${absence}`]] : [];
  setOptions(select, [["", empty], ...choices, ...stray], exact?.[0] ?? text);
}

const asChoices = (names) => names.map((name) => [name, name]);

const NOT_IN_FILE = " (not in the file)";

// The word for an empty choice.
function emptyWord(line, isName) {
  if (line.key === "unit" && !isName) return "Seconds, as usual";
  if (line.key === "objective") return "Far apart, as usual";
  const { section, name } = settingOf(line);
  if (name) return "Choose…";
  return ["reading", "search"].includes(section) ? "Automatic" : "None";
}

function selectField(onText, fill) {
  const node = element("select", { onchange: () => onText(node.value) });
  return { node, show: (text, draft, line) => fill(node, text, draft, line) };
}

function textField({ suggestions = [], usual = "" }, onText) {
  const input = element("input", {
    placeholder: usual,
    spellcheck: false,
    oninput: () => onText(input.value),
  });
  const list = element("datalist", { id: `list-${freshId()}` });
  const suggest = (texts) => {
    if (texts.length) input.setAttribute("list", list.id);
    redraw(list, texts, () => texts.map((text) => option(text, "")));
  };
  suggest(suggestions);
  const show = (text) => setValue(input, text);
  return { node: input, beside: list, show, suggest };
}

// One list for each column, and one more for the next.
function columnsField(onText) {
  const node = element("span", { className: "several" });
  const selects = [];
  const read = () =>
    onText(
      selects
        .map((select) => select.value)
        .filter(Boolean)
        .join("+"),
    );
  const show = (text, draft, line) => {
    const chosen = text.split("+").filter(Boolean);
    const names = [...namesIn(draft, MAIN), ...madeColumns(draft, line)];
    selects.length = Math.min(selects.length, chosen.length + 1);
    [...chosen, ""].forEach((name, index) => {
      selects[index] ??= element("select", { "aria-label": `Column ${index + 1}`, onchange: read });
      const absence = names.length ? NOT_IN_FILE : "";
      offer(selects[index], asChoices(names), name, index ? "And…" : "Choose…", absence);
    });
    setChildren(node, selects);
  };
  return { node, show, isGroup: true };
}

// A workbook's sheets are known. The path to the rows in a JSON file is typed.
function sheetField(field, onText, draft, line) {
  const role = Object.keys(draft.files).find((each) => sheetKeyOf(each) === line.key);
  if (!sheetsOf(draft, role).length) return textField(field, onText);
  return selectField(onText, (node, text, current) => {
    offer(node, asChoices(sheetsOf(current, role)), text, "Choose…", NOT_IN_FILE);
  });
}

// A text box that suggests the values of the column that `columnFor` names.
function valueField(field, onText, columnFor) {
  const control = textField(field, onText);
  const show = (text, draft, line) => {
    control.suggest(columnNamed(tableOf(draft), columnFor(draft, line))?.examples ?? []);
    control.show(text);
  };
  return { ...control, show };
}

export function makeField(field, onText, draft, line, isName) {
  const choose = (choicesFor, isRead = () => false) =>
    selectField(onText, (node, text, current, own) => {
      const absence = isRead(current) ? NOT_IN_FILE : "";
      offer(node, choicesFor(current, own), text, emptyWord(own, isName), absence);
    });
  const isRead = (role) => (current) => namesIn(current, role).length > 0;
  const ofBreaks = (current) => asChoices(namesIn(current, "breaks"));
  const namedByRows = (current) =>
    namesIn(current, MAIN).map((name) => [`@${name}`, `The one that “${name}” names`]);
  switch (field.kind) {
    case "column":
      return choose(
        (current, own) => asChoices([...namesIn(current, MAIN), ...madeColumns(current, own)]),
        isRead(MAIN),
      );
    case "columnOfBreaks":
      return choose(ofBreaks, isRead("breaks"));
    case "audience":
      return choose((current) => [...ofBreaks(current), ...namedByRows(current)], isRead("breaks"));
    case "choice":
      return choose(() => field.choices);
    case "columns":
      return columnsField(onText);
    case "sheet":
      return sheetField(field, onText, draft, line);
    case "row":
      return valueField(field, onText, (current) => textOf(current, "id"));
    case "zone":
      return textField({ suggestions: Intl.supportedValuesOf("timeZone") }, onText);
    default:
      return ["not_next", "blank"].includes(line.key)
        ? valueField(field, onText, (_, own) => own.name)
        : textField(field, onText);
  }
}
