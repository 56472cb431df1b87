// What each kind of job makes of a table's columns. Each guesser takes a `finder`, and gives uses of
// settings; those that are false did not apply.

const names = (text) => text.split(", ");

const TITLES = names("title, song, track name, dance, routine, piece, act, number, name");
const IDS = [...names("line, id, spot, code, track, no"), ...TITLES];
const LENGTHS = names("length, duration, len, dur, runtime, seconds, secs, milliseconds, minutes");
const ADVERTISERS = names("advertiser, campaign, client, customer, brand, account");
const RIVALS = names("category, conflict, compete, product, prod, industry, sector, class");
const SPOTS = names("spots, quantity, qty, count, units, insertions, plays");
const PRICES = names("rate, price, cost, revenue, value, gross, net, amount");
const POINTS = names("points, grp, grps, trp, trps");
const ARTISTS = names("artist, artists, creator, band, singer, composer");
const CASTS = names("cast, dancers, dancer, performers, performer, students, student, actors, who");
const HOMES = names("home, team a, team 1, player 1, player a, white");
const AWAYS = names("away, visitor, visitors, guest, team b, team 2, player 2, player b, black");
const CONDITIONS = names("condition, cond, trial type, congruent, congruency, stimulus, stimuli");
const ANSWERS = names("corr ans, correct answer, correct response, correct key");
const PARTICIPANTS = names("participant, subject, subj, ppt, pid");
// What an order line says when any break will do.
const ANY_BREAK = /^(ros|any|all|run of \w+)$/i;

const holds = (kind) => (column) => column.kinds.includes(kind);
const repeats = (column) => column.different < column.values;
const isTimeOfDay = (column) => holds("times")(column) && !holds("dates")(column);
const isUnique = (column) => column.unique;
const isList = (column) => column.separators.length > 0;
const use = (key, text = "") => ({ key, text });
const rule = (key, name, text) => name && text && { key, name, text };
const role = (key, column) => column && use(key, column);

export const isStation = (table) =>
  table.find(ADVERTISERS) && table.find([...SPOTS, ...PRICES, "daypart", "separation", "from"]);
export const isPlaylist = (table) => table.find(ARTISTS);
export const isShow = (table) => table.find(CASTS);
export const isLeague = (table) => table.find(HOMES) && table.find(AWAYS);
export const isExperiment = (table) =>
  table.find([...CONDITIONS, ...ANSWERS, ...PARTICIPANTS, "trial", "stim"]);

const guessId = (table) => role("id", table.take(IDS, isUnique));

// People know a song or a dance by its title.
const guessTitle = (table) => role("id", table.take(TITLES, isUnique)) ?? guessId(table);

// Every row needs one, so a column with gaps would only give an error.
function guessLength(table) {
  const isWhole = (column) => holds("lengths")(column) && table.isFull(column);
  return role("duration", table.take([...LENGTHS, "time"], isWhole));
}

// Alone, "start" or "to" may mean something else. A line may have a flight, and hours as well.
function guessWindows(table) {
  const pairOf = (test) => {
    const from = table.find(names("earliest, from, flight start, start, first, begin"), test);
    const to = table.find(names("latest, to, until, flight end, end, last"), test);
    return from && to && from !== to ? [use("earliest", from), use("latest", to)] : [];
  };
  const pairs = [...pairOf(holds("dates")), ...pairOf(isTimeOfDay)];
  if (pairs.length) return pairs;
  return [
    role("earliest", table.find(["earliest", "not before"])),
    role("latest", table.find(["latest", "not after"])),
  ];
}

// The server knows the usual headings by itself.
function guessPartsOfBreaks(breaks) {
  const hasStart = breaks.hasWhole(
    names("start, start time, starts, break start, air time, time, begin"),
  );
  const start = !hasStart && breaks.take(names("start, time, begin"), isTimeOfDay);
  const hasLength = breaks.hasWhole(names("length, duration, len, dur, seconds, end, end time"));
  const length = !hasLength && breaks.find([...LENGTHS, "avail"], holds("lengths"));
  return [rule("breaks_columns", "start", start), rule("breaks_columns", "length", length)];
}

