"""Requests of a few kilobytes that ask for far more work than their size shows."""

import random
from datetime import datetime, timedelta

HEADER = "id,a,b,tags,n,length,gap,cap,value,first,last,place,days,points"
COLUMNS = HEADER.split(",")
GAPS = ["2", "50", "20000", "1m", "45m", "10000h", "@gap", "max"]
CAPS = ["1/2", "3/5000", "5000/50000", "2/3h", "9000/5000h", "12m/calendar-hour", "8/calendar-day"]
RULES = [
    *(f"--min-gap={column}={gap}" for column in ["a", "tags"] for gap in GAPS),
    *(f"--at-most={column}={cap}" for column in ["b", "tags"] for cap in [*CAPS, "@cap"]),
    "--at-most=a=1/page --page=30000",
    "--max-gap=b=30000",
    "--max-gap=a=3m",
    "--not-next=a=a0:a1",
    "--rotate=b=6h",
    "--keep-order=b",
    "--together=a",
    "--earliest=first",
    "--latest=last",
    "--max-move=20000",
    "--pairs=pairs.csv",
    "--pairs=pairs.csv --pair-gap=9000",
    "--pairs=pairs.csv --pair-gap=max",
    "--history=history.csv",
    "--pin=r0=-1",
    "--each=b",
    "--join=j=tags+tags+a --by=j",
    "--pool=p=a+b+tags --min-gap=p=5000",
]
IN_A_LINE = [
    "--cyclic",
    "--take=10",
    "--take=20000 --value=value",
    "--take=900h",
    *(f"--objective={name}" for name in ["adjacent", "even", "closest", "random", "time"]),
]
IN_BREAKS = [
    "--at-most=a=1/break",
    "--at-most=tags=9000/break",
    "--value=value",
    "--in-break=place",
    "--days=days",
    "--match=b",
    "--audience=rating --goal=a=@points",
    "--fill=promos.csv",
    "--objective=time",
]
ALGORITHMS = """exact paper interleave band-swap band-fill cuthill-mckee near-blocks near-band
large-small greedy look-ahead blocks polish-first polish-best"""


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def rows_of(dice, count, objects):
    tags = dice.choice([2, 6, 24])
    for row in range(count):
        yield [
            f"r{row}",
            f"a{row % dice.choice([2, 5, 50])}",
            f"b{dice.randrange(3)}",
            ";".join(f"t{tag}" for tag in range(tags) if dice.random() < 0.6),
            max(1, objects // count),
            dice.choice([1, 15, 30]),
            dice.choice(["3", "9000", "2m", "900h"]),
            dice.choice(["1/9", "4000/90000", "3/900h"]),
            dice.randint(1, 99),
            dice.choice(["", "", "", objects // 4, "9:00"]),
            dice.choice(["", "", "", objects * 3 // 4, "23:00"]),
            dice.choice(["", "", "", "first", "last"]),
            dice.choice(["Mon-Fri", "Sa", "1111111"]),
            9000,
        ]


def breaks_of(dice, counts):
    count = dice.choice(counts)
    apart = timedelta(days=40) / count
    seconds = int(dice.choice([0.001, 0.02, 0.9]) * apart.total_seconds()) + 30
    yield ["start", "length", "b", "rating"]
    for number in range(count):
        start = datetime(2026, 3, 2) + number * apart
        yield [f"{start:%F %T}", seconds, f"b{number % 3}" * (count > 2), 1 + number % 4]


def flags_of(dice):
    if dice.random() < 0.1:
        algorithm = f"--algorithm={dice.choice(ALGORITHMS.split())}"
        return [algorithm, dice.choice(["--by=a", "--by=tags", "--pairs=pairs.csv"])]
    has_breaks = dice.random() < 0.4
    rules = [x for x in RULES if not (has_breaks and ("max" in x or "--pin" in x))]
    further = dice.sample(IN_BREAKS, 2) if has_breaks else [dice.choice(IN_A_LINE)]
    parts = dice.sample(rules, dice.randint(1, 3)) + further[: dice.randrange(3)]
    parts += ["--breaks=breaks.csv"] * has_breaks
    if not any("closest" in part or "random" in part for part in parts):
        parts += dice.choice([[], ["--by=a"], ["--by=tags --by=b"]])
    return " ".join(parts).split()


def request(seed, most_objects=200_000, row_counts=(2, 6, 60), break_counts=(1, 3, 40)):
    """A Command's fields. Some of these are refused, as a user's might be."""
    dice = random.Random(seed)
    count = dice.choice(row_counts)
    objects = most_objects // dice.choice([1, 1, 8, 64])
    args = ["rows.csv", "--id=id", "--count=n", "--duration=length", *flags_of(dice)]
    args += ["--split=tags=;"] * any("tags" in arg for arg in args)
    rows = list(rows_of(dice, count, objects))
    if "--pairs=pairs.csv" in args:
        # Every copy of a row is paired with every copy of the other.
        for row in rows[:2]:
            row[4] = min(row[4], 1500)
    files = {
        "rows.csv": text([COLUMNS, *rows]),
        "history.csv": text(row[:4] + row[5:] for row in [COLUMNS, *rows[:2]]),
        "pairs.csv": b"r0,r1,2\n",
        "breaks.csv": text(breaks_of(dice, break_counts)),
        "promos.csv": b"id,length\nident,1\ntrailer,7\n",
    }
    named = [name for name in files if any(arg.endswith(name) for arg in args)]
    return {"args": args, "files": [{"name": name, "data": files[name]} for name in named]}
