"""The widest gap of listed pairs, and large tours, through each way in."""

import itertools
import json
import math
import random

import pytest

import deconflict

PATH = [(f"n{k}", f"n{k + 1}") for k in range(19)]


def test_the_widest_pair_gap_and_its_bound(cli, serve, tmp_path):
    (tmp_path / "edges.txt").write_text("".join(f"{a} {b}\n" for a, b in PATH))
    (tmp_path / "rules.toml").write_text('pair_gap = "max"\n')
    server = serve()
    words = ["solve", "edges.txt", "--format=edges", "--work-limit=5000", "--partitions=2"]
    expected = {"name": "pair-gap max", "gap": 10, "gap_bound": 10, "violations": 0}
    for way in (["--pair-gap=max"], ["--rules=rules.toml", "--server", server.url]):
        answer = json.loads(cli(*words, *way, "--json").stdout)
        at = {name: position for position, name in enumerate(answer["order"])}
        assert min(abs(at[a] - at[b]) for a, b in PATH) == 10
        assert answer["status"] == "optimal"
        assert expected.items() <= answer["explanation"]["rules"][0].items()
    told = "pair-gap max: a gap of 10, and none can be wider"
    assert told in cli(*words, "--pair-gap=max", "--report=report.html").stderr
    assert told in (tmp_path / "report.html").read_text()

    rows = [{"id": f"n{k}"} for k in range(20)]
    pairs = [{"a": a, "b": b} for a, b in PATH]
    with deconflict.Client(server.url) as client:
        result = client.solve(rows, id="id", pairs=pairs, pair_gap="max")
    assert result.widest_gaps == {"pair-gap max": (10, 10)}


@pytest.fixture
def cities(tmp_path):
    rng = random.Random(1)
    lines = (f"{k} {rng.randrange(9999)} {rng.randrange(9999)}\n" for k in range(1, 1201))
    head = "DIMENSION: 1200\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    (tmp_path / "t.tsp").write_text(head + "".join(lines))
    return ["t.tsp", "--objective=adjacent", "--cyclic", "--json"]


def test_a_tour_travels_as_coordinates(cli, serve, cities):
    # As pairs, the server would refuse it.
    remote = ["--server", serve("--max-pairs=100000").url]
    words = [*cities, "--work-limit=30000", "--partitions=2"]
    local = json.loads(cli("solve", *words).stdout)
    job = cli("submit", *(x for x in words if x != "--json"), *remote).stdout.strip()
    cli("watch", job, *remote)
    for command in (["solve", *words], ["result", job, "--json"]):
        answer = json.loads(cli(*command, *remote).stdout)
        assert (answer["order"], answer["cost"]) == (local["order"], local["cost"])
    assert json.loads(cli("evaluate", *cities, *remote).stdout)["cost"] == local["initial_cost"]


def test_a_named_algorithm_takes_many_cities_as_it_takes_their_distances(cli, cities, tmp_path):
    lines = (tmp_path / "t.tsp").read_text().splitlines()[3:]
    points = [[int(word) for word in line.split()[1:]] for line in lines]
    distances = (str(round(math.dist(a, b))) for a, b in itertools.combinations(points, 2))
    head = "DIMENSION: 1200\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    (tmp_path / "m.tsp").write_text(f"{head}EDGE_WEIGHT_SECTION\n" + "\n".join(distances))
    flags = ["--objective=adjacent", "--algorithm=greedy", "--json"]
    own, listed = (json.loads(cli("solve", name, *flags).stdout) for name in ("t.tsp", "m.tsp"))
    assert (own["order"], own["cost"]) == (listed["order"], listed["cost"])
