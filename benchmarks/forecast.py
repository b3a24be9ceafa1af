"""Holds the forecast of `straggler analyze` for two threads to the measured speedup.

The machine must be otherwise idle. It is a fault if the forecast for the protocol that is forecast
best, or measured best, is off by more than 20%, or if `analyze` does not advise staying sequential
on tiny.
"""

import json
import statistics

from engines.workloads import model_arguments
from harness import options as common
from harness.cases import Answer, Case
from harness.session import Session, benchmark
from harness.tables import print_markdown

TOLERANCE = 0.2
# A protocol with less speedup than this is timed only once.
HOPELESS = 0.25
PROTOCOLS = ["optimistic", "conservative", "stepped"]
WORKLOADS = {
    "coarse": [*model_arguments("coarse"), "--until=80"],
    "classic": [*model_arguments("classic"), "--until=600"],
    "dense": [*model_arguments("dense"), "--until=300"],
    "ising": ["ising", "--side=128", "--temperature=2.5", "--until=70"],
    "s38417": ["logic", "NETLIST", "--cycles=3000"],
    "tiny": [*model_arguments("tiny"), "--until=30000"],
}


def read_analysis(output: str) -> Answer:
    analysis = json.loads(output)
    speedups = {way["sync"]: way["speedup"] for way in analysis["forecast"]}
    return Answer(details=speedups | {"advice": analysis["recommendation"]["sync"]})


def compare(session: Session, binary: str, name: str, model: list[str]) -> list[str]:
    """A workload's row. A shared machine's speed drifts, so forecasts take turns with the runs."""
    cases = {
        "analyze": Case([binary, "analyze", *model, "--processors=2", "--json"], read_analysis)
    }
    for sync in ["sequential", *PROTOCOLS]:
        cases[sync] = Case([binary, "run", *model, f"--sync={sync}", "--threads=2", "--json"])
    session.measure(name, cases, rounds=1)
    series = session.measured(name)
    if len(series) < len(cases):
        return [name, *["failed"] * len(PROTOCOLS), ""]

    def speedup(sync: str) -> float:
        return series["sequential"].seconds() / series[sync].seconds()

    hopeful = {it: cases[it] for it in cases if it not in PROTOCOLS or speedup(it) > HOPELESS}
    session.measure(name, hopeful, rounds=session.repetitions - 1)

    analyses = [sample.answer.details for sample in series["analyze"].samples]
    forecast = {sync: statistics.median(it[sync] for it in analyses) for sync in PROTOCOLS}
    errors = {sync: forecast[sync] / speedup(sync) - 1 for sync in PROTOCOLS}
    advice = [it["advice"] for it in analyses]
    best = [max(PROTOCOLS, key=forecast.__getitem__), max(PROTOCOLS, key=speedup)]
    is_near = all(abs(errors[sync]) <= TOLERANCE for sync in best)
    if not (set(advice) == {"sequential"} if name == "tiny" else is_near):
        session.faults.append(f"The forecast missed on {name}")
    cells = [f"{forecast[it]:.2f} / {speedup(it):.2f} ({errors[it]:+.0%})" for it in PROTOCOLS]
    return [name, *cells, statistics.mode(advice)]


def main() -> None:
    parser = common.parser(__doc__)
    common.add_straggler(parser)
    parser.add_argument("netlist", type=common.path, help="ISCAS-89's s38417, as a .bench file")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    options = parser.parse_args()
    with benchmark(options) as session:
        rows = [["", *PROTOCOLS, "Advice"]]
        for name in options.only:
            model = [options.netlist if word == "NETLIST" else word for word in WORKLOADS[name]]
            rows.append(compare(session, options.straggler, name, model))
        print_markdown("Speedup, forecast / measured", rows)


if __name__ == "__main__":
    main()
