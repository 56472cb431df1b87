"""Reads a folder of public files as problems, without the product's own readers."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.io import mmread

import inputs
from inputs import Problem


def read_table(path: Path, copy: Path) -> Problem:
    """Takes the two most varied columns whose values come three times or more on average."""
    header, *rows = csv.reader(path.read_text(errors="replace").splitlines())
    cells = [[row[column].strip().casefold() for row in rows] for column in range(len(header))]
    usable = [x for x in cells if len(set(x)) * 3 <= len(x) and x.count("") * 10 < len(x)]
    first, second = sorted(usable, key=lambda column: -len(set(column)))[:2]
    values = [np.unique(column, return_inverse=True)[1] for column in (first, second)]
    return inputs.table(copy, {"first": (5, values[0]), "second": (1, values[1])})


def read_edges(path: Path, copy: Path) -> Problem:
    lines = [line.split()[:2] for line in path.read_text().splitlines() if line[:1] not in "#%"]
    names, ends = np.unique(lines, return_inverse=True)
    return inputs.graph(copy, len(names), ends.reshape(-1, 2), np.ones(ends.size // 2))


def read_matrix(path: Path, copy: Path) -> Problem:
    matrix = mmread(path)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError("it is not square")
    ends = np.column_stack(matrix.nonzero())
    return inputs.graph(copy, matrix.shape[0], ends, np.ones(len(ends)))


def read_cities(path: Path, copy: Path) -> Problem:
    head, _, body = path.read_text().partition("NODE_COORD_SECTION")
    if "EUC_2D" not in head:
        raise ValueError("it is not EUC_2D")
    return inputs.tour(copy, np.array(body.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:])


def problems(folder: Path, scratch: Path) -> Iterator[tuple[str, Problem]]:
    readers = {".csv": read_table, ".txt": read_edges, ".mtx": read_matrix, ".tsp": read_cities}
    for path in sorted(path for path in folder.rglob("*") if path.suffix in readers):
        try:
            yield path.stem, readers[path.suffix](path, scratch / f"{path.name}.in")
        except (ValueError, IndexError) as error:
            print(f"Left out {path.name}: {error}")
