"""Records a SimPy simulation as a trace for Straggler. The example is a production line.

    python3 examples/simpy_trace.py line.csv
    straggler analyze --trace line.csv

For your own simulation, use `Recorder` in place of `simpy.Environment`, and `assign` each process
and resource to the logical process (LP) that it would belong to.
"""

import csv
import random
import sys
import time
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TextIO

import simpy
from simpy.events import NORMAL, EventPriority


@dataclass
class Row:
    """An event that has begun."""

    id: int
    lp: str
    cause: int | None


class Recorder(simpy.Environment):
    """An environment that writes a row for each event that it handles."""

    def __init__(self, file: TextIO) -> None:
        super().__init__()
        self.rows = csv.writer(file)
        self.rows.writerow(["id", "lp", "time", "cause", "cost"])
        self.count = 0
        self.running: Row | None = None

    def assign(self, thing: object, lp: str) -> None:
        """Puts a process, a resource or a single event in an LP."""
        vars(thing)["lp"] = lp

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0
    ) -> None:
        cause, callbacks = self.running, event.callbacks

        def begin(_: simpy.Event) -> None:
            # The LP is that of the process that wakes, the resource, the event, or else the cause.
            woken = [getattr(callback, "__self__", None) for callback in callbacks]
            things = [*woken, getattr(event, "resource", None), event, cause]
            lps = (getattr(thing, "lp", None) for thing in things)
            lp = next(filter(None, lps), "main")
            self.running = Row(self.count, lp, cause.id if cause else None)
            self.count += 1

        callbacks.insert(0, begin)
        super().schedule(event, priority, delay)

    def step(self) -> None:
        start = time.thread_time_ns()
        try:
            super().step()
        finally:
            cost = (time.thread_time_ns() - start) / 1e9
            if row := self.running:
                self.rows.writerow([row.id, row.lp, self.now, row.cause, cost])
            self.running = None


MACHINES = 8
PARTS = 500
CONVEYOR_TIME = 2.0


def machine(
    env: Recorder, buffers: list[simpy.Store], index: int
) -> Generator[simpy.Event, Any, None]:
    """Works on the parts in its buffer, and puts each on the conveyor to the next machine."""

    def deliver(arrival: simpy.Event) -> None:
        buffers[index + 1].put(arrival.value)

    rng = random.Random(index)
    while True:
        part = yield buffers[index].get()
        yield env.timeout(rng.expovariate(1.0))
        if index + 1 < MACHINES:
            arrival = env.timeout(CONVEYOR_TIME, part)
            arrival.callbacks.append(deliver)
            env.assign(arrival, f"machine {index + 1}")


def main(path: str) -> None:
    with open(path, "w", newline="", encoding="utf-8") as file:
        env = Recorder(file)
        buffers = [simpy.Store(env) for _ in range(MACHINES)]
        buffers[0].items.extend(range(PARTS))
        for index, buffer in enumerate(buffers):
            env.assign(buffer, f"machine {index}")
            env.assign(env.process(machine(env, buffers, index)), f"machine {index}")
        env.run()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"usage: {sys.argv[0]} TRACE.csv")
    main(sys.argv[1])
