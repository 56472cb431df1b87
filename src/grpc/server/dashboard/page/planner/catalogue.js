// Every setting, with its help, to choose from.
import { byId, element } from "../common/dom.js";
import { addSetting } from "./remarks.js";
import { SETTINGS } from "../settings.js";

const SECTIONS = {
  rules: "Rules",
  columns: "What a column means",
  files: "Further files",
  clock: "The clock",
  replan: "Replanning",
  reading: "How a file is read",
  search: "The search",
};

function entry(setting) {
  const choose = () => {
    byId("catalogue").close();
    addSetting({ key: setting.key, own: Boolean(setting.prefix) });
  };
  return element(
    "button",
    { type: "button", className: "entry", onclick: choose },
    element("span", { className: "label" }, setting.label),
    " ",
    element(
      "span",
      { className: "help" },
      setting.help,
      " ",
      element("span", { className: "instance" }, `Example: ${setting.instance}`),
    ),
  );
}

function showEntries(first, text) {
  const words = text.toLowerCase().split(/\s+/);
  const matches = ({ label, help, instance }) => {
    const all = `${label} ${help} ${instance}`.toLowerCase();
    return words.every((word) => all.includes(word));
  };
  const group = (section) => {
    const settings = SETTINGS.filter((setting) => setting.section === section && matches(setting));
    return settings.length ? [element("h3", {}, SECTIONS[section]), ...settings.map(entry)] : [];
  };
  const nodes = [...new Set([first, ...Object.keys(SECTIONS)])].flatMap(group);
  const none = element("p", { className: "quiet" }, "Nothing has those words.");
  byId("catalogue-entries").replaceChildren(...(nodes.length ? nodes : [none]));
}

// The `section` comes first.
export function openCatalogue(section) {
  const search = byId("catalogue-search");
  search.value = "";
  search.oninput = () => showEntries(section, search.value);
  showEntries(section, "");
  byId("catalogue").showModal();
  byId("catalogue-entries").scrollTop = 0;
}
