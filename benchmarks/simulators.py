"""Times the `straggler` binary beside other simulators, on PHOLD and on the stress workloads.

An engine is NAME[:THREADS][@RANKS] [FLAGS], such as `optimistic:8 --throttle none`. Another program
that has a path, and no engine in the list, runs its usual engines.
"""

import shlex
from argparse import Namespace
from dataclasses import replace
from functools import partial

from engines import workloads
from engines.dialects import ENGINES, Engine, parse_engines
from harness import options as common
from harness.calibration import calibrate
from harness.cases import Case, Series
from harness.session import Session, benchmark
from harness.tables import figure

LONG = 10


def parse_options() -> Namespace:
    parser = common.parser(__doc__)
    common.add_straggler(parser)
    add, length = parser.add_argument, parser.add_mutually_exclusive_group()
    add("-w", "--workloads", type=workloads.select, default="phold", help=workloads.CATALOGUE)
    add("-e", "--engines", type=parse_engines, default="sequential,optimistic:2,default")
    length.add_argument("-s", "--seconds", type=common.positive, default=2, help="after set-up")
    length.add_argument("--until", type=common.positive, help="one end time for all runs")
    add("--timeout", type=common.positive, help="by default 30 s, plus 10 times --seconds")
    add("--long", action="store_true", help="add a run ten times as long, for growth in memory")
    add("--baseline", type=common.path, metavar="PATH", help="another build, for the same engines")
    for peer in list(ENGINES)[1:]:
        add(f"--{peer}", dest=peer, type=common.path, metavar="PATH", help=ENGINES[peer])
    add("--mpirun", type=shlex.split, default="mpirun", help="what starts ranks, with its options")
    options = parser.parse_args()

    named, paths = list(options.engines), vars(options)
    for engine in named:
        if paths[engine.program] is None:
            parser.error(f"`{engine.label}` needs --{engine.program} PATH")
        if options.baseline and not engine.is_peer():
            label = f"baseline {engine.label}"
            options.engines.append(replace(engine, label=label, program="baseline"))
    for peer in list(ENGINES)[1:]:
        if paths[peer] and all(engine.program != peer for engine in named):
            options.engines += parse_engines(ENGINES[peer])
    return options


def case(options: Namespace, workload: str, engine: Engine, until: float, stretch: int = 1) -> Case:
    """A run whose end time and time limit are multiplied by `stretch`."""
    until = float(until * stretch)
    launcher = [*options.mpirun, "-n", str(engine.ranks)] if engine.ranks else []
    arguments = engine.arguments(workload, until) or []
    command = [*launcher, vars(options)[engine.program], *arguments, *engine.flags]
    timeout = stretch * (options.timeout or 30 + 10 * options.seconds)
    return Case(command, engine.read, f"until {until}", engine.is_peer(), timeout)


def measure(session: Session, options: Namespace, workload: str) -> dict[str, float]:
    """Measures a workload on every engine, and returns the peak memory of the long runs."""

    def trial(engine: Engine, until: float) -> float:
        run = case(options, workload, engine, until)
        return session.sample(workload, engine.label, run).seconds

    shortest, cases, long_cases = workloads.shortest(workload), {}, {}
    for engine in options.engines:
        if engine.arguments(workload, shortest) is None:
            continue
        with session.dropping_failure(workload, engine.label, engine.is_peer()):
            until = options.until or calibrate(shortest, options.seconds, partial(trial, engine))
            cases[engine.label] = case(options, workload, engine, until)
            if options.long and not engine.is_peer():
                long_cases[engine.label] = case(options, workload, engine, until, LONG)
    session.measure(workload, cases)
    peaks = {}
    for label in filter(session.measured(workload).__contains__, long_cases):
        with session.dropping_failure(workload, label, is_peer=False):
            peaks[label] = session.sample(workload, label, long_cases[label]).peak_mib
    return peaks


def main() -> None:
    options = parse_options()
    ours = {
        engine.label: engine.name for engine in options.engines if engine.program == "straggler"
    }
    fixed = [label for label, name in ours.items() if name not in ("default", "auto")]
    calendars = [engine.label for engine in options.engines if engine.name == "calendar"]

    with benchmark(options) as session:
        long_peaks = {it: measure(session, options, it) for it in options.workloads}

        def growth(workload: str, label: str, series: Series) -> str:
            peak = long_peaks[workload].get(label)
            return f"{figure(peak)} ({peak / series.peak_mib() - 1:+.0%})" if peak else ""

        session.print_rates("committed events")
        session.print_ratios("the calendar yardstick's", calendars)
        session.print_ratios(
            "the sequential run's", [it for it in ours if ours[it] == "sequential"]
        )
        if len(fixed) < len(ours):
            session.print_ratios("the best fixed setting's", fixed)
        session.print_memory()
        session.print_table("Peak memory in MiB, in a run ten times as long", growth)


if __name__ == "__main__":
    main()
