"""Seeded order books. Each is written from a log that meets it, so all of it can be placed."""

import itertools
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from planted import HOUR, OWNERS, TRADES, write

DAY = 24 * HOUR
MONDAY = datetime.fromisoformat("2026-03-02")
DAY_STARTS = 6 * HOUR
GAP = 15 * 60
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
# Each daypart's hours, its usual rating, and its programmes.
DAYPARTS = [
    (6, 12, 1.0, ["Breakfast", "Morning News"]),
    (12, 17, 1.5, ["Midday News", "Matinee"]),
    (17, 20, 3.0, ["Quiz", "Evening News"]),
    (20, 25, 5.0, ["Drama", "Film", "Late Show"]),
]
RULES = """\
id = "line"
count = "spots"                      # a row is an order line: so many spots
duration = "length"
breaks = "breaks.csv"
day_starts = "6:00"
earliest = "from"                    # within its flight,
latest = "to"
days = "days"                        # on its weekdays, in its daypart
daypart = "daypart"
match = "programme"                  # and in the programmes that it names
split = { programme = ";" }
channel = "channel"
min_gap = { campaign = "15m" }
at_most = { category = "1/break" }   # rivals never share a break
value = "rate"                       # as much revenue airs as will fit
audience = "rating"
goal = { campaign = "@points" }      # then each campaign gets its points
by = "campaign"                      # and is spread over the clock
objective = "time"
"""
# The line and the break of each spot, by channel and time.
Log = list[tuple[int, int]]


@dataclass
class Break:
    channel: str
    start: int
    length: int
    daypart: int
    programme: str
    rating: float

    @property
    def day(self) -> int:
        return (self.start - DAY_STARTS) // DAY


@dataclass
class Campaign:
    name: str
    category: str
    flight: range
    channels: list[str]
    lengths: list[int]
    is_picky: bool
    points: float = 0


@dataclass
class Line:
    campaign: Campaign
    channel: str
    daypart: int
    length: int
    spots: int = 0
    weekdays: set[int] = field(default_factory=set)
    programmes: set[str] = field(default_factory=set)

    @property
    def rate(self) -> int:
        return round(self.length * DAYPARTS[self.daypart][2] * 10)

    def allows(self, at: Break) -> bool:
        return (
            (at.channel, at.daypart) == (self.channel, self.daypart)
            and at.day in self.campaign.flight
            and at.day % 7 in self.weekdays
            and (not self.campaign.is_picky or at.programme in self.programmes)
        )

    def cells(self) -> list[object]:
        own = self.campaign
        first, last = (MONDAY.date() + timedelta(day) for day in (own.flight[0], own.flight[-1]))
        days = "".join(WEEKDAYS[day][0] if day in self.weekdays else "-" for day in range(7))
        opens, closes = DAYPARTS[self.daypart][:2]
        programmes = ";".join(sorted(self.programmes)) * own.is_picky
        asked = [self.spots, first, last, days, f"{opens}:00-{closes}:00", programmes]
        points = f"{0.97 * own.points:.1f}"
        return [own.name, own.category, self.channel, self.length, *asked, self.rate, points]


@dataclass
class Book:
    lines: list[Line]
    breaks: list[Break]
    planted: Log

    def save(self, folder: Path) -> list[str]:
        """Returns the words that follow `solve`."""
        header = "line campaign category channel length spots from to days daypart programme"
        lines = ([f"L{k}", *line.cells()] for k, line in enumerate(self.lines, 1))
        breaks = (
            [x.channel, MONDAY + timedelta(seconds=x.start), x.length, x.programme, x.rating]
            for x in self.breaks
        )
        write(folder / "breaks.csv", "channel start length programme rating", breaks)
        (folder / "rules.toml").write_text("#:schema ../../docs/rules.schema.json\n" + RULES)
        path = write(folder / "lines.csv", f"{header} rate points", lines)
        return [str(path), f"--rules={folder / 'rules.toml'}"]

    def score(self, log: Log) -> tuple[int, float, float]:
        """The spots left out, the goals' shortfall and the cost. Fails if a rule is broken."""
        used: Counter[int] = Counter()
        delivered: dict[str, float] = defaultdict(float)
        plays: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        for number, index in log:
            line, at = self.lines[number], self.breaks[index]
            start = at.start + used[index]
            used[index] += line.length
            delivered[line.campaign.name] += at.rating
            plays[at.channel, line.campaign.name].append((start, start + line.length))
            if not line.allows(at) or used[index] > at.length:
                raise ValueError(f"{line} cannot play in {at}")
        rivals = {(self.lines[number].campaign.category, index) for number, index in log}
        copies = Counter(number for number, _ in log)
        if len(rivals) < len(log) or any(n > self.lines[k].spots for k, n in copies.items()):
            raise ValueError("a break holds rivals, or a line airs too often")
        mean = sum(line.length for line in self.lines) / len(self.lines)
        cost = 0.0
        for spans in plays.values():
            starts, ends = np.array(sorted(spans)).T
            rests = (starts[None, :] - ends[:, None])[np.triu_indices(len(spans), 1)]
            if (rests < GAP).any():
                raise ValueError("two spots of a campaign are too close")
            cost += float((1 / (1 + rests / mean)).sum())
        goals = self.goals()
        shortfall = sum(max(0, goal - delivered[name]) ** 2 / goal for name, goal in goals.items())
        return sum(line.spots for line in self.lines) - len(log), shortfall, cost

    def goals(self) -> dict[str, float]:
        return {line.campaign.name: round(0.97 * line.campaign.points, 1) for line in self.lines}


