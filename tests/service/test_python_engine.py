"""The engine as a guest in its caller's process: threads, Ctrl-C, forks, memory and the end."""

import os
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest

import deconflict
from tracks import ENDLESSLY, TRACKS

OPENING = f"""
import os, signal, threading, time
import deconflict

TRACKS = {TRACKS}
ENDLESSLY = {ENDLESSLY}

def wait_until(condition):
    while not condition():
        time.sleep(0.01)

def engine_threads():
    # Those that Python does not know.
    return len(os.listdir("/proc/self/task")) - threading.active_count()
"""


@pytest.fixture
def python(children):
    """Starts a program, which has the names in `OPENING`."""

    def start(program):
        command = [sys.executable, "-uc", OPENING + textwrap.dedent(program)]
        env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        child = children.enter_context(subprocess.Popen(command, env=env, text=True, **pipes))
        children.callback(child.kill)
        return child

    return start


def said(child):
    printed, errors = child.communicate()
    assert (child.returncode, errors) == (0, "")
    return printed.splitlines()


def test_a_seed_work_and_partitions_give_a_servers_order(client):
    rows = [{"artist": k * k % 97, "genre": k % 7} for k in range(3000)]
    rules = {"by": ["artist", "genre"], "min_gap": {"artist": 5}, "work_limit": 3000}
    orders = set()
    for more in [{"seed": 1, "partitions": 3}, {"seed": 2, "partitions": 3}]:
        expected = client.solve(rows, **rules, **more).order
        for threads in (1, 2):
            assert deconflict.solve(rows, **rules, **more, threads=threads).order == expected
        orders.add(tuple(expected))
    assert len(orders) == 2


def test_other_threads_run_and_may_stop_a_search():
    with ThreadPoolExecutor() as pool:
        searches = [deconflict.search(TRACKS, **ENDLESSLY) for _ in range(3)]
        results = [pool.submit(search.result) for search in searches]
        assert deconflict.solve(TRACKS, by="genre", work_limit=10).rules_met
        searches[0].close()
        assert isinstance(results[0].exception(), deconflict.Closed)
        for search, result in zip(searches[1:], results[1:], strict=True):
            search.stop()
            assert result.result().status == "stopped"


def test_a_wait_releases_the_gil(python):
    # This wait has no end of its own, and only another thread of Python can give it one.
    program = """
        from deconflict._engine import calls, taken_apart
        from deconflict._commands import command_of

        call = calls().solve(taken_apart(command_of(TRACKS, ENDLESSLY).message), None)
        threading.Timer(0.2, call.stop).start()
        print(call.wait(float("inf"))[1])
    """
    assert said(python(program)) == ["b''"]


@pytest.mark.parametrize("call", ["solve(TRACKS,", "solve_many([TRACKS] * 3,"])
def test_ctrl_c_raises_and_ends_the_work(python, call):
    program = f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=lambda: (wait_until(engine_threads), print("begun"))).start()
        try:
            deconflict.{call} **ENDLESSLY)
        except KeyboardInterrupt:
            wait_until(lambda: not engine_threads())
            print(deconflict.solve(TRACKS, by="genre", work_limit=10).rules_met)
    """
    child = python(program)
    assert child.stdout.readline() == "begun\n"
    child.send_signal(signal.SIGINT)
    assert said(child) == ["True"]


def test_after_ctrl_c_a_search_still_gives_its_best_order(python):
    program = """
        signal.signal(signal.SIGINT, signal.default_int_handler)
        search = deconflict.search(TRACKS, **ENDLESSLY)
        try:
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
            search.result()
        except KeyboardInterrupt:
            search.stop()
            print(search.result().status)
    """
    assert said(python(program)) == ["stopped"]


def test_a_search_that_is_dropped_ends(python):
    program = """
        next(iter(deconflict.search(TRACKS, **ENDLESSLY)))
        wait_until(lambda: not engine_threads())
        print("ended")
    """
    assert said(python(program)) == ["ended"]


def test_the_interpreter_ends_well_while_searches_run(python):
    program = """
        kept = deconflict.search(TRACKS, **ENDLESSLY)
        for _ in range(4):
            solve = lambda: deconflict.solve(TRACKS, **ENDLESSLY)
            threading.Thread(target=solve, daemon=True).start()
        wait_until(lambda: engine_threads() >= 5)

        class Slow:
            def __del__(self, sleep=time.sleep):
                sleep(0.3)

        # So the threads wake while the interpreter is being taken down.
        slow = Slow()
        print("ending")
    """
    assert said(python(program)) == ["ending"]


def test_forked_workers_solve_and_draw_their_own_seeds(python):
    program = """
        import multiprocessing, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        RULES = {"by": ["Main artist", "genre"], "work_limit": 300, "partitions": 2}

        def work(_):
            try:
                running.result()
            except deconflict.NoResult as error:
                assert "the process that began it" in str(error)
            running.stop()
            drawn = deconflict.solve(TRACKS, objective="random").seed
            return deconflict.solve(TRACKS * 40, **RULES), drawn

        expected = deconflict.solve(TRACKS * 40, **RULES).order
        running = deconflict.search(TRACKS * 40, **ENDLESSLY)
        with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
            results, seeds = zip(*pool.map(work, range(4), chunksize=1))
        running.stop()
        print(all(x.order == expected for x in results), len(set(seeds)), running.result().status)
    """
    assert said(python(program)) == ["True 4 stopped"]


def test_a_problem_beyond_the_processes_room_is_refused(python):
    program = """
        import resource
        deconflict.solve(TRACKS, by="genre", work_limit=0)
        size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + (400 << 20), resource.RLIM_INFINITY))
        try:
            deconflict.solve([{"kind": k, "n": 5_000_000} for k in "abc"], by="kind", count="n")
        except deconflict.LimitReached as error:
            print(error.limit, deconflict.solve(TRACKS, by="genre", work_limit=10).rules_met)
    """
    assert said(python(program)) == ["memory True"]


def test_a_servers_limits_on_patterns_do_not_apply(client):
    rules = {"extract": {"part": ("id", "[a-z]?" * 1001)}, "by": "part", "work_limit": 0}
    with pytest.raises(deconflict.InvalidInput, match="a server takes"):
        client.solve(TRACKS, **rules)
    assert len(deconflict.solve(TRACKS, **rules).rows) == 60


def test_it_needs_neither_grpc_nor_a_frames_library(python):
    program = """
        import sys
        deconflict.solve(TRACKS, by="genre", work_limit=0)._repr_html_()
        print({"grpc", "numpy", "pandas", "polars"} & set(sys.modules))
    """
    assert said(python(program)) == ["set()"]
