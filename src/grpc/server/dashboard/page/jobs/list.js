// The list of jobs. Its search, its filter, its length and its place last as long as the tab.
import { PATIENCE_MS, keepTrying, latestOnly, pause, tellIn } from "../common/connection.js";
import { byId, element, focusHeading, setChildren, setText, showView } from "../common/dom.js";
import { outcomeOf, searchTime } from "./outcome.js";
import { call } from "../common/rpc.js";
import { counted, dateAndTime, whole } from "../common/words.js";

const PAGE = 50;
const MOST = 5000;
const REFRESH_MS = 2000;

// `top` is the id of the first job on the screen, and `offset` is how far down the screen it is.
const usualPlace = () => ({
  text: "",
  filter: "FILTER_UNSPECIFIED",
  most: PAGE,
  top: "",
  offset: 0,
  newest: "",
});

function jobRow(id) {
  const link = element("a", { href: `#${id}` });
  const badge = element("span");
  const cells = ["figure rows", "", "figure time"].map((className) => element("td", { className }));
  const node = element(
    "tr",
    { "data-id": id },
    element("td", {}, link),
    element("td", {}, badge),
    ...cells,
  );
  const show = (listed) => {
    const { job } = listed;
    const { tone, word } = outcomeOf(listed);
    setText(link, job.name || job.id);
    setText(badge, job.status === "STATUS_STOPPED" ? `${word}, stopped early` : word);
    badge.className = `badge ${tone}`;
    [whole(job.objects), dateAndTime(job.createTime), searchTime(job)].forEach((text, index) =>
      setText(cells[index], text),
    );
  };
  return { node, show };
}

function countOf(shown, total, place) {
  const isNarrowed = place.text !== "" || place.filter !== usualPlace().filter;
  if (!total) {
    return isNarrowed ? "No job matches." : "There are no jobs yet. Start one with “New job”.";
  }
  if (shown === total) return counted(total, "job");
  return `The newest ${whole(shown)} of ${counted(total, "job")}${shown >= MOST ? ". Search to find older ones." : ""}`;
}

export function showList(signal) {
  showView("list", "Jobs");
  const place = { ...usualPlace(), ...JSON.parse(sessionStorage.getItem("list")) };
  const trouble = byId("trouble");
  const inTurn = latestOnly(signal);
  let rows = new Map();

  function notePlace() {
    const first = [...rows].find(([, row]) => row.node.getBoundingClientRect().top >= 0);
    if (first) {
      place.top = scrollY > 0 ? first[0] : "";
      place.offset = first[1].node.getBoundingClientRect().top;
    }
    sessionStorage.setItem("list", JSON.stringify(place));
  }

  function show({ jobs = [], total = 0 }) {
    notePlace();
    rows = new Map(jobs.map(({ job }) => [job.id, rows.get(job.id) ?? jobRow(job.id)]));
    for (const listed of jobs) rows.get(listed.job.id).show(listed);
    setChildren(
      byId("job-rows"),
      Array.from(rows.values(), (row) => row.node),
    );
    byId("jobs").hidden = !jobs.length;
    byId("more").hidden = jobs.length >= Math.min(total, MOST);
    byId("count").classList.remove("waiting");
    setText(byId("count"), countOf(jobs.length, total, place));
    const top = rows.get(place.top)?.node;
    const moved = top ? top.getBoundingClientRect().top - place.offset : 0;
    if (Math.abs(moved) >= 1) scrollBy(0, moved);
  }

  // New jobs must not push out the old ones that the user has scrolled to.
  async function find(own) {
    const ask = () => {
      const { text, filter, most } = place;
      return call("FindJobs", { text, filter, most }, { signal: own, patience: PATIENCE_MS });
    };
    const answer = await ask();
    const ids = (answer.jobs ?? []).map(({ job }) => job.id);
    const added = ids.includes(place.newest) ? ids.indexOf(place.newest) : 0;
    place.newest = ids[0] ?? "";
    if (!added || !place.top) return answer;
    place.most += added;
    return ask();
  }

  async function follow(own) {
    byId("count").classList.add("waiting");
    for (;;) {
      show(await keepTrying(() => find(own), trouble, own));
      await pause(REFRESH_MS, own);
    }
  }

  const start = () => inTurn(follow).catch(tellIn(trouble));

  function narrow() {
    Object.assign(place, usualPlace(), {
      text: byId("search").value,
      filter: byId("filter").value,
    });
    notePlace();
    start();
  }

  byId("search").value = place.text;
  byId("filter").value = place.filter;
  byId("search").oninput = narrow;
  byId("filter").onchange = narrow;
  byId("more").onclick = () => {
    place.most += PAGE;
    start();
  };
  addEventListener("scroll", notePlace, { signal, passive: true });
  byId("jobs").onclick = notePlace;
  focusHeading();
  start();
}
