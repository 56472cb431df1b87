// A draft as the command that the server takes, and as a shell would spell it.
import { element, redraw } from "../common/dom.js";
import { dataOf } from "./files.js";
import { MAIN, isComplete, isSwitch, settingOf, useOf } from "./lines.js";

export function flagOf({ key, name = "", text = "" }) {
  const setting = settingOf({ key });
  const flag = `--${key.replaceAll("_", "-")}`;
  if (isSwitch(setting) && setting.section !== "files") return flag;
  return setting.name ? `${flag}=${name}=${text}` : `${flag}=${text}`;
}

// By role. Two different files must not have one name.
export function fileNames(draft) {
  const names = {};
  const owners = new Map();
  const roles = Object.keys(draft.files).sort((a, b) => (b === MAIN) - (a === MAIN));
  for (const role of roles) {
    const { id, name } = draft.files[role];
    const isTaken = owners.has(name) && owners.get(name) !== id;
    names[role] = isTaken ? `${role}-${name}` : name;
    owners.set(names[role], id);
  }
  return names;
}

export function usesOf(draft) {
  const files = Object.entries(fileNames(draft)).filter(([role]) => role !== MAIN);
  const lines = draft.lines.filter(isComplete);
  return [...files.map(([key, text]) => ({ key, text })), ...lines.map(useOf)];
}

export function commandOf(draft) {
  const names = fileNames(draft);
  const data = new Map(Object.keys(names).map((role) => [names[role], dataOf(draft.files[role])]));
  return {
    args: [...usesOf(draft).map(flagOf), "--", names[MAIN]],
    files: Array.from(data, ([name, data]) => ({ name, data })),
  };
}

const quoted = (text) =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

export function showCommand(node, uses, file) {
  const apart = (flag) => flag.match(/^(--[\w-]+)=([^-].*)$/s)?.slice(1) ?? [flag];
  const path = /^-./.test(file) ? `./${file}` : file;
  const parts = [["deconflict", "solve", path], ...uses.map(flagOf).map(apart)];
  // A line breaks only between flags.
  const span = (part) => element("span", {}, part.map(quoted).join(" "));
  redraw(node, parts, () => parts.flatMap((part) => [" ", span(part)]).slice(1));
}
