"""Holds the forecast of `straggler analyze` for two threads to the measured speedup.

    python3 benchmarks/forecast.py s38417.bench

The machine must be otherwise idle. It prints a Markdown table, and exits with 1 if the forecast
for the protocol that is forecast best, or measured best, is off by more than 20%, or if `analyze`
does not advise staying sequential on tiny.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from typing import Any

TOLERANCE = 0.2
# A protocol that takes this many times as long as the sequential one is timed only once.
HOPELESS = 4
PROTOCOLS = ["optimistic", "conservative", "stepped"]

# Each takes about half a second on one thread.
WORKLOADS = {
    "coarse": "phold --lps 1024 --lookahead 0 --mean 1 --work 2000 --until 150",
    "classic": "phold --until 1000",
    "dense": "phold --lps 1024 --population 16 --remote 0.9 --until 500",
    "ising": "ising --side 128 --temperature 2.5 --until 100",
    "s38417": "logic NETLIST --cycles 500",
    "tiny": "phold --lps 16 --remote 0.5 --lookahead 0 --mean 1 --until 30000",
}


def straggler(binary: str, *arguments: str) -> Any:
    return json.loads(subprocess.check_output([binary, *arguments, "--json"]))


def measure(binary: str, model: list[str], repetitions: int) -> dict[str, float]:
    """Each protocol's speedup, from the medians of whole processes that take turns."""
    seconds: dict[str, list[float]] = {sync: [] for sync in ["sequential", *PROTOCOLS]}
    for _ in range(repetitions):
        for sync, times in seconds.items():
            if times and times[0] > HOPELESS * seconds["sequential"][0]:
                continue
            start = time.perf_counter()
            straggler(binary, "run", *model, "--sync", sync, "--threads", "2")
            times.append(time.perf_counter() - start)
    medians = {sync: statistics.median(times) for sync, times in seconds.items()}
    return {sync: medians["sequential"] / medians[sync] for sync in PROTOCOLS}


def compare(binary: str, name: str, model: list[str], repetitions: int) -> bool:
    """Prints a workload's row, and says whether it meets the target."""
    analysis = straggler(binary, "analyze", *model, "--processors", "2")
    forecast = {way["sync"]: way["speedup"] for way in analysis["forecast"]}
    measured = measure(binary, model, repetitions)
    errors = {sync: forecast[sync] / measured[sync] - 1 for sync in PROTOCOLS}
    cells = [
        f"{forecast[sync]:.2f} / {measured[sync]:.2f} ({errors[sync]:+.0%})" for sync in PROTOCOLS
    ]
    advice = analysis["recommendation"]["sync"]
    print(f"| {name} | {' | '.join(cells)} | {advice} |", flush=True)
    if name == "tiny":
        return bool(advice == "sequential")
    best = [max(PROTOCOLS, key=speedups.__getitem__) for speedups in (forecast, measured)]
    return all(abs(errors[sync]) <= TOLERANCE for sync in best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("netlist", help="the ISCAS-89 circuit s38417, as a .bench file")
    parser.add_argument("--straggler", default="target/release/straggler")
    parser.add_argument("--repetitions", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    options = parser.parse_args()

    print(f"| Forecast / measured | {' | '.join(PROTOCOLS)} | Advice |")
    print("|---|" + "---:|" * len(PROTOCOLS) + "---|")
    missed = []
    for name in options.only:
        words = WORKLOADS[name].split()
        model = [options.netlist if word == "NETLIST" else word for word in words]
        if not compare(options.straggler, name, model, options.repetitions):
            missed.append(name)
    if missed:
        sys.exit(f"missed on {', '.join(missed)}")


if __name__ == "__main__":
    main()
