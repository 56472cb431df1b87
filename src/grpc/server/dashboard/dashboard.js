// The list of jobs, and which pane shows.
import { watch } from "./job.js";
import { byId, counted, element, pause, report, stateOf, word } from "./page.js";
import "./planner.js";
import { call } from "./rpc.js";

const selected = () => location.hash.slice(1);
let pages = 1;
let listed = "";

async function listJobs() {
  const jobs = [];
  let pageToken = "";
  for (let page = 0; page < pages && (pageToken || !page); page++) {
    const answer = await call("ListJobs", { pageToken });
    jobs.push(...(answer.jobs ?? []));
    pageToken = answer.nextPageToken;
  }
  report();
  byId("empty").hidden = jobs.length > 0;
  byId("more").hidden = !pageToken;
  if (!selected()) location.replace(`#${jobs[0]?.id ?? "new"}`);
  const rows = jobs.map((job) => [job.id, job.name || job.id, `${stateOf(job)} · ${counted(job.objects, "object")}`, word(job.state)]);
  if (listed === (listed = JSON.stringify([rows, selected()]))) return;
  const focused = document.activeElement.closest("#jobs a")?.hash;
  byId("jobs").replaceChildren(...rows.map(([id, name, detail, className]) =>
    element("li", {}, element("a", { href: `#${id}`, ariaCurrent: String(id === selected()) },
      element("strong", { textContent: name }), element("small", { textContent: detail, className })))));
  [...byId("jobs").querySelectorAll("a")].find((link) => link.hash === focused)?.focus();
}

const refresh = () => listJobs().catch(report);

function route() {
  const isNew = selected() === "new";
  byId("planner").hidden = !isNew;
  if (isNew) byId("heading").focus();
  watch(isNew ? "" : selected(), refresh);
}

byId("more").onclick = () => { pages++; refresh(); };
byId("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value.trim());
  refresh();
};
onhashchange = () => { route(); refresh(); };
route();
for (;; await pause(2000)) await refresh();
