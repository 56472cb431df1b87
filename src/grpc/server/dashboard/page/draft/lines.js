// The lines of the form. Each is one use of a setting from the server's table: a `name` before the "=",
// if the setting has one, and a text for each field of its value.
import { SETTINGS } from "../settings.js";
import { freshId } from "../common/words.js";

export const MAIN = "rows";
export const ON = "on";
// By setting: what is typed for a value that a text box cannot hold, or that has a plainer word.
const TYPED = {
  split: [["\\n", "\n"]],
  pin: [
    ["first", "1"],
    ["last", "-1"],
  ],
};

// `own` asks for the form in which a column gives each row its own value.
export const settingOf = ({ key, own = false }) =>
  SETTINGS.find((setting) => setting.key === key && Boolean(setting.prefix) === own);

export const isFileKey = (key) => settingOf({ key })?.section === "files";

export const isSwitch = (setting) => setting.fields.length === 0;

export const sheetKeyOf = (role) => (role === MAIN ? "sheet" : `${role}_sheet`);

// Who made a line: the user, rules that were loaded, a guess, or the form, which offers it empty.
export const SOURCE = { user: "user", rules: "rules", guess: "guess", offer: "offer" };

export const isAboutTable = (line) => ["columns", "rules"].includes(settingOf(line).section);

export function emptyLine(key, more = {}) {
  const { fields } = settingOf({ key, own: more.own });
  const parts = Array(fields.length || 1).fill("");
  return { id: freshId(), key, name: "", parts, source: SOURCE.user, ...more };
}

function partsOf(text, { fields, joint, escapesJoint }) {
  if (fields.length === 1) return [text];
  const at = escapesJoint ? text.search(new RegExp(`(?<!\\\\)${joint}`)) : text.indexOf(joint);
  const parts = at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
  return escapesJoint ? parts.map((part) => part.replaceAll(`\\${joint}`, joint)) : parts;
}

export function lineOf({ key, name = "", text = "" }, more = {}) {
  const own = text.startsWith("@") && Boolean(settingOf({ key, own: true }));
  const setting = settingOf({ key, own });
  const shown = TYPED[key]?.find((pair) => pair[1] === text)?.[0] ?? text.slice(own ? 1 : 0);
  const parts = isSwitch(setting) ? [ON] : partsOf(shown, setting);
  return emptyLine(key, { own, name, parts, ...more });
}

export function useOf(line) {
  const setting = settingOf(line);
  const { key, name } = line;
  if (isSwitch(setting)) return { key, name, text: "" };
  const { fields, joint = "", escapesJoint, prefix = "" } = setting;
  const parts = line.parts.map((part, index) => part || (fields[index].usual ?? ""));
  const spelt = parts.map((part) => (escapesJoint ? part.replaceAll(joint, `\\${joint}`) : part));
  const text = prefix + spelt.join(joint);
  const meant = TYPED[key]?.find((pair) => pair[0] === text.toLowerCase())?.[1];
  return { key, name, text: meant ?? text };
}

// The value of a setting that has one field, or "".
export const textOf = (draft, key) => draft.lines.find((line) => line.key === key)?.parts[0] ?? "";

export function isComplete(line) {
  const { name, fields } = settingOf(line);
  const isFilled = (part, index) => part !== "" || Boolean(fields[index]?.usual);
  return (!name || line.name !== "") && line.parts.every(isFilled);
}

// Whether it asks for nothing. A line that is neither idle nor complete is a fault.
export function isIdle(line) {
  const hasNoValue = line.parts.every((part) => part === "");
  return hasNoValue && !isComplete(line) && (line.name === "" || line.key === "unit");
}

export const isSameUse = (a, b) =>
  a.key === b.key && (a.name ?? "") === (b.name ?? "") && (a.text ?? "") === (b.text ?? "");

// The columns of the main table that it names.
export function columnsOf(line) {
  const { name, fields } = settingOf(line);
  const inField = (part, index) => {
    const kind = fields[index]?.kind;
    if (kind === "columns") return part.split("+");
    return kind === "column" ? [part] : [];
  };
  const named = name?.kind === "column" ? [line.name] : [];
  return [...named, ...line.parts.flatMap(inField)].filter(Boolean);
}

// As the server compares them.
const plainName = (name) => name.trim().toLowerCase().replaceAll("_", " ");
export const isSameColumn = (a, b) => plainName(a) === plainName(b);