def log_of(answer: Any) -> Log:
    spots = zip(answer["order"], answer["breaks"], strict=True)
    return [(int(id[1:]) - 1, number - 1) for id, number in spots]


def campaigns(rng: random.Random, channels: list[str], days: int, at_once: int) -> list[Campaign]:
    """So many are on the air on each day, in flights of some days to four weeks."""
    firms = [(f"{owner} {trade}", trade) for owner in OWNERS.split() for trade in TRADES.split()]
    rng.shuffle(firms)
    found: list[Campaign] = []
    for _ in range(at_once):
        day = 0
        while day < days:
            flight = range(day, min(days, day + rng.choice([4, 7, 7, 14, 14, 28])))
            laps, firm = divmod(len(found), len(firms))
            name = firms[firm][0] + f" {laps + 1}" * (laps > 0)
            own = rng.sample(channels, min(len(channels), rng.randint(1, 3)))
            lengths = rng.sample([10, 15, 15, 20, 20, 25, 30, 30, 30, 45], rng.randint(1, 2))
            found.append(Campaign(name, firms[firm][1], flight, own, lengths, rng.random() < 0.2))
            day = flight.stop
    return found


def book(
    channels: int, days: int, breaks_a_day: int, spots: float, sold: float, at_once: int
) -> Book:
    """Breaks have so many `spots` on average, which take the share `sold` of their time."""
    rng = random.Random(0)
    names = ["One", "Two", "Three", "Four", "Five", "Six", "Seven"][:channels]
    everyone = campaigns(rng, names, days, at_once)
    step = (DAYPARTS[-1][1] - DAYPARTS[0][0]) * HOUR // breaks_a_day
    result = Book([], [], [])
    numbers: dict[tuple[str, str, int, int], int] = {}
    for channel, day in itertools.product(names, range(days)):
        on_air = [x for x in everyone if channel in x.channels and day in x.flight]
        free_at: dict[str, int] = defaultdict(int)
        for slot in range(DAY_STARTS, DAY_STARTS + breaks_a_day * step, step):
            start = slot + rng.randrange(step // 120) * 60
            part = next(k for k, each in enumerate(DAYPARTS) if start < each[1] * HOUR)
            opens, closes, rating, programmes = DAYPARTS[part]
            programme = programmes[int((start / HOUR - opens) / (closes - opens) * len(programmes))]
            rating = round(rating * rng.lognormvariate(0, 0.3), 1)
            at = Break(channel, day * DAY + start, 0, part, programme, rating)
            rested = [x for x in on_air if free_at[x.name] <= at.start]
            rng.shuffle(rested)
            count = int(spots + rng.random()) + rng.randint(-1, 1)
            for own in list({x.category: x for x in rested}.values())[:count]:
                length = rng.choice(own.lengths)
                number = numbers.setdefault((own.name, channel, part, length), len(numbers))
                if number == len(result.lines):
                    result.lines.append(Line(own, channel, part, length))
                line = result.lines[number]
                line.spots += 1
                line.weekdays.add(day % 7)
                line.programmes.add(programme)
                own.points += rating
                at.length += length
                free_at[own.name] = at.start + at.length + GAP
                result.planted.append((number, len(result.breaks)))
            # What is unsold comes in pieces of five seconds.
            at.length += 5 * int(at.length * (1 / sold - 1) / 5 + rng.random())
            result.breaks += [at] * (at.length > 0)
    return result


def week() -> Book:
    """One channel, sold to the second."""
    return book(channels=1, days=7, breaks_a_day=44, spots=8, sold=1, at_once=80)


def sales_house(days: int) -> Book:
    """A hundred days make 35,000 breaks and 150,000 spots."""
    return book(channels=7, days=days, breaks_a_day=50, spots=4.3, sold=0.98, at_once=150)


if __name__ == "__main__":
    example = book(channels=1, days=7, breaks_a_day=12, spots=5, sold=1, at_once=14)
    # One line is oversold, so that the report has something to explain.
    longest = max(example.lines, key=lambda line: (line.daypart, line.spots))
    example.lines[example.lines.index(longest)] = replace(longest, spots=longest.spots + 3)
    example.save(Path(__file__).parent.parent / "examples/book")
