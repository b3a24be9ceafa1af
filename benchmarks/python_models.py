"""Times models that are written in Python: PHOLD beside Rust and SimPy, or the epidemic beside EoN.

It needs the package, SimPy and EoN, and `python/examples` in PYTHONPATH.
"""

import hashlib
import random
import sys
from argparse import Namespace
from collections.abc import Generator
from typing import Any

import numpy as np
import phold
import shared_delays
import simpy
from harness import options as common
from harness.cases import Answer, Case, Series
from harness.process import Run, run, timed
from harness.session import Session, benchmark


def simpy_phold() -> int:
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

    for lp in range(lps):
        environment.process(hop(lp))
    environment.run(until=100)
    return sum(counts)


def compare_phold(session: Session, options: Namespace) -> None:
    script, until = [sys.executable, phold.__file__, "run", "--json"], f"--until={options.until}"
    rust = [options.straggler, "run", "phold", "--json", until, "--sync=sequential"]
    cases = {
        "Python": Case([*script, until, "--sync=sequential"]),
        "Python, two threads": Case([*script, until, "--threads=2"]),
        # It draws other random numbers, so its result is its own.
        "Rust": Case(rust, question="in Rust"),
        "SimPy": Case(lambda: timed(simpy_phold), Answer, is_peer=True),
    }
    start = [*script, "--until=0"]
    run(start)
    session.measure("PHOLD", cases)
    session.print_rates("events")
    session.print_ratios("Python's", ["Python"])

    # Each run has an empty folder, so a cache that is named relative to it is empty too.
    compiling = Case(["env", "STRAGGLER_CACHE_DIR=cache", *start])
    session.measure("no events", {"Python": Case(start), "Python, compiling": compiling})
    session.print_figures("Seconds", Series.seconds)


def compare_epidemic(session: Session, options: Namespace) -> None:
    pairs = np.sort(np.random.default_rng(1).integers(options.people, size=(5 * options.people, 2)))
    model = shared_delays.prepare(np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0), seed=1)
    model.run()

    def read(times: Any) -> Answer:
        infections = np.isfinite(times).sum()
        return Answer(infections, (int(infections), hashlib.sha256(times).hexdigest()))

    def ours(threads: int) -> Case:
        return Case(
            lambda: timed(lambda: model.run(progress=False, threads=threads)),
            lambda report: read(shared_delays.infection_times(report)),
        )

    def eon() -> Run:
        times, seconds = shared_delays.run_eon(model)
        return Run(seconds, times)

    session.measure("epidemic", {"One thread": ours(1), "Two threads": ours(2)})
    session.measure("epidemic", {"EoN": Case(eon, read, is_peer=True)}, rounds=1)
    session.print_figures("Seconds", Series.seconds)
    session.print_ratios("EoN's", ["EoN"])
    session.print_figures("Infections", lambda series: series.samples[0].answer.work)


def main() -> None:
    parser = common.parser(__doc__)
    models = parser.add_subparsers(dest="model", required=True)
    of_phold, of_epidemic = models.add_parser("phold"), models.add_parser("epidemic")
    common.add_straggler(of_phold)
    of_phold.add_argument("--until", type=common.count, default=20_000)
    of_epidemic.add_argument("--people", type=common.count, default=1_000_000)
    options = parser.parse_args()
    with benchmark(options) as session:
        (compare_phold if options.model == "phold" else compare_epidemic)(session, options)


if __name__ == "__main__":
    main()