export function guessFromBreaks(table, breaks) {
  const inBoth = (headings, test = () => true) =>
    [table, breaks].map((each) =>
      each.find(headings, (column) => column.values > 0 && test(column)),
    );
  const matching = ([own, theirs]) => {
    if (!own || !theirs) return [];
    const anyBreak = table.examplesOf(own).filter((cell) => ANY_BREAK.test(cell));
    const idle = anyBreak.filter((cell) => !breaks.examplesOf(theirs).includes(cell));
    return [rule("match", own, theirs), ...idle.map((cell) => rule("blank", own, cell))];
  };
  const [channel, channelOfBreaks] = inBoth(["channel", "station"]);
  const audience = breaks.find(["rating", "ratings", "audience", ...POINTS], holds("numbers"));
  const points = table.find(POINTS, holds("numbers"));
  return [
    channel?.toLowerCase() === channelOfBreaks?.toLowerCase() && role("channel", channel),
    ...matching(inBoth(["programme", "program", "show"])),
    ...matching(inBoth(["daypart"], (column) => !holds("dayparts")(column))),
    role("audience", audience),
    audience && points && rule("goal", table.find(["campaign", ...ADVERTISERS]), `@${points}`),
    ...guessPartsOfBreaks(breaks),
  ];
}

export function guessStation(table) {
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
    ...guessWindows(table),
    length && rule("min_gap", advertiser, separation ? `@${separation}` : "15m"),
    rule("at_most", table.find(RIVALS, repeats), "1/break"),
    rule("by", advertiser, "1"),
    length && advertiser && use("objective", "time"),
  ];
}

export function guessPlaylist(table) {
  const artist = table.take([...ARTISTS, "performer"]);
  const length = guessLength(table);
  table.take(["album"]);
  return [
    length,
    guessTitle(table),
    ...(length ? guessWindows(table) : []),
    rule("min_gap", artist, "2"),
    rule("by", artist, "1"),
    role("keep_order", table.find(["suite"], repeats)),
  ];
}

// Whether each column is a number, with its cast below.
export function isWideShow(table) {
  const isNames = (column) => !holds("lengths")(column) && !isList(column);
  const columns = table.columns();
  return columns.length >= 4 && columns.every(isNames) && !table.find([...IDS, ...CASTS]);
}

export function guessShow(table) {
  const casts = table.all(
    [...CASTS, "musicians", "singers", "members"],
    (column) => !holds("numbers")(column),
  );
  const pooled = casts.length > 1 && table.unusedName("everyone");
  const cast = pooled || casts[0] || table.any(isList);
  return [
    guessLength(table),
    guessTitle(table),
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

export function guessLeague(table) {
  const isName = (column) => !holds("numbers")(column);
  const home = table.find(HOMES, isName) ?? table.find(HOMES);
  const away = table.find(AWAYS, isName) ?? table.find(AWAYS);
  const pooled = home && away && table.unusedName("team");
  const teams = pooled || table.any(isList);
  return [
    guessLength(table),
    rule("pool", pooled, `${home}+${away}`),
    rule("min_gap", teams, "max"),
  ];
}

// Trials stay with their participant, and in their block. Without a usual heading for the condition,
// the rule is left for the user to fill in.
export function guessExperiment(table) {
  const lists = [table.take(PARTICIPANTS, repeats), table.take(["block"], repeats)].filter(Boolean);
  const joined = lists.length > 1 && table.unusedName(lists.join(" and "));
  const count = table.take(names("repeats, repetitions, reps, count, n, times"), holds("counts"));
  const varies = (column) => column.different > 1 && (count || repeats(column));
  const condition = table.take([...CONDITIONS, "type", "category"], varies);
  return [
    role("count", count),
    rule("join", joined, lists.join("+")),
    role("each", joined || lists[0]),
    { key: "at_most", name: condition ?? "", text: "3/4" },
    rule("at_most", table.find(ANSWERS, varies), "3/4"),
    use("objective", "random"),
  ];
}

export function guessOther(table) {
  const column = table.find([...ADVERTISERS, ...ARTISTS, "author", "category"], repeats);
  return column ? [guessId(table), rule("by", column, "1")] : [];
}
