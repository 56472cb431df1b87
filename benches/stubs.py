"""The generated gRPC client, for the benchmarks and the tests."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import grpc

from processes import ROOT

# The stubs are generated from the proto on import.
sys.path.append(str(ROOT / "proto"))
# The Python package has the same name, and looks for such folders only as it is imported.
if package := sys.modules.get("deconflict"):
    package.__path__.append(str(ROOT / "proto/deconflict"))
pb, services = grpc.protos_and_services("deconflict/v1/ordering.proto")

ROWS_PER_CHUNK = 100_000


def upload(request: Any, header: Any, columns: Sequence[Sequence[int]]) -> Iterator[Any]:
    """A header, chunks and a commit. Each column has a value's number for every row."""
    yield request(header=header)
    chunks = 0
    for attribute, values in enumerate(columns):
        for first in range(0, len(values), ROWS_PER_CHUNK):
            part = values[first : first + ROWS_PER_CHUNK]
            rows = range(first, first + len(part))
            memberships = pb.Memberships(attribute=attribute, rows=rows, values=part)
            yield request(chunk=pb.Chunk(sequence=chunks, memberships=memberships))
            chunks += 1
    yield request(commit=pb.Commit(chunks=chunks))
