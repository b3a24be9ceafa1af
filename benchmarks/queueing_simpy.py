"""Runs a network of exponential queues in SimPy and in Straggler, and compares their rates.

    python3 benchmarks/queueing_simpy.py examples/four-servers.toml

SimPy is timed inside this process, and Straggler as a whole process, on one thread.
"""

import argparse
import json
import random
import statistics
import subprocess
import time
import tomllib
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import simpy

Table = dict[str, Any]
Process = Generator[simpy.Event, Any, None]

# Straggler simulates this many times as long, so that both run for a second or so.
LENGTH_FACTOR = 50


@dataclass
class Station:
    """A queue with its servers, and what has been measured there."""

    servers: simpy.Resource
    rate: float
    route: dict[str, float]
    services: int = 0
    wait: float = 0.0


def rate_of(times: Table) -> float:
    """The rate of an exponential distribution."""
    if times["dist"] != "exponential":
        raise SystemExit(f"only exponential times are compared, not {times['dist']}")
    return 1 / float(times["mean"])


def follow(route: dict[str, float]) -> str | None:
    """The next station, or None for the exit."""
    draw = random.random()
    for name, share in route.items():
        draw -= share
        if draw < 0:
            return name
    return None


def simulate(network: Table, until: float) -> dict[str, Station]:
    """Runs the network as SimPy's manual would: a process a job, and a resource a station."""
    environment = simpy.Environment()
    stations = {
        name: Station(
            simpy.Resource(environment, table.get("servers", 1)),
            rate_of(table["service"]),
            table.get("route", {}),
        )
        for name, table in network["station"].items()
    }

    def job(name: str | None) -> Process:
        while name is not None:
            station, arrival = stations[name], environment.now
            with station.servers.request() as turn:
                yield turn
                wait = environment.now - arrival
                yield environment.timeout(random.expovariate(station.rate))
            station.services += 1
            station.wait += wait
            name = follow(station.route)

    def source(rate: float, route: dict[str, float]) -> Process:
        while True:
            yield environment.timeout(random.expovariate(rate))
            environment.process(job(follow(route)))

    for table in network.get("source", {}).values():
        environment.process(source(rate_of(table["interarrival"]), table["route"]))
    for name, table in network["station"].items():
        for _ in range(table.get("jobs", 0)):
            environment.process(job(name))
    environment.run(until)
    return stations


def run_straggler(binary: Path, file: Path, until: float) -> Table:
    """The stations of Straggler's summary."""
    command = [str(binary), "run", "queueing", str(file), "--json"]
    command += ["--sync", "sequential", "--until", str(until)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    stations: Table = json.loads(output)["summary"]["stations"]
    return stations


def main() -> None:
    """Runs the two in turn, and prints their mean waits and median rates."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--binary", type=Path, default=Path("target/release/straggler"))
    parser.add_argument("--until", type=float, default=50_000, help="of SimPy's runs")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    network = tomllib.loads(arguments.file.read_text(encoding="utf-8"))
    random.seed(1)

    simpy_rates, our_rates = [], []
    for _ in range(arguments.runs):
        start = time.perf_counter()
        theirs = simulate(network, arguments.until)
        middle = time.perf_counter()
        ours = run_straggler(arguments.binary, arguments.file, arguments.until * LENGTH_FACTOR)
        end = time.perf_counter()
        simpy_rates.append(sum(each.services for each in theirs.values()) / (middle - start))
        our_rates.append(sum(each["services"] for each in ours.values()) / (end - middle))

    for name, station in theirs.items():
        if station.services:
            waits = station.wait / station.services, ours[name]["mean_wait"]
            print(f"mean wait at {name}: SimPy {waits[0]:.3f}, Straggler {waits[1]:.3f}")
    simpy_rate, our_rate = statistics.median(simpy_rates), statistics.median(our_rates)
    print(f"services a second: SimPy {simpy_rate:,.0f}, Straggler {our_rate:,.0f}")
    print(f"ratio: {our_rate / simpy_rate:.1f}")


if __name__ == "__main__":
    main()
