"""Runs a network of exponential queues in SimPy and in Straggler, and compares their rates.

SimPy is timed inside this process, and Straggler as a whole process, on one thread.
"""

import json
import random
import tomllib
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import simpy
from harness import options as common
from harness.cases import Answer, Case
from harness.process import timed
from harness.session import benchmark
from harness.tables import print_markdown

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


def read_simpy(stations: dict[str, Station]) -> Answer:
    waits = {name: it.wait / it.services for name, it in stations.items() if it.services}
    return Answer(sum(it.services for it in stations.values()), details=waits)


def read_ours(output: str) -> Answer:
    stations = json.loads(output)["summary"]["stations"]
    waits = {name: it["mean_wait"] for name, it in stations.items() if it["services"]}
    return Answer(sum(it["services"] for it in stations.values()), stations, waits)


def main() -> None:
    parser = common.parser(__doc__)
    common.add_straggler(parser)
    parser.add_argument("file", type=common.path)
    parser.add_argument("--until", type=common.positive, default=50_000, help="of SimPy's runs")
    options = parser.parse_args()
    network = tomllib.loads(Path(options.file).read_text(encoding="utf-8"))
    random.seed(1)

    command = [options.straggler, "run", "queueing", options.file, "--json", "--sync=sequential"]
    ours = Case([*command, f"--until={options.until * LENGTH_FACTOR}"], read_ours)
    theirs = Case(lambda: timed(lambda: simulate(network, options.until)), read_simpy)
    with benchmark(options) as session:
        workload = Path(options.file).name
        session.measure(workload, {"SimPy": theirs, "Straggler": ours})
        session.print_rates("services")
        session.print_ratios("SimPy's", ["SimPy"])
        waits = {
            it: runs.samples[-1].answer.details for it, runs in session.measured(workload).items()
        }
        rows = [
            [name, *(f"{it[name]:.3f}" if name in it else "" for it in waits.values())]
            for name in network["station"]
        ]
        print_markdown("Mean wait", [["", *waits], *rows])


if __name__ == "__main__":
    main()
