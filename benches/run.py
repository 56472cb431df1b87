"""Measures the release build, and prints Markdown tables. Run it by scripts/bench.sh."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import books
import choosing
import cluster
import corners
import in_python
import limits
import paper
import published
import quality
import replans
import rules
import scaling
import service
import tight
import traffic
from measure import TARGET


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh", description=__doc__)
    parts: dict[str, Callable[[Path], None]] = {
        "quality": lambda scratch: quality.run(scratch, arguments.data, arguments.plot),
        "published": lambda scratch: published.run(scratch, arguments.data),
        "scaling": scaling.run,
        "limits": limits.run,
        "rules": rules.run,
        "corners": corners.run,
        "tight": tight.run,
        "traffic": traffic.run,
        "books": books.run,
        "replans": replans.run,
        "choosing": choosing.run,
        "python": in_python.run,
        "paper": paper.run,
        "service": service.run,
        "cluster": cluster.run,
    }
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--data", type=Path, help="public files, for quality and published")
    parser.add_argument("--plot", type=Path, default=TARGET / "cost-against-time.png")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    for name in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
