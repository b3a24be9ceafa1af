"""Runs cases in turns, so that a slow spell of the machine falls on all alike, and compares their
results. A case that fails drops out, and the others go on."""

import contextlib
import sys
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from .cases import Case, Sample, Series
from .process import Failed, Hung, busy_core
from .tables import Tables

# ROOT-Sim now and then deadlocks as it shuts down, which says nothing of its speed.
PEER_RETRIES = 3


class Session(Tables):
    def __init__(self, repetitions: int) -> None:
        super().__init__(defaultdict(lambda: defaultdict(Series)))
        self.repetitions = repetitions
        # A fault fails the benchmark, and a remark does not.
        self.faults: list[str] = []
        self.remarks: list[str] = []
        self.repeats: Counter[str] = Counter()
        self.comparisons = 0
        # The first case to answer each question about each workload, and its result.
        self.first_results: dict[str, tuple[str, Any]] = {}

    def measure(self, workload: str, cases: Mapping[str, Case], rounds: int | None = None) -> None:
        """Adds a sample a round to the series of each case. Each round starts with another case."""
        column = self.columns[workload]
        turns = [(label, case, column[label]) for label, case in cases.items()]
        for _ in range(self.repetitions if rounds is None else rounds):
            for label, case, series in turns:
                if not series.has_failed:
                    with self.dropping_failure(workload, label, case.is_peer):
                        series.samples.append(self.sample(workload, label, case))
            turns = turns[1:] + turns[:1]

    @contextlib.contextmanager
    def dropping_failure(self, workload: str, label: str, is_peer: bool) -> Iterator[None]:
        """Takes a case out of the workload if a run within fails."""
        try:
            yield
        except Failed as cause:
            self.columns[workload][label].has_failed = True
            notes = self.remarks if is_peer else self.faults
            notes.append(f"`{label}` failed on {workload}: {cause}")

    def sample(self, workload: str, label: str, case: Case, retries: int = PEER_RETRIES) -> Sample:
        """One run, whose result is compared but whose time is in no table."""
        subject = f"{workload} {case.question}".strip()
        try:
            sample = case.sample()
        except Hung:
            if not case.is_peer or not retries:
                raise
            self.repeats[label] += 1
            return self.sample(workload, label, case, retries - 1)
        print(f"{subject}, {label}: {sample.seconds:.2f} s", file=sys.stderr)
        if sample.answer.result is not None:
            self.compare(subject, label, sample.answer.result)
        return sample

    def compare(self, subject: str, label: str, result: Any) -> None:
        first, expected = self.first_results.setdefault(subject, (label, result))
        self.comparisons += first != label
        if result != expected:
            self.faults.append(
                f"**Results differ** on {subject}: `{first}` gave {expected!s:.300}, "
                f"and `{label}` {result!s:.300}"
            )

    def conclude(self) -> None:
        self.print_spread()
        repeats = [
            f"Runs of `{it}` that hung and were repeated: {n}" for it, n in self.repeats.items()
        ]
        compared = f"Runs whose results were compared with another case's: {self.comparisons}"
        for note in dict.fromkeys([*self.remarks, *repeats, compared, *self.faults]):
            print(f"- {note}")


@contextlib.contextmanager
def benchmark(options: Namespace) -> Iterator[Session]:
    """The session of a suite. At its end the program exits, with 1 if there was a fault."""
    session = Session(options.repetitions)
    beside = ", beside a process that keeps one core busy" if options.busy else ""
    print(f"Interleaved runs{beside}; the median of {options.repetitions}.\n")
    with busy_core() if options.busy else contextlib.nullcontext():
        yield session
    session.conclude()
    sys.exit(1 if session.faults else 0)
