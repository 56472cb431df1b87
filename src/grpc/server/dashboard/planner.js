// The form that makes a job of some files and rules.
import { byId, counted, element, outputName, showCommand, showList } from "./page.js";
import { call, toBase64 } from "./rpc.js";
import { FILES, KINDS, OBJECTIVES, offer, ruleLine } from "./rules.js";

const LARGEST_BYTES = 31 * 2 ** 20;
const CALLER = "CALLER_PAGE";
const SLOTS = [
  { role: "rows", title: "Table", hint: "Drop a CSV, workbook, JSON or Parquet file or a playlist here, or choose one." },
  ...FILES.map(({ flag, label, brief, help }) => ({ role: flag, title: label, hint: `Optional. ${brief ?? help}.`, help })),
];
const AIMS = { distance: "far apart", adjacent: "not side by side", even: "evenly spread", closest: "close to the file's order", time: "far apart in time" };

export const lastRun = {};
// By role: { name, size, data }.
const files = {};
let columns = [];

const lines = () => [...byId("rules").children];
const fault = (message = "") => (byId("fault").textContent = message.replace(/^command\.args: /, ""));

function args() {
  const others = Object.entries(files).filter(([role]) => role !== "rows").map(([role, { name }]) => `--${role}=${name}`);
  const set = (flag, id) => byId(id).value.trim() && `--${flag}=${byId(id).value.trim()}`;
  const flags = [...others, set("id", "id"), ...lines().map((line) => line.flag()), set("objective", "objective"), set("time-limit", "limit")];
  return [...flags.filter(Boolean), "--", files.rows.name];
}

function update() {
  // A file that cannot be read yet may need a line of the form, such as its sheet.
  byId("table").hidden = !files.rows;
  byId("go").hidden = !columns.length;
  if (!files.rows) return;
  offer(byId("id"), columns, "their numbers");
  const all = [...new Set([...columns, ...lines().map((line) => line.madeColumn()).filter(Boolean)])];
  for (const select of byId("rules").querySelectorAll("select.column")) offer(select, all, "choose…");
  showCommand("command", args(), outputName(files.rows.name));
}

function addRule(kind) {
  const line = ruleLine(kind, () => {
    line.remove();
    update();
    if (line.readsFile) readAgain();
    byId("kind").focus();
  });
  byId("rules").append(line);
  if (line.readsFile) line.onchange = readAgain;
  if (line.readsFile && line.flag()) readAgain();
  update();
  return line;
}

async function inspect(file) {
  const { name, data } = file;
  const flags = lines().filter((line) => line.readsFile).map((line) => line.flag()).filter(Boolean);
  byId("preview").replaceChildren();
  byId("size").textContent = "";
  const table = await call("Inspect", { command: { args: [...flags, "--", name], files: [{ name, data }], caller: CALLER } });
  if (files.rows !== file) return;
  const found = table.columns ?? [];
  columns = [...new Set(found.map((each) => each.name).filter(Boolean))];
  const row = (tag, text) => element("tr", {}, ...found.map((each) => element(tag, { textContent: text(each) ?? "" })));
  const cells = (found[0]?.cells ?? []).map((_, index) => row("td", (each) => each.cells[index]));
  byId("preview").replaceChildren(row("th", (each) => each.name), ...cells);
  byId("size").textContent = `${counted(table.rows, "row")}, ${counted(found.length, "column")}`;
  showList("notes", table.notes);
  if (!columns.length) fault(`${name} has no named columns.`);
  else if (lines().every((line) => line.readsFile)) addRule(KINDS.find((kind) => kind.flag === "by"));
}

// If the reader asks for a setting, its line appears.
function faultInFile({ message }) {
  fault(message);
  const isMissing = (kind) => !lines().some((line) => line.ariaLabel === kind.label);
  const asked = KINDS.find((kind) => kind.readsFile && kind.fields.length && message.includes(`“${kind.label}”`) && isMissing(kind));
  if (asked) addRule(asked).querySelector("select, input").focus();
}

async function readAgain() {
  fault();
  await inspect(files.rows).catch(faultInFile);
  update();
}

async function take(role, file) {
  fault();
  delete files[role];
  if (role === "rows") columns = [];
  if (!file) return;
  const others = Object.values(files);
  if (others.reduce((sum, other) => sum + other.size, file.size) > LARGEST_BYTES) {
    throw new Error("The page takes up to 31 MiB of files. Send larger ones with: deconflict submit --keep-rows");
  }
  const name = others.some((other) => other.name === file.name) ? `${role}-${file.name}` : file.name;
  files[role] = { name, size: file.size, data: await toBase64(file) };
  if (role === "rows") await inspect(files.rows);
}

function dropZone({ role, title, hint, help = "" }) {
  const [input, about] = [element("input", { type: "file", id: `${role}-file`, ariaLabel: `${title} file` }), element("small", { textContent: hint })];
  const clear = element("button", { type: "button", textContent: "✕", ariaLabel: `Remove the ${title.toLowerCase()} file`, hidden: true });
  const zone = element("div", { className: "drop", title: help }, element("strong", { textContent: title }), about, input, clear);
  const choose = async (file) => {
    await take(role, file).catch(faultInFile);
    // So that the same file can be chosen again once it has been edited.
    input.value = "";
    about.textContent = files[role]?.name ?? hint;
    clear.hidden = !zone.classList.toggle("filled", role in files);
    update();
  };
  input.onchange = () => input.files.length && choose(input.files[0]);
  clear.onclick = () => choose().then(() => input.focus());
  zone.ondragover = () => zone.classList.add("over");
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = (event) => {
    zone.classList.remove("over");
    if (event.dataTransfer.files.length) choose(event.dataTransfer.files[0]);
  };
  return zone;
}

async function run() {
  const command = { args: args(), files: Object.values(files).map(({ name, data }) => ({ name, data })), keepRows: true, caller: CALLER };
  const name = [...files.rows.name].slice(0, 64).join("");
  const { job, notes } = await call("CreateJob", { command, name, priority: Number(byId("job-priority").value) });
  Object.assign(lastRun, { id: job.id, notes });
  location.assign(`#${job.id}`);
}

// A file that misses its place must not replace the page.
ondragover = ondrop = (event) => { event.preventDefault(); };
byId("drops").append(...SLOTS.map(dropZone));
for (const label of new Set(KINDS.map((kind) => kind.group))) {
  const option = (kind) => element("option", { textContent: kind.label, title: kind.help });
  byId("kind").append(element("optgroup", { label }, ...KINDS.filter((kind) => kind.group === label).map(option)));
}
byId("kind").value = KINDS.find((kind) => kind.flag === "min-gap").label;
// The first is the default, and needs no flag.
byId("objective").append(...OBJECTIVES.map((name, index) => element("option", { value: index ? name : "", textContent: AIMS[name] ?? name })));
byId("add").onclick = () => addRule(KINDS.find((kind) => kind.label === byId("kind").value)).querySelector("select, input, button").focus();
byId("planner").oninput = (event) => {
  if (event.target.type !== "file") fault();
  update();
};
byId("planner").onsubmit = async (event) => {
  event.preventDefault();
  if (byId("planner").ariaBusy === "true") return;
  fault();
  byId("planner").ariaBusy = "true";
  await run().catch((error) => fault(error.message));
  byId("planner").ariaBusy = "false";
};
