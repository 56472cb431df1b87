// The kinds of job to start from: how each is known by its columns, what it offers, and what it guesses.
// Headings are matched in lower case, word by word, and the earlier name wins.

const IDS = ["id", "line", "spot", "code", "title", "name", "song", "track", "number", "act", "no"];
const LENGTHS = [
  "length",
  "duration",
  "len",
  "dur",
  "runtime",
  "running time",
  "total time",
  "seconds",
  "secs",
  "milliseconds",
  "minutes",
];
const ADVERTISERS = ["advertiser", "campaign", "client", "customer", "brand", "account"];
const SPOTS = ["spots", "quantity", "qty", "count", "units", "insertions", "plays"];
const PRICES = ["rate", "price", "cost", "revenue", "value", "gross", "net", "amount"];
const POINTS = ["points", "grp", "grps", "trp", "trps"];
const ARTISTS = ["artist", "artists", "creator", "band", "performer", "singer", "composer"];
const CASTS = [
  "cast",
  "dancers",
  "dancer",
  "performers",
  "performer",
  "students",
  "student",
  "actors",
  "musicians",
  "singers",
  "members",
  "who",
];
const HOMES = ["home", "team a", "team 1", "player 1", "player a", "white"];
const AWAYS = [
  "away",
  "visitor",
  "visitors",
  "guest",
  "team b",
  "team 2",
  "player 2",
  "player b",
  "black",
];
const CONDITIONS = [
  "condition",
  "cond",
  "trial type",
  "stimulus",
  "stimuli",
  "congruency",
  "treatment",
];
const PARTICIPANTS = ["participant", "subject"];

const holds = (kind) => (column) => column.kinds.includes(kind);
const repeats = (column) => column.different < column.values;
const use = (key, text = "") => ({ key, text });
const rule = (key, name, text) => name && { key, name, text };
const role = (key, column) => column && use(key, column);

const guessId = (table) =>
  role(
    "id",
    table.take(IDS, (column) => column.unique),
  );

// Every row needs one, so a column with gaps would only give an error.
function guessLength(table) {
  const isWhole = (column) => holds("lengths")(column) && table.isFull(column);
  return role("duration", table.take([...LENGTHS, "time"], isWhole));
}

// Alone, "start" or "to" may mean something else.
function guessWindow(table) {
  const from = table.find(
    ["earliest", "from", "flight start", "start", "first", "begin"],
    holds("times"),
  );
  const to = table.find(["latest", "to", "until", "flight end", "end", "last"], holds("times"));
  const isPair = from && to && from !== to;
  return [
    role("earliest", isPair ? from : table.find(["earliest", "not before"])),
    role("latest", isPair ? to : table.find(["latest", "not after"])),
  ];
}

function guessFromBreaks(table, breaks, advertiser) {
  const inBoth = (names) =>
    [table, breaks].map((each) => each.find(names, (column) => column.values > 0));
  const [channel, channelOfBreaks] = inBoth(["channel", "station"]);
  const [programme, programmeOfBreaks] = inBoth(["programme", "program", "show"]);
  const audience = breaks.find(["rating", "ratings", "audience", ...POINTS], holds("numbers"));
  const points = table.find(POINTS, holds("numbers"));
  return [
    channel?.toLowerCase() === channelOfBreaks?.toLowerCase() && role("channel", channel),
    programmeOfBreaks && rule("match", programme, programmeOfBreaks),
    role("audience", audience),
    audience && points && rule("goal", table.find(["campaign"]) ?? advertiser, `@${points}`),
  ];
}

function guessStation(table, breaks) {
  const length = table.take(LENGTHS, holds("lengths"));
  const advertiser = table.find(ADVERTISERS);
  const separation = table.take(["separation", "sep", "gap"], holds("lengths"));
  const isPlace = (column) => column.examples.some((cell) => /^(first|last)$/i.test(cell));
  const isDays = (column) =>
    holds("weekdays")(column) && column.examples.some((cell) => cell.length > 2);
  return [
    role("duration", length),
    role("count", table.take(SPOTS, holds("counts"))),
    role("value", table.take(PRICES, holds("prices"))),
    guessId(table),
    role("daypart", table.find(["daypart"], holds("dayparts")) ?? table.any(holds("dayparts"))),
    role("days", table.find(["days", "weekdays", "day"], holds("weekdays")) ?? table.any(isDays)),
    role("in_break", table.find(["position", "place", "slot", "pib"], isPlace)),
    ...guessWindow(table),
    length && rule("min_gap", advertiser, separation ? `@${separation}` : "15m"),
    rule("at_most", table.find(["category", "product", "industry", "sector"], repeats), "1/break"),
    rule("by", advertiser, "1"),
    length && advertiser && use("objective", "time"),
    ...guessFromBreaks(table, breaks, advertiser),
  ];
}

function guessPlaylist(table) {
  const artist = table.find(ARTISTS);
  const length = guessLength(table);
  return [
    length,
    guessId(table),
    ...(length ? guessWindow(table) : []),
    rule("by", artist, "1"),
    rule("min_gap", artist, "2"),
    role("keep_order", table.find(["suite"], repeats)),
  ];
}

