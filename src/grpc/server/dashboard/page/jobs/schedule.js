// A job's rows, a page at a time: the whole order, a day, a list, or those that need a look.
import { keepTrying, latestOnly, pause, tellIn } from "../common/connection.js";
import { button, byId, element, redraw, setOptions, setText } from "../common/dom.js";
import { call } from "../common/rpc.js";
import { whole } from "../common/words.js";

const PAGE = 100;
const TYPING_MS = 250;

export const isDayOrList = (view) => /^\d/.test(view.key ?? "");

// The added columns come first, but for those that are blank on this page.
function columnsOf({ header = [], added = 0, rows = [] }) {
  const all = header.map((_, index) => index);
  const own = all.slice(0, header.length - added);
  const isUsed = (column) => rows.some((row) => row.cells[column]);
  return [...all.slice(own.length).filter(isUsed), ...own];
}

function tableOf(answer) {
  const { header = [], added = 0, rows = [] } = answer;
  const columns = columnsOf(answer);
  const hasFaults = rows.some((row) => row.fault);
  const breaks = header.findLastIndex(
    (name, index) => index >= header.length - added && /^break(_\d+)?$/.test(name),
  );
  const heading = (name) => element(name ? "th" : "td", {}, name);
  const line = ({ cells, fault }, index) => {
    const opensBreak = breaks >= 0 && index > 0 && rows[index - 1].cells[breaks] !== cells[breaks];
    const className = [fault && "broken", opensBreak && "opens-break"].filter(Boolean).join(" ");
    const cell = (column) =>
      element("td", { className: column >= header.length - added ? "added" : "" }, cells[column]);
    return element(
      "tr",
      { className },
      ...columns.map(cell),
      hasFaults && element("td", { className: "why" }, fault),
    );
  };
  const headings = [
    ...columns.map((column) => header[column]),
    ...(hasFaults ? ["Rule that is broken"] : []),
  ];
  return [
    element("thead", {}, element("tr", {}, ...headings.map(heading))),
    element("tbody", {}, ...rows.map(line)),
  ];
}

// `onView` is told of each view that the user turns to.
export function showSchedule(id, onView, signal) {
  const trouble = byId("rows-trouble");
  const inTurn = latestOnly(signal);
  const asked = { view: "", text: "", page: 0 };
  let pages = 1;
  let shownView = "";

  function showViews(views) {
    const special = views.filter((view) => !isDayOrList(view));
    const choice = ({ key = "", name, rows }) => {
      const made = button(`${name} (${whole(rows)})`, () => ask({ view: key, page: 0 }), "chip");
      made.value = key;
      return made;
    };
    redraw(byId("views"), special, () => special.map(choice));
    for (const each of byId("views").children) each.ariaPressed = String(each.value === asked.view);
    const parts = views
      .filter(isDayOrList)
      .map(({ key, name, rows }) => [key, `${name} (${whole(rows)})`]);
    byId("parts").hidden = !parts.length;
    setOptions(
      byId("parts"),
      [["", "One day or list…"], ...parts],
      isDayOrList({ key: asked.view }) ? asked.view : "",
    );
  }

  function show(answer) {
    const { views, rows = [], total = 0 } = answer;
    const first = asked.page * PAGE;
    pages = Math.max(1, Math.ceil(total / PAGE));
    showViews(views);
    if (asked.view !== shownView) onView(views.find((view) => (view.key ?? "") === asked.view));
    shownView = asked.view;
    byId("rows").replaceChildren(...tableOf(answer));
    byId("rows-frame").scrollTop = 0;
    const range = `Rows ${whole(first + 1)} to ${whole(first + rows.length)} of ${whole(total)}`;
    setText(
      byId("range"),
      total ? range : asked.text ? "No row here has that text." : "There are no rows here.",
    );
    byId("pager").hidden = pages === 1;
    byId("page").value = asked.page + 1;
    byId("page").max = pages;
    setText(byId("pages"), `of ${whole(pages)}`);
    byId("previous").ariaDisabled = String(asked.page === 0);
    byId("next").ariaDisabled = String(asked.page === pages - 1);
  }

  function setWaiting(isWaiting) {
    byId("schedule").ariaBusy = String(isWaiting);
    byId("range").classList.toggle("waiting", isWaiting);
  }

  function ask(change, delay = 0) {
    Object.assign(asked, change);
    setWaiting(true);
    const fetchPage = async (own) => {
      await pause(delay, own);
      const request = {
        id,
        view: asked.view,
        text: asked.text,
        first: asked.page * PAGE,
        count: PAGE,
      };
      try {
        show(await keepTrying(() => call("Browse", request, { signal: own }), trouble, own));
      } finally {
        if (!own.aborted) setWaiting(false);
      }
    };
    inTurn(fetchPage).catch(tellIn(trouble));
  }

  const turnTo = (page) => ask({ page: Math.min(Math.max(Math.floor(page) || 0, 0), pages - 1) });
  byId("previous").onclick = () => turnTo(asked.page - 1);
  byId("next").onclick = () => turnTo(asked.page + 1);
  byId("page").onchange = ({ target }) => turnTo(target.value - 1);
  byId("parts").onchange = ({ target }) => ask({ view: target.value, page: 0 });
  byId("find").oninput = ({ target }) => ask({ text: target.value, page: 0 }, TYPING_MS);
  byId("schedule").hidden = false;
  setText(byId("range"), "Fetching the rows…");
  ask({});
}
