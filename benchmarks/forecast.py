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
# A protocol with less speedup than this is timed only once.
HOPELESS = 0.25
PROTOCOLS = ["optimistic", "conservative", "stepped"]

WORKLOADS = {
    "coarse": "phold --lps 1024 --lookahead 0 --mean 1 --work 2000 --until 80",
    "classic": "phold --until 600",
    "dense": "phold --lps 1024 --population 16 --remote 0.9 --until 300",
    "ising": "ising --side 128 --temperature 2.5 --until 70",
    "s38417": "logic NETLIST --cycles 3000",
    "tiny": "phold --lps 16 --remote 0.5 --lookahead 0 --mean 1 --until 30000",
}


def straggler(binary: str, *arguments: str) -> Any:
    done = subprocess.run([binary, *arguments, "--json"], capture_output=True, check=False)
    if done.returncode:
        sys.exit(done.stderr.decode())
    return json.loads(done.stdout)


def measure(binary: str, model: list[str], protocols: list[str]) -> dict[str, float]:
    """Each protocol's speedup, from whole processes."""
    seconds = {}
    for sync in ["sequential", *protocols]:
        start = time.perf_counter()
        straggler(binary, "run", *model, "--sync", sync, "--threads", "2")
        seconds[sync] = time.perf_counter() - start
    return {sync: seconds["sequential"] / seconds[sync] for sync in protocols}


def medians(turns: list[dict[str, float]]) -> dict[str, float]:
    return {
        sync: statistics.median(turn[sync] for turn in turns if sync in turn) for sync in PROTOCOLS
    }


def compare(binary: str, name: str, model: list[str], repetitions: int) -> bool:
    """Prints a workload's row, and says whether it meets the target."""
    forecasts, measurements, advice, protocols = [], [], [], PROTOCOLS
    # A shared machine's speed drifts, so forecasts and runs take turns.
    for _ in range(repetitions):
        analysis = straggler(binary, "analyze", *model, "--processors", "2")
        forecasts.append({way["sync"]: way["speedup"] for way in analysis["forecast"]})
        advice.append(analysis["recommendation"]["sync"])
        measurements.append(measure(binary, model, protocols))
        protocols = [sync for sync in PROTOCOLS if measurements[0][sync] > HOPELESS]

    forecast, measured = medians(forecasts), medians(measurements)
    errors = {sync: forecast[sync] / measured[sync] - 1 for sync in PROTOCOLS}
    cells = [
        f"{forecast[sync]:.2f} / {measured[sync]:.2f} ({errors[sync]:+.0%})" for sync in PROTOCOLS
    ]
    print(f"| {name} | {' | '.join(cells)} | {statistics.mode(advice)} |", flush=True)
    if name == "tiny":
        return set(advice) == {"sequential"}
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