// A sheet with a column of names under each number has no column that tells the rows apart by a usual name.
function seemsWide(table) {
  const isText = (column) => !holds("lengths")(column) && !column.separator;
  return table.columns.length >= 4 && table.columns.every(isText) && !table.find(IDS);
}

function guessShow(table) {
  const casts = table.all(CASTS);
  const pooled = casts.length > 1 && table.unusedName("everyone");
  const cast = pooled || casts[0] || table.any((column) => column.separator);
  if (!cast && seemsWide(table)) return [use("wide", "cast")];
  return [
    guessLength(table),
    guessId(table),
    role("earliest", table.find(["earliest", "not before"])),
    role("latest", table.find(["latest", "not after"]) ?? table.find(["last"], holds("counts"))),
    rule("pool", pooled, casts.join("+")),
    rule("min_gap", cast, "2"),
    rule("by", cast, "1"),
    role(
      "after",
      table.find(["follows", "after"], (column) => !holds("times")(column)),
    ),
  ];
}

function guessLeague(table) {
  const isName = (column) => !holds("numbers")(column);
  const home = table.find(HOMES, isName) ?? table.find(HOMES);
  const away = table.find(AWAYS, isName) ?? table.find(AWAYS);
  const pooled = home && away && table.unusedName("team");
  const teams = pooled || table.any((column) => column.separator);
  return [
    guessLength(table),
    rule("pool", pooled, `${home}+${away}`),
    rule("min_gap", teams, "max"),
  ];
}

function guessExperiment(table) {
  const participant = table.take(PARTICIPANTS, repeats);
  const count = table.take(
    ["repeats", "repetitions", "reps", "count", "n", "times"],
    holds("counts"),
  );
  const isFactor = (column) => column.different > 1 && (count || repeats(column));
  const condition =
    table.find([...CONDITIONS, "type", "category"], isFactor) ?? table.any(isFactor);
  return [
    role("count", count),
    role("each", participant),
    rule("at_most", condition, "3/4"),
    use("objective", "random"),
  ];
}

function guessOther(table) {
  const column = table.find([...ADVERTISERS, ...ARTISTS, "author", "category"], repeats);
  return column ? [guessId(table), rule("by", column, "1")] : [];
}

// `offered` lines are there even when empty, and `common` ones are a click away. A `needed` file is
// asked for before the job can run.
export const KINDS = {
  station: {
    title: "A station's log",
    about: "Spots into breaks, with rivals apart",
    table: ["Spots", "Your order lines or spots, one to a row, each with its length."],
    needed: ["breaks"],
    offered: [
      "id",
      "count",
      "duration",
      "value",
      "earliest",
      "latest",
      "days",
      "daypart",
      "day_starts",
      "time_zone",
    ],
    common: ["min_gap", "at_most", "avoid", "fill"],
    fits: (table) =>
      table.find(ADVERTISERS) && table.find([...SPOTS, ...PRICES, "daypart", "separation", "from"]),
    guess: guessStation,
  },
  playlist: {
    title: "A playlist",
    about: "Artists and styles spread out",
    table: ["Tracks", "A playlist, or a table with a track on each row."],
    offered: ["id", "duration", "begin"],
    common: ["min_gap", "at_most", "not_next", "pin", "take"],
    fits: (table) => table.find(ARTISTS.filter((name) => !CASTS.includes(name))),
    guess: guessPlaylist,
  },
  show: {
    title: "A show",
    about: "Time to change between numbers",
    table: ["Numbers", "A number or an act on each row, with who is in it."],
    offered: ["id", "duration", "begin", "wide"],
    common: ["min_gap", "pin", "after", "not_next"],
    fits: (table) => table.find(CASTS),
    guess: guessShow,
  },
  league: {
    title: "A league",
    about: "Rest between a team's matches",
    table: ["Matches", "A match on each row, with its two teams."],
    offered: ["id", "duration", "begin"],
    common: ["min_gap", "pin", "keep_order"],
    fits: (table) => table.find(HOMES) && table.find(AWAYS),
    guess: guessLeague,
  },
  experiment: {
    title: "An experiment",
    about: "A fair shuffle, with no long runs",
    table: ["Trials", "A trial on each row, or a condition with how often it comes."],
    offered: ["id", "count", "seed"],
    common: ["at_most", "min_gap", "not_next", "each"],
    fits: (table) => table.find([...CONDITIONS, ...PARTICIPANTS, "trial"]),
    guess: guessExperiment,
  },
  other: {
    title: "Something else",
    about: "Any rows that should be apart",
    table: ["Table", "The rows that are to be put in order."],
    offered: ["id", "duration", "by"],
    common: ["by", "min_gap", "at_most", "pin"],
    fits: () => true,
    guess: guessOther,
  },
};

export const kindOf = (draft) => KINDS[draft.kind] ?? KINDS.other;
