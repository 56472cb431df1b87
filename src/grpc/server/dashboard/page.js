// What the parts of the page share. Users' text reaches it through textContent, or escaped by the server.

export const byId = (id) => document.getElementById(id);
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
export const whole = (value = 0) => Number(value).toLocaleString("en");
export const counted = (count = 0, thing) => `${whole(count)} ${thing}${Number(count) === 1 ? "" : "s"}`;
// "JOB_STATE_RUNNING" gives "running".
export const word = (name = "") => name.replace(/^(JOB_STATE|STATUS|PHASE)_/, "").replace("_", " ").toLowerCase();
export const stateOf = (job) => [job.state, job.status].filter(Boolean).map(word).join(", ");

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const showList = (id, texts = []) => byId(id).replaceChildren(...texts.map((textContent) => element("li", { textContent })));

const quoted = (text) => (/^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

// `args` are flags as --name=value, then "--" and the file.
export function showCommand(id, args, output) {
  const [flags, file] = [args.slice(0, -1).filter((arg) => arg !== "--"), args.at(-1)];
  const words = flags.map((flag) => flag.match(/^(--[\w-]+)=([^-].*)$/s)?.slice(1) ?? [flag]);
  const path = (name) => (/^-./.test(name) ? `./${name}` : name);
  const parts = [["deconflict", "solve", path(file)], ...words, ["-o", path(output)]];
  // A line breaks only between flags.
  byId(id).replaceChildren(...parts.flatMap((part) => [" ", element("span", { textContent: part.map(quoted).join(" ") })]).slice(1));
}

// A workbook of any kind is written as xlsx, and an edge list or a matrix as ids.
export function outputName(file) {
  const [, stem, ending] = file.split(/[\\/]/).at(-1).match(/^(.*?)(\.[^.]*)?$/s);
  const own = /^\.(xls.?|ods)$/i.test(ending) ? ".xlsx" : /^\.(mtx|a?tsp)$/i.test(ending) ? ".txt" : (ending ?? ".csv");
  return `${stem === "-" ? "rows" : stem}-ordered${own}`;
}

// With no error, it clears the last.
export function report(error) {
  const wantsToken = error?.code === "unauthenticated";
  [byId("login").hidden, byId("panes").hidden] = [!wantsToken, wantsToken];
  const refused = sessionStorage.getItem("token") ? "That token was not accepted." : "";
  byId("notice").textContent = !error ? "" : wantsToken ? refused : error.code ? error.message : `The server cannot be reached (${error.message}).`;
}
