"""Seeded problems with rules. Each is a shuffle of an order that meets them, so all can be met."""

import csv
import itertools
import random
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

HOUR = 3600
# A station's dayparts, in hours.
DAYPARTS = [(0, 6), (6, 10), (10, 15), (15, 19), (19, 24)]
TRADES = "Autos Bank Beds Burgers Coffee Dental Gym Homes Law Loans Optics Pets Phones Pizza Travel"
OWNERS = "Acme Birch Cedar Delta Elm Fox"


def write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])
    return path


def skewed(rng: random.Random, count: int) -> Iterator[int]:
    """Numbers below `count`, the low ones far more often."""
    weights = list(itertools.accumulate(1 / (rank + 2) for rank in range(count)))
    while True:
        yield from rng.choices(range(count), cum_weights=weights, k=1000)


def clock(seconds: int) -> str:
    return f"{seconds // HOUR}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def catalogue(folder: Path, rows: int) -> list[str]:
    """Two gaps and a cap, in positions."""
    rng = random.Random(rows)
    artists = skewed(rng, 2000)
    genres = skewed(rng, 20)
    recent: deque[tuple[int, int, str]] = deque(maxlen=19)
    line = []
    for _ in range(rows):
        resting = {row[0] for row in recent}
        last = list(recent)[-4:]
        artist = next(each for each in artists if each not in resting)
        genre = next(each for each in genres if all(each != row[1] for row in last[-2:]))
        is_calm = sum(row[2] == "loud" for row in last) >= 2 or rng.random() < 0.5
        line.append((artist, genre, "" if is_calm else "loud"))
        recent.append(line[-1])
    rng.shuffle(line)
    path = write(folder / f"catalogue-{rows}.csv", "artist genre mood", line)
    return [str(path), *["--min-gap", "artist=20", "--min-gap", "genre=3", "--at-most", "mood=2/5"]]


def radio(folder: Path, rows: int) -> list[str]:
    """An artist's rest, and a licence's cap, on the clock."""
    rng = random.Random(rows)
    now = 0
    artists = skewed(rng, 80)
    plays: dict[int, list[tuple[int, int]]] = {}
    line = []

    def is_free(artist: int) -> bool:
        own = plays.get(artist, [])
        is_rested = not own or now - own[-1][1] >= 45 * 60
        return is_rested and (len(own) < 3 or now - own[-3][0] >= 3 * HOUR)

    for _ in range(rows):
        artist = next(filter(is_free, artists))
        length = rng.randrange(150, 400)
        plays.setdefault(artist, []).append((now, now + length))
        line.append((artist, length))
        now += length
    rng.shuffle(line)
    path = write(folder / f"radio-{rows}.csv", "artist length", line)
    flags = "--by artist --duration length --min-gap artist=45m --at-most artist=3/3h"
    return [str(path), *flags.split()]


@dataclass(frozen=True)
class Spot:
    """Times are in seconds."""

    advertiser: str
    category: str
    length: int
    opens: int
    closes: int
    separation: int
    rate: int


@dataclass
class Station:
    spots: list[Spot]
    # The start and the length of each.
    breaks: list[tuple[int, int]]

    def save(self, folder: Path) -> list[str]:
        """Writes spots.csv and breaks.csv, and returns the arguments that solve them."""
        rows = [
            (f"S{number:03}", x.advertiser, x.category, x.length)
            + (clock(x.opens)[:-3], clock(x.closes)[:-3], f"{x.separation // 60}m", x.rate)
            for number, x in enumerate(self.spots, 1)
        ]
        header = "spot advertiser category length from to separation rate"
        spots = write(folder / "spots.csv", header, rows)
        starts = [(clock(start), clock(length)[3:]) for start, length in self.breaks]
        flags = (
            "--id spot --duration length --earliest from --latest to --value rate"
            " --by advertiser=10 --by category=3 --min-gap advertiser=@separation"
            " --at-most category=1/break --breaks"
        )
        return [
            str(spots),
            *flags.split(),
            str(write(folder / "breaks.csv", "start length", starts)),
        ]


def station(hours: range, extra: float = 0, per_hour: int = 4, seed: int = 0) -> Station:
    """Breaks that are sold to the second, and then an `extra` share of cheaper spots."""
    rng = random.Random(seed)
    step = HOUR // per_hour
    firms = [(f"{owner} {trade}", trade) for owner in OWNERS.split() for trade in TRADES.split()]
    rng.shuffle(firms)
    rests = [rng.choice([10, 15, 15, 15, 30, 45]) * 60 for _ in firms]
    buyers = skewed(rng, len(firms))
    spots = []
    breaks = []
    free_at = [0] * len(firms)
    for slot in range(hours.start * HOUR, hours.stop * HOUR, step):
        now = slot + rng.randrange(20) * 15
        breaks.append((now, rng.randrange(4, 8) * 30))
        end = sum(breaks[-1])
        trades = set()
        day = slot // (24 * HOUR) * 24
        part = next((a, b) for a, b in DAYPARTS if slot < (day + b) * HOUR)
        while now < end:
            who = next(
                each for each in buyers if firms[each][1] not in trades and free_at[each] <= now
            )
            length = rng.choice([each for each in (15, 30, 30, 30, 60) if now + each <= end])
            is_floating = rng.random() < 0.3
            opens, closes = ((day + hour) * HOUR for hour in ((0, 24) if is_floating else part))
            rate = length * rng.randrange(*((2, 5) if is_floating else (4, 10)))
            spots.append(Spot(*firms[who], length, opens, closes, rests[who], rate))
            trades.add(firms[who][1])
            now += length
            free_at[who] = now + rests[who]
    for x in rng.sample(spots, round(extra * len(spots))):
        spots.append(
            Spot(x.advertiser, x.category, x.length, x.opens, x.closes, x.separation, x.length)
        )
    rng.shuffle(spots)
    return Station(spots, breaks)


if __name__ == "__main__":
    station(range(6, 19), extra=0.03, per_hour=2).save(
        Path(__file__).parent.parent / "examples/station"
    )
