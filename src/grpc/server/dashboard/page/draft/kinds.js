// The kinds of job to start from: how each is known by its columns, what it offers, and what it guesses.
import * as guessers from "./guessers.js";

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
    fits: guessers.isStation,
    guess: guessers.guessStation,
  },
  playlist: {
    title: "A playlist",
    about: "Artists and styles spread out",
    table: ["Tracks", "A playlist, or a table with a track on each row."],
    offered: ["id", "duration", "begin"],
    common: ["min_gap", "at_most", "not_next", "pin", "take"],
    fits: guessers.isPlaylist,
    guess: guessers.guessPlaylist,
  },
  show: {
    title: "A show",
    about: "Time to change between numbers",
    table: ["Numbers", "A number or an act on each row, with who is in it."],
    offered: ["id", "duration", "begin", "wide", "pin"],
    common: ["min_gap", "pin", "after", "not_next"],
    fits: guessers.isShow,
    guess: guessers.guessShow,
  },
  league: {
    title: "A league",
    about: "Rest between a team's matches",
    table: ["Matches", "A match on each row, with its two teams."],
    offered: ["id", "duration", "begin"],
    common: ["min_gap", "pin", "keep_order"],
    fits: guessers.isLeague,
    guess: guessers.guessLeague,
  },
  experiment: {
    title: "An experiment",
    about: "A fair shuffle, with no long runs",
    table: ["Trials", "A trial on each row, or a condition with how often it comes."],
    offered: ["id", "count", "seed"],
    common: ["at_most", "min_gap", "not_next", "each"],
    fits: guessers.isExperiment,
    guess: guessers.guessExperiment,
  },
  other: {
    title: "Something else",
    about: "Any rows that should be apart",
    table: ["Table", "The rows that are to be put in order."],
    offered: ["id", "duration", "by"],
    common: ["by", "min_gap", "at_most", "pin"],
    fits: () => true,
    guess: guessers.guessOther,
  },
};

export const kindOf = (draft) => KINDS[draft.kind] ?? KINDS.other;
