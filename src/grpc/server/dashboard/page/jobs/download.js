// A job's order as a file: in the format that it came in, or in another.
import { byId, element, setOptions, whileBusy } from "../common/dom.js";
import { call } from "../common/rpc.js";
import { fromBase64, save } from "../common/saving.js";
import { isDayOrList } from "./schedule.js";
import { endingOf, stemOf } from "../common/words.js";

const PLAYOUT = "txt";
const PLAYLISTS = ["m3u", "m3u8", "pls", "xspf"];
const USUAL = { csv: "CSV", xlsx: "Excel", json: "JSON" };
const OTHERS = { tsv: "TSV", jsonl: "JSON Lines", ndjson: "JSON Lines", parquet: "Parquet" };
const LEFT_OUT = "ROWS_PART_LEFT_OUT";
const PLACED = "ROWS_PART_PLACED";
const ALL = "ROWS_PART_UNSPECIFIED";

// The file's own comes first. A playlist has no place for breaks.
function formatsFor(job, isLog) {
  const ending = endingOf(job.rowsFile ?? "").replace(/^(xls.?|ods)$/, "xlsx");
  const isPlaylist = PLAYLISTS.includes(ending) && !isLog;
  const own = isPlaylist ? `Playlist (${ending})` : (USUAL[ending] ?? OTHERS[ending]);
  const formats = new Map([...(own ? [[ending, own]] : []), ...Object.entries(USUAL)]);
  return [...formats, [PLAYOUT, "Text for playout"]];
}

const isDay = (part) => isDayOrList({ key: part });

// The day or list that is on the screen can be had by itself.
function partsFor({ isLog, spotsLeftOut, notTaken } = {}, view = {}) {
  const own = isDayOrList(view) ? [[view.key, `Only ${view.name}`]] : [];
  if (isLog && spotsLeftOut) {
    return [
      [ALL, "Placed and left out"],
      [PLACED, "Only those placed"],
      [LEFT_OUT, "Only those left out"],
      ...own,
    ];
  }
  return notTaken
    ? [[ALL, "Those taken"], [LEFT_OUT, "Those not taken"], ...own]
    : [[ALL, "All rows"], ...own];
}

// Shuffles of one list differ only in their seeds.
function fileNameFor({ job, drawn, view }, part) {
  const isShuffle = drawn?.args?.includes("--objective=random");
  const words = [
    stemOf((job.name || job.rowsFile || "order").replaceAll(/[\\/]/g, " ")),
    part === LEFT_OUT ? "left-out" : "ordered",
    isDay(part) && view.name.replaceAll(/[^\p{L}\d]+/gu, "-"),
    isShuffle && `seed-${drawn.summary.seed ?? 0}`,
  ];
  return `${words.filter(Boolean).join("-")}.${byId("format").value}`;
}

function requestFor(shown) {
  const part = byId("part").value;
  const rows = {
    id: shown.job.id,
    fileName: fileNameFor(shown, part),
    annotate: !byId("annotate-choice").hidden && byId("annotate").checked,
    layout: byId("format").value === PLAYOUT ? byId("layout").value.trim() : "",
    part: isDay(part) ? ALL : part,
  };
  return { rows, view: isDay(part) ? part : "" };
}

// One that works, to start from.
function usualLayout({ args = [], summary }) {
  const id = args.find((arg) => arg.startsWith("--id="))?.slice("--id=".length);
  const date = summary.firstDay === undefined ? "" : "date:10,:1,";
  return id ? `${date}start:9,:1,${id}:32` : "";
}

function tell(texts, className = "quiet") {
  byId("download-notes")?.replaceChildren(
    ...texts.map((text) => element("li", { className }, text)),
  );
}

async function download(shown, signal) {
  const request = requestFor(shown);
  const isPlayout = byId("format").value === PLAYOUT;
  const refuse = (text) => {
    tell([text], "trouble");
    if (!isPlayout) return;
    byId("layout").ariaInvalid = "true";
    byId("layout").focus();
  };
  tell([]);
  byId("layout").ariaInvalid = null;
  if (isPlayout && !request.rows.layout) return refuse("Say which fields playout reads.");
  const { data, notes = [], fault } = await call("Export", request, { signal });
  if (fault) return refuse(fault.text);
  if (isPlayout) sessionStorage.setItem("layout", request.rows.layout);
  tell(notes.map((note) => note.text));
  save(request.rows.fileName, fromBase64(data));
}

// Gives a function that takes what more becomes known: the `drawn` order, or the `view` on the screen.
export function offerDownload(job, signal) {
  const shown = { job };

  // What the user has chosen stays, if it is still on offer.
  function showChoices(wantedPart = byId("part").value) {
    const offer = (select, choices, wanted) =>
      setOptions(
        select,
        choices,
        (choices.find((choice) => choice[0] === wanted) ?? choices[0])[0],
      );
    offer(byId("format"), formatsFor(job, shown.drawn?.isLog), byId("format").value);
    const format = byId("format").value;
    const isPlayable = ([part]) =>
      format !== PLAYOUT ||
      part === PLACED ||
      isDay(part) ||
      (part === ALL && !shown.drawn?.spotsLeftOut);
    const parts = partsFor(shown.drawn, shown.view).filter(isPlayable);
    offer(byId("part"), parts, wantedPart);
    byId("part").hidden = parts.length < 2;
    byId("layout-choice").hidden = format !== PLAYOUT;
    byId("annotate-choice").hidden = format === PLAYOUT || PLAYLISTS.includes(format);
  }

  byId("format").onchange = () => showChoices();
  byId("download-form").onsubmit = (event) => {
    event.preventDefault();
    const fail = (error) =>
      signal.aborted || tell([`The download failed. ${error.message}`], "trouble");
    whileBusy(byId("download"), () => download(shown, signal)).catch(fail);
  };
  showChoices();

  return function learn({ drawn, view }) {
    if (drawn) {
      shown.drawn = drawn;
      byId("layout").value ||=
        sessionStorage.getItem("layout") ?? (drawn.isLog ? usualLayout(drawn) : "");
    }
    if (view) shown.view = view;
    const isOfOthers = ["left-out", "not-taken"].includes(shown.view?.key);
    showChoices(isOfOthers ? LEFT_OUT : view ? (view.key ?? ALL) : byId("part").value);
  };
}
