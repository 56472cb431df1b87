// A job's order as a file: in the format that it came in, or in another.
import { byId, element, setOptions, whileBusy } from "./dom.js";
import { call } from "./rpc.js";
import { fromBase64, save } from "./saving.js";
import { endingOf, stemOf } from "./words.js";

const PLAYOUT = "txt";
const PLAYLISTS = ["m3u", "m3u8", "pls", "xspf"];
const USUAL = { csv: "CSV", xlsx: "Excel", json: "JSON" };
const OTHERS = { tsv: "TSV", jsonl: "JSON Lines", ndjson: "JSON Lines", parquet: "Parquet" };
const LEFT_OUT = "ROWS_PART_LEFT_OUT";
const ALL = "ROWS_PART_UNSPECIFIED";

// The file's own comes first. A playlist has no place for breaks.
function formatsFor(job, isLog) {
  const ending = endingOf(job.rowsFile ?? "").replace(/^(xls.?|ods)$/, "xlsx");
  const isPlaylist = PLAYLISTS.includes(ending) && !isLog;
  const own = isPlaylist ? `Playlist (${ending})` : (USUAL[ending] ?? OTHERS[ending]);
  const formats = new Map([...(own ? [[ending, own]] : []), ...Object.entries(USUAL)]);
  return [...formats, [PLAYOUT, "Text for playout"]];
}

function partsFor({ isLog, spotsLeftOut, notTaken }) {
  if (isLog && spotsLeftOut) {
    return [
      [ALL, "Placed and left out"],
      ["ROWS_PART_PLACED", "Only those placed"],
      [LEFT_OUT, "Only those left out"],
    ];
  }
  return notTaken
    ? [
        [ALL, "Those taken"],
        [LEFT_OUT, "Those not taken"],
      ]
    : [[ALL, "All rows"]];
}

function requestFor(job) {
  const format = byId("format").value;
  const isPlayout = format === PLAYOUT;
  const part = isPlayout ? ALL : byId("part").value;
  const stem =
    stemOf(job.rowsFile && job.rowsFile !== "rows" ? job.rowsFile : job.name || "order") || "order";
  return {
    id: job.id,
    fileName: `${stem}-${part === LEFT_OUT ? "left-out" : "ordered"}.${format}`,
    annotate: !byId("annotate-choice").hidden && byId("annotate").checked,
    layout: isPlayout ? byId("layout").value.trim() : "",
    part,
  };
}

function tell(texts, className = "quiet") {
  byId("download-notes")?.replaceChildren(
    ...texts.map((text) => element("li", { className }, text)),
  );
}

async function download(job, signal) {
  const rows = requestFor(job);
  const refuse = (text) => {
    tell([text], "trouble");
    if (byId("format").value !== PLAYOUT) return;
    byId("layout").ariaInvalid = "true";
    byId("layout").focus();
  };
  tell([]);
  byId("layout").ariaInvalid = null;
  if (byId("format").value === PLAYOUT && !rows.layout)
    return refuse("Say which fields playout reads.");
  const { data, notes = [], fault } = await call("Export", { rows }, { signal });
  if (fault) return refuse(fault.text);
  sessionStorage.setItem("layout", byId("layout").value);
  tell(notes.map((note) => note.text));
  save(rows.fileName, fromBase64(data));
}

function showChoices() {
  const format = byId("format").value;
  byId("layout-choice").hidden = format !== PLAYOUT;
  byId("annotate-choice").hidden = format === PLAYOUT || PLAYLISTS.includes(format);
  byId("part").hidden = format === PLAYOUT || byId("part").length < 2;
}

// It may be called again, once the order has been `drawn`. What the user has chosen stays.
export function offerDownload(job, drawn, signal) {
  const formats = formatsFor(job, drawn?.isLog);
  const chosen = formats.find((format) => format[0] === byId("format").value) ?? formats[0];
  setOptions(byId("format"), formats, chosen[0]);
  setOptions(byId("part"), partsFor(drawn ?? {}), byId("part").value || ALL);
  byId("layout").value ||= sessionStorage.getItem("layout") ?? "";
  byId("format").onchange = showChoices;
  showChoices();
  byId("download-form").onsubmit = (event) => {
    event.preventDefault();
    const fail = (error) =>
      signal.aborted || tell([`The download failed. ${error.message}`], "trouble");
    whileBusy(byId("download"), () => download(job, signal)).catch(fail);
  };
}
