"""Seeded problems, as files for the product and as arrays for scoring it independently."""

import csv
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


@dataclass
class Problem:
    path: Path
    size: int
    flags: list[str] = field(default_factory=list)
    # Each column is a penalty and a value's number for every row.
    columns: list[tuple[float, Integers]] = field(default_factory=list)
    ends: Integers = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    penalties: Floats = field(default_factory=lambda: np.zeros(0))

    def groups(self) -> list[tuple[float, Integers]]:
        found = []
        for penalty, values in self.columns:
            rows = np.argsort(values, kind="stable")
            runs = np.split(rows, np.flatnonzero(np.diff(values[rows])) + 1)
            found += [(penalty, members) for members in runs if len(members) > 1]
        return found

    def matrix(self) -> Floats:
        matrix = np.zeros((self.size, self.size))
        np.add.at(matrix, tuple(self.ends.T), self.penalties)
        matrix += matrix.T
        for penalty, values in self.columns:
            matrix += penalty * (values[:, None] == values)
        np.fill_diagonal(matrix, 0)
        return matrix

    def cost(self, order: Sequence[int] | Integers) -> float:
        if not np.array_equal(np.sort(order), np.arange(self.size)):
            raise ValueError("the order is not a permutation")
        position = np.argsort(order)
        apart = abs(position[self.ends[:, 0]] - position[self.ends[:, 1]])
        grouped = sum(p * energy(position[members], self.size) for p, members in self.groups())
        return float((self.penalties / apart).sum() + grouped)


def energy(places: Integers, length: int) -> float:
    """The sum of 1/distance over all pairs; for many places, by autocorrelation."""
    if len(places) ** 2 < 20 * length:
        apart = places[:, None] - places
        return float((1 / apart[apart > 0]).sum())
    spectrum = np.fft.rfft(np.bincount(places), 2 * length)
    counts = np.fft.irfft(spectrum * spectrum.conj())[1:length].round()
    return float(counts @ (1 / np.arange(1, length)))


def table(path: Path, columns: Mapping[str, tuple[float, Integers]]) -> Problem:
    cells = np.column_stack([values for _, values in columns.values()])
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *cells.tolist()])
    flags = [f"--by={name}={penalty}" for name, (penalty, _) in columns.items()]
    return Problem(path, len(cells), flags, list(columns.values()))


def graph(path: Path, size: int, ends: Integers, penalties: Floats) -> Problem:
    """Drops self-pairs and repeats."""
    ends, kept = np.unique(np.sort(ends, axis=1), axis=0, return_index=True)
    distinct = ends[:, 0] != ends[:, 1]
    ends = ends[distinct]
    penalties = penalties[kept][distinct]
    with path.open("w") as file:
        file.write(f"%%MatrixMarket matrix coordinate real symmetric\n{size} {size} {len(ends)}\n")
        entries = zip((ends + 1).tolist(), penalties.tolist(), strict=True)
        file.writelines(f"{b} {a} {penalty}\n" for (a, b), penalty in entries)
    return Problem(path, size, ends=ends, penalties=penalties)


def ads(folder: Path, size: int, seed: int = 0) -> Problem:
    """Advertisers of very unequal size, each in one category, and voices that cut across both."""
    random = np.random.default_rng(seed)

    def skewed(kinds: int, count: int) -> Integers:
        odds = 1 / np.arange(2, kinds + 2)
        return random.choice(kinds, count, p=odds / odds.sum())

    advertisers = max(size // 10, 4)
    advertiser = skewed(advertisers, size)
    category = skewed(int(advertisers**0.6) + 1, advertisers)[advertiser]
    columns = {"advertiser": (8, advertiser), "category": (2, category)}
    return table(folder / f"ads-{size}-{seed}.csv", columns | {"voice": (1, skewed(16, size))})


def lopsided(folder: Path, size: int) -> Problem:
    """One value holds nine rows in ten."""
    random = np.random.default_rng(0)
    values = np.where(random.random(size) < 0.9, 0, random.integers(1, size // 100, size))
    return table(folder / f"lopsided-{size}.csv", {"kind": (1, values)})


def social(folder: Path, size: int, seed: int = 0, hub: bool = False) -> Problem:
    """Each node meets four earlier ones, the earliest most often. A hub meets all."""
    random = np.random.default_rng(seed)
    later = np.repeat(np.arange(1, size), 4)
    earlier = (later * random.random(len(later)) ** 2).astype(np.int64)
    if hub:
        earlier[::4] = 0
    ends = random.permutation(size)[np.column_stack([later, earlier])]
    path = folder / f"{'star' if hub else 'social'}-{size}-{seed}.mtx"
    return graph(path, size, ends, random.integers(1, 6, len(ends)).astype(float))


def dense(folder: Path, size: int, seed: int = 0) -> Problem:
    ends = np.column_stack(np.triu_indices(size, 1))
    penalties = np.random.default_rng(seed).integers(1, 100, len(ends)).astype(float)
    return graph(folder / f"dense-{size}-{seed}.mtx", size, ends, penalties)


def tour(path: Path, points: Floats) -> Problem:
    ends = np.column_stack(np.triu_indices(len(points), 1))
    lengths = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T).round()
    problem = graph(path, len(points), ends, lengths)
    problem.flags = ["--objective=adjacent", "--cyclic"]
    return problem


def cities(folder: Path, size: int) -> Problem:
    return tour(folder / f"cities-{size}.mtx", np.random.default_rng(0).random((size, 2)) * 10_000)


def cliques(folder: Path, sets: Sequence[tuple[int, float]]) -> Problem:
    """Sets of a size and a penalty in which all objects conflict, numbered at random."""
    size = sum(count for count, _ in sets)
    names = iter(np.random.default_rng(0).permutation(size))
    ends = []
    penalties = []
    for count, penalty in sets:
        pairs = list(itertools.combinations(itertools.islice(names, count), 2))
        ends += pairs
        penalties += [penalty] * len(pairs)
    return graph(folder / "cliques.mtx", size, np.array(ends), np.array(penalties, float))
