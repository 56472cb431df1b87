// Signs in, and shows the screen that the address names: #jobs, #new, or a job's id.
import { PATIENCE_MS, keepTrying, tellIn } from "./common/connection.js";
import { byId } from "./common/dom.js";
import { begin, drafts, emptyDraft, isUnsent, restoreDraft, state } from "./draft/draft.js";
import { showJob } from "./jobs/job.js";
import { showList } from "./jobs/list.js";
import { showNotice } from "./common/notice.js";
import { showPlanner } from "./planner/planner.js";
import { call } from "./common/rpc.js";
import { signIn } from "./session.js";

let shown;

function showMenu() {
  byId("menu").hidden = false;
  byId("to-draft").hidden = !isUnsent(state.draft);
  for (const link of byId("menu").querySelectorAll("a")) {
    link.ariaCurrent = link.hash === location.hash ? "page" : null;
  }
}

// Someone who has no jobs yet has come to make one.
async function goHome(signal) {
  byId("view").replaceChildren();
  const find = () => call("FindJobs", {}, { signal, patience: PATIENCE_MS });
  const { total } = await keepTrying(find, byId("notice"), signal);
  location.replace(total ? "#jobs" : "#new");
}

function route() {
  shown?.abort();
  shown = new AbortController();
  const { signal } = shown;
  const place = location.hash.slice(1);
  showMenu();
  showNotice();
  scrollTo(0, 0);
  if (place === "") goHome(signal).catch(tellIn(byId("notice")));
  else if (place === "jobs") showList(signal);
  else if (place === "new") showPlanner(signal);
  else showJob(place, signal);
}

async function start() {
  await restoreDraft(await signIn());
  byId("new").onclick = () => {
    begin(emptyDraft());
    if (location.hash === "#new") route();
    else location.assign("#new");
  };
  drafts.addEventListener("change", showMenu);
  addEventListener("hashchange", route);
  route();
}

// The list keeps its own place.
history.scrollRestoration = "manual";
// A file that is dropped must never replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(
    type,
    (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault(),
  );
}
start().catch(tellIn(byId("connection")));
