"""A case is one way to run a workload, and a series is the case's runs."""

import json
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from . import process


@dataclass(frozen=True)
class Answer:
    """What a run says that it has computed."""

    # The count behind a rate, such as that of committed events.
    work: float = 1
    # Runs that are asked one question must give one result. `None` is held to nothing.
    result: Any = None
    # What else the suite wants to keep.
    details: Any = None


def read_report(output: str) -> Answer:
    """Reads what `straggler run --json` prints."""
    report = json.loads(output)
    events = report["events_committed"]
    return Answer(events, (events, report["summary"]))


@dataclass(frozen=True)
class Case:
    # A command, or a function that times itself.
    action: Sequence[str] | Callable[[], process.Run]
    read: Callable[[Any], Answer] = read_report
    # What decides the result, besides the workload.
    question: str = ""
    # Another project's program does not fail the benchmark, and is run again if it hangs.
    is_peer: bool = False
    timeout: float | None = None

    def sample(self) -> "Sample":
        action = self.action
        run = action() if callable(action) else process.run(action, self.timeout)
        try:
            return Sample(run.seconds, run.peak_mib, self.read(run.output))
        except (LookupError, TypeError, ValueError) as error:
            raise process.Failed(f"its output is not what was expected ({error!r})") from error


@dataclass(frozen=True)
class Sample:
    seconds: float
    peak_mib: float
    answer: Answer


@dataclass
class Series:
    samples: list[Sample] = field(default_factory=list)
    has_failed: bool = False

    def median(self, figure: Callable[[Sample], float]) -> float:
        return statistics.median(map(figure, self.samples))

    def seconds(self) -> float:
        return self.median(lambda sample: sample.seconds)

    def rate(self) -> float:
        return self.median(lambda sample: sample.answer.work / sample.seconds)

    def peak_mib(self) -> float:
        return self.median(lambda sample: sample.peak_mib)
