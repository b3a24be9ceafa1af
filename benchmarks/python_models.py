"""Times models that are written in Python: PHOLD beside Rust and SimPy, or the epidemic beside EoN.

    PYTHONPATH=python/examples python3 benchmarks/python_models.py phold target/release/straggler
    PYTHONPATH=python/examples python3 benchmarks/python_models.py epidemic

It needs the package, SimPy and EoN. It exits with 1 if the epidemic differs from EoN's.
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import phold
import shared_delays
import simpy


def timed(command: list[str], **environment: str) -> tuple[float, int]:
    """The seconds of a whole process, and the events that it has committed."""
    start = time.perf_counter()
    printed = subprocess.check_output([*command, "--json"], env=os.environ | environment)
    return time.perf_counter() - start, json.loads(printed)["events_committed"]


def rate(command: list[str]) -> float:
    seconds, events = timed(command)
    return events / seconds


def simpy_rate() -> float:
    """A process for each event that hops, which is the fastest way to write PHOLD in SimPy."""
    model, environment, rng = phold.Phold(), simpy.Environment(), random.Random(1)
    lps, remote, lookahead, inverse_mean = model.lps, model.remote, model.lookahead, 1 / model.mean
    counts = [0] * lps

    def hop(lp: int) -> Generator[simpy.Event, Any, None]:
        while True:
            yield environment.timeout(lookahead + rng.expovariate(inverse_mean))
            counts[lp] += 1
            if rng.random() < remote:
                lp = rng.randrange(lps)

    start = time.perf_counter()
    for lp in range(lps):
        environment.process(hop(lp))
    environment.run(until=100)
    return sum(counts) / (time.perf_counter() - start)


def medians(cases: dict[str, Callable[[], float]], runs: int) -> dict[str, float]:
    """The cases take turns, so that a slow spell of the machine falls on all."""
    rounds = [{name: measure() for name, measure in cases.items()} for _ in range(runs)]
    return {name: statistics.median(each[name] for each in rounds) for name in cases}


def compare_phold(binary: str, until: int, runs: int) -> None:
    script = [sys.executable, phold.__file__, "run"]
    sequential = [f"--until={until}", "--sync=sequential"]

    def start_up(is_cached: bool) -> float:
        with tempfile.TemporaryDirectory() as empty:
            return timed(
                [*script, "--until=0"], **{} if is_cached else {"STRAGGLER_CACHE_DIR": empty}
            )[0]

    start_up(True)
    starts = medians({"compiling": lambda: start_up(False), "cached": lambda: start_up(True)}, runs)
    print("start-up:", ", ".join(f"{name} {seconds:.2f} s" for name, seconds in starts.items()))
    cases = {
        "Python": lambda: rate([*script, *sequential]),
        "Python, two threads": lambda: rate([*script, f"--until={until}", "--threads=2"]),
        "Rust": lambda: rate([binary, "run", "phold", *sequential]),
        "SimPy": simpy_rate,
    }
    rates = medians(cases, runs)
    for name, events in rates.items():
        print(
            f"{name:20} {events / 1e6:7.3f} million events a second, {events / rates['Python']:6.3f} of Python"
        )


def compare_epidemic(people: int, runs: int) -> None:
    pairs = np.sort(np.random.default_rng(1).integers(people, size=(5 * people, 2)))
    model = shared_delays.prepare(np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0), seed=1)
    ours = shared_delays.infection_times(model.run())

    def seconds(**settings: Any) -> float:
        start = time.perf_counter()
        model.run(progress=False, **settings)
        return time.perf_counter() - start

    cases = {"one thread": lambda: seconds(threads=1), "two threads": lambda: seconds(threads=2)}
    times = medians(cases, runs)
    theirs, times["EoN"] = shared_delays.run_eon(model)
    for name, taken in times.items():
        print(f"{name:12} {taken:7.3f} s, {times['EoN'] / taken:5.1f} times as fast as EoN")
    print(
        f"{np.isfinite(ours).sum():,} were infected, {(ours != theirs).sum()} at another time in EoN"
    )
    sys.exit(not np.array_equal(ours, theirs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=7)
    models = parser.add_subparsers(dest="model", required=True)
    of_phold, of_epidemic = models.add_parser("phold"), models.add_parser("epidemic")
    of_phold.add_argument("binary", help="the `straggler` command that cargo has built")
    of_phold.add_argument("--until", type=int, default=20_000)
    of_epidemic.add_argument("--people", type=int, default=1_000_000)
    arguments = parser.parse_args()
    if arguments.model == "phold":
        compare_phold(arguments.binary, arguments.until, arguments.runs)
    else:
        compare_epidemic(arguments.people, arguments.runs)


if __name__ == "__main__":
    main()
