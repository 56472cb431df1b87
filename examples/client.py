"""Calls a running `deconflict serve` from Python.

pip install grpcio grpcio-tools
python examples/client.py [127.0.0.1:50051]
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import grpc

# The stubs are generated from the proto on import; `python -m grpc_tools.protoc` writes them out.
sys.path.append(str(Path(__file__).resolve().parent.parent / "proto"))
pb, services = grpc.protos_and_services("deconflict/v1/ordering.proto")

ROWS_PER_CHUNK = 100_000


def solve_playlist(service: Any) -> list[str]:
    """A small problem fits in one message, with ids and values as strings."""
    artists = {"q1": "Queen", "q2": "Queen", "q3": "Queen", "a1": "ABBA", "a2": "ABBA"}
    items = [pb.Item(id=track, values={"artist": artist}) for track, artist in artists.items()]
    return list(service.Solve(pb.SolveRequest(items=items)).order)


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


def solve_large(service: Any, advertisers: Sequence[int]) -> list[int]:
    """A problem of any size travels as a stream, and its order comes back as row numbers."""
    attribute = pb.Attribute(name="advertiser", penalty=10, min_gap=3)
    header = pb.Header(rows=len(advertisers), attributes=[attribute])
    order: list[int] = []
    for event in service.SolveStream(upload(pb.SolveStreamRequest, header, [advertisers])):
        match event.WhichOneof("event"):
            case "progress":
                print(f"{event.progress.fraction:4.0%} cost {event.progress.cost:.1f}")
            case "order":
                order += event.order.rows
            case "summary":
                summary = event.summary
                print(f"cost {summary.initial_cost:.1f} -> {summary.explanation.cost:.1f}")
    return order


def main() -> None:
    with grpc.insecure_channel(sys.argv[1] if sys.argv[1:] else "127.0.0.1:50051") as channel:
        service = services.OrderingServiceStub(channel)
        print("playlist:", *solve_playlist(service))
        print("first rows:", *solve_large(service, [row // 20 for row in range(500)])[:10])


if __name__ == "__main__":
    main()
