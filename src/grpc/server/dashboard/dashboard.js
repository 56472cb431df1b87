// Users' text reaches the page only through textContent.
import { call, callOnce } from "./rpc.js";

const STATES = ["", "queued", "running", "done", "failed"];
const STATUSES = ["", "optimal", "converged", "time limit", "work limit", "stopped"];
const PHASES = ["", "start", "gaps", "blocks", "boundaries", "tour", "polish"];
const [NOT_FOUND, UNAUTHENTICATED, PAGE] = [5, 16, 50];

const byId = (id) => document.getElementById(id);
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const whole = (value) => value.toLocaleString("en");
const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 7 });
const selected = () => location.hash.slice(1);
const isOver = (job) => job.state > STATES.indexOf("running");
const stateOf = (job) => STATES[job.state] + (job.status ? `, ${STATUSES[job.status]}` : "");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function report(error) {
  byId("login").hidden = error?.code !== UNAUTHENTICATED;
  const refused = sessionStorage.getItem("token") ? "That token was not accepted." : "";
  byId("notice").textContent = !error ? "" : error.code === UNAUTHENTICATED ? refused : error.code ? error.message : `The server cannot be reached (${error.message}).`;
}

let pages = 1;
let listed = "";

async function listJobs() {
  const jobs = [];
  let next = "";
  for (let page = 0; page < pages && (next || !page); page++) {
    const answer = await callOnce("ListJobs", [PAGE, next]);
    jobs.push(...answer.jobs);
    next = answer.next;
  }
  report();
  byId("empty").hidden = jobs.length > 0;
  byId("more").hidden = !next;
  if (!selected() && jobs.length) location.replace(`#${jobs[0].id}`);
  const rows = jobs.map((job) => [job.id, job.name || job.id, `${stateOf(job)} · ${whole(job.objects)} objects`, STATES[job.state]]);
  // Rebuilding an unchanged list would take the keyboard focus away.
  if (listed === (listed = JSON.stringify([rows, selected()]))) return;
  byId("jobs").replaceChildren(...rows.map(([id, name, detail, className]) =>
    element("li", {}, element("a", { href: `#${id}`, ariaCurrent: String(id === selected()) },
      element("strong", { textContent: name }), element("small", { textContent: detail, className })))));
}

function drawCurve({ seconds, costs }, bound) {
  const [top, end] = [Math.max(bound, ...costs), seconds.at(-1) || 1];
  const y = (cost) => 200 - (186 * (cost - bound)) / (top - bound || 1);
  byId("costs").setAttribute("points", costs.map((cost, index) => `${70 + (680 * seconds[index]) / end},${y(cost)}`).join(" "));
  const short = (value) => value.toLocaleString("en", { maximumSignificantDigits: 5, notation: "compact" });
  byId("top").textContent = short(top);
  byId("bottom").textContent = short(bound);
  byId("end").textContent = `${end.toFixed(1)} s`;
}

function show(job) {
  const progress = job.progress;
  byId("job").hidden = false;
  byId("name").textContent = job.name || job.id;
  const nodes = job.nodes.length ? ` · on ${job.nodes.join(", ")}` : "";
  byId("identity").textContent = `${job.id} · submitted ${new Date(job.created.seconds * 1000).toLocaleString()}${nodes}`;
  byId("error").textContent = job.error;
  byId("stop").disabled = isOver(job);
  byId("download").disabled = !progress || STATES[job.state] === "failed";
  byId("progress").value = progress?.fraction ?? 0;
  const figures = { State: stateOf(job), Objects: whole(job.objects) };
  if (progress) Object.assign(figures, {
    Phase: isOver(job) ? "ended" : PHASES[progress.phase],
    Round: whole(progress.round),
    "Blocks visited": whole(progress.blocks),
    "Best cost": figure(progress.cost),
    "Lower bound": figure(progress.bound),
    "Above the bound": progress.bound ? `${(100 * (progress.cost / progress.bound - 1)).toFixed(2)}%` : "–",
    ...(progress.shortfall && { "Gap shortfall": whole(progress.shortfall) }),
  });
  byId("figures").replaceChildren(...Object.entries(figures).map(([term, value]) =>
    element("div", {}, element("dt", { textContent: term }), element("dd", { textContent: value }))));
  drawCurve(job.curve ?? { seconds: [], costs: [] }, progress?.bound ?? 0);
  byId("strip").replaceChildren(...job.strip.map((value) => {
    const cell = element("span");
    if (value) cell.style.background = `hsl(${value * 137.508} 62% ${42 + (value % 3) * 11}%)`;
    return cell;
  }));
}

let watching;

async function watch() {
  watching?.abort();
  const { signal } = (watching = new AbortController());
  byId("job").hidden = true;
  while (selected() && !signal.aborted) {
    try {
      for await (const { job } of call("WatchJob", [selected()], signal)) show(job);
      return;
    } catch (error) {
      if (signal.aborted) return;
      if (error.code === NOT_FOUND) return location.replace("#");
      report(error);
      await pause(1000);
    }
  }
}

async function download() {
  const [id, parts] = [selected(), []];
  for await (const { order } of call("GetResult", [id])) {
    if (order) parts.push(`${(order.ids.length ? order.ids : order.rows.map((row) => row + 1)).join("\n")}\n`);
  }
  const href = URL.createObjectURL(new Blob(parts, { type: "text/plain" }));
  element("a", { href, download: `${id}.txt` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const refresh = () => listJobs().catch(report);
byId("stop").onclick = () => callOnce("StopJob", [selected()]).then(refresh, report);
byId("download").onclick = () => download().catch(report);
byId("more").onclick = () => { pages++; refresh(); };
byId("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value.trim());
  refresh();
};
onhashchange = () => { watch(); refresh(); };
watch();
for (;; await pause(2000)) await refresh();
