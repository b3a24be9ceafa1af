"""Runs the example `clinics` and the same departments in SimPy, and fails unless they agree.

    cargo build --release --example clinics
    python3 benchmarks/clinics_simpy.py target/release/examples/clinics

Each figure gets a 95% confidence interval from either, and the two must overlap.
"""

import argparse
import json
import math
import random
import statistics
from collections import Counter
from collections.abc import Generator
from typing import Any

import simpy
from harness.options import path
from harness.process import run
from harness.tables import print_markdown

Process = Generator[simpy.Event, Any, None]

DEPARTMENTS = 10
UNTIL = 20_000
REPLICATIONS = 20
# Student's t for 95% and 19 degrees of freedom.
T_95 = 2.093
URGENT = 0
MEAN_TREATMENTS = [60, 40, 22]


class Clinics:
    """The ring of departments as SimPy's manual would have it: a process a patient."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.environment = simpy.Environment()
        self.doctors = [simpy.PreemptiveResource(self.environment, 4) for _ in range(DEPARTMENTS)]
        self.counts: Counter[str] = Counter()
        self.waits: list[float] = []

    def walk_ins(self, department: int) -> Process:
        while True:
            yield self.environment.timeout(self.random.expovariate(1 / 8))
            self.environment.process(self.patient(department))

    def patient(self, department: int) -> Process:
        environment, arrived = self.environment, self.environment.now
        triage = self.random.choices(range(3), weights=[1, 3, 6])[0]
        if triage != URGENT and len(self.doctors[department].queue) >= 8:
            self.counts["diverted"] += 1
            department = (department + self.random.choice([-1, 1])) % DEPARTMENTS
            yield environment.timeout(self.random.expovariate(1 / 15))

        # The time of admission keeps a pre-empted patient's place. Urgent patients are admitted in
        # order, so none can pre-empt another.
        place: Any = (triage, environment.now)
        treatment, is_seen = self.random.expovariate(1 / MEAN_TREATMENTS[triage]), False
        while True:
            with self.doctors[department].request(place, preempt=triage == URGENT) as doctor:
                try:
                    if is_seen or triage == URGENT:
                        yield doctor
                    else:
                        yield doctor | environment.timeout(self.random.uniform(30, 240))
                    if not doctor.triggered:
                        self.counts["left"] += 1
                        return
                    if not is_seen:
                        self.waits.append(environment.now - arrived)
                    is_seen = True
                    yield environment.timeout(treatment)
                    self.counts["discharged"] += 1
                    return
                except simpy.Interrupt as interrupt:
                    self.counts["preempted"] += 1
                    cause: Any = interrupt.cause
                    treatment -= environment.now - cause.usage_since

    def summary(self) -> dict[str, float]:
        for department in range(DEPARTMENTS):
            self.environment.process(self.walk_ins(department))
        self.environment.run(UNTIL)
        cuts = statistics.quantiles(self.waits, n=20)
        return {**self.counts, "median_wait": cuts[9], "wait_95": cuts[18]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=path, help="the example `clinics`")
    options = f"--departments {DEPARTMENTS} --until {UNTIL} --replications {REPLICATIONS} --json"
    command = [parser.parse_args().program, "experiment", *options.split()]
    ours = json.loads(run(command).output)["points"][0]["figures"]
    summaries = [Clinics(seed).summary() for seed in range(REPLICATIONS)]

    rows, apart = [["", "Straggler", "SimPy"]], []
    for name, figure in ours.items():
        values = [summary[name] for summary in summaries]
        mean = statistics.mean(values)
        margin = T_95 * statistics.stdev(values) / math.sqrt(REPLICATIONS)
        own_margin = figure["high"] - figure["mean"]
        rows.append(
            [name, f"{figure['mean']:.2f} ± {own_margin:.2f}", f"{mean:.2f} ± {margin:.2f}"]
        )
        if abs(figure["mean"] - mean) > margin + own_margin:
            apart.append(name)
    print_markdown("Means, with their 95% confidence intervals", rows)
    if apart or ours.keys() != summaries[0].keys():
        raise SystemExit(f"the two differ in {apart or 'their figures'}")


if __name__ == "__main__":
    main()
