"""The commands that every model has, be it written in Python or ready made."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from . import _native
from ._command import Command, raise_failure
from ._layout import RecordKind
from ._results import Experiment, Report, Results
from ._tables import typed_table, values_array

FilePath = str | os.PathLike[str]
# With these, the engine compares or shows a model's parameters.
_IDENTIFYING_OPTIONS = ("checkpoint", "resume", "html")


@dataclass
class Subject:
    """A model, ready for a command."""

    description: object
    """That of a ready model is its name and its keywords."""
    lps: int = 0
    state: RecordKind | None = None
    row: RecordKind | None = None
    """That of the records."""
    last_exception: Callable[[], BaseException | None] = lambda: None


class Runnable(ABC):
    @abstractmethod
    def _subject(self, interpreted: bool, identified: bool) -> Subject:
        """`identified` says whether the engine needs to know the parameters."""

    @abstractmethod
    def replace(self, **parameters: Any) -> Self:
        """A copy of this model with other values of some parameters."""

    def run(
        self,
        until: float | str | None = None,
        seed: int = 1,
        sync: str = "auto",
        threads: int | None = None,
        digest: bool = False,
        *,
        sample_every: float | str | None = None,
        stop_when: str | None = None,
        checkpoint: FilePath | None = None,
        resume: FilePath | None = None,
        records: bool = True,
        interpreted: bool = False,
        progress: bool | None = None,
        **options: Any,
    ) -> Report:
        """Simulates the model. Only `until`, `seed` and `stop_when` can change the results.

        Args:
            until: Runs the events before this time. Without it, all.
            seed: The seed of all random numbers.
            sync: `auto`, `sequential`, `optimistic` (Time Warp), `conservative`, `stepped` or
                `spacetime`.
            threads: The most to use. Without it, one for each core.
            digest: Whether to hash every event and record, to compare runs.
            sample_every: Takes the model's summary at each multiple of this time.
            stop_when: Ends at the first sample that meets a condition such as `"infected>=500"`.
            checkpoint: Saves the run to this file when it ends or is interrupted.
            resume: Goes on from this checkpoint.
            records: Whether to keep the records in the report.
            interpreted: Runs the handlers as plain Python and in order, for `print` and `pdb`.
            progress: Whether to show a bar. Without it, in a terminal or a notebook.
            options: Any other option of `straggler run`, such as `output="records.csv"`.

        Raises:
            ModelError: A committed event has failed, or a handler cannot be compiled.
            KeyboardInterrupt: After Ctrl-C. Its `results` is the report so far.
        """
        if interpreted and sync not in ("auto", "sequential"):
            raise ValueError(f"an interpreted run is sequential, so it cannot have sync={sync!r}")
        options |= {"until": until, "seed": seed, "digest": bool(digest)}
        options |= {"sync": sync, "threads": None if interpreted else threads}
        options |= {"sample_every": sample_every, "stop_when": stop_when}
        options |= {"checkpoint": checkpoint, "resume": resume}
        return cast(Report, self._perform("run", options, interpreted, progress, records))

    def check(
        self,
        until: float | str | None = None,
        seed: int = 1,
        *,
        interpreted: bool = False,
        progress: bool | None = None,
        **options: Any,
    ) -> Results:
        """Runs each event twice, to find a handler that is not repeatable. It also holds
        compiled handlers to interpreted ones, for the first 10,000 events and a sample of the rest.

        The results have `repeatable`, `events`, `interpreted_events` and `divergence`.
        """
        return self._perform(
            "check", options | {"until": until, "seed": seed}, interpreted, progress
        )

    def analyze(
        self,
        until: float | str | None = None,
        seed: int = 1,
        *,
        progress: bool | None = None,
        **options: Any,
    ) -> Results:
        """Finds the model's parallelism, and forecasts what more processors would gain.

        The options are those of `straggler analyze`, such as `processors=[2, 8]` or `html=`.
        """
        return self._perform("analyze", options | {"until": until, "seed": seed}, False, progress)

    def experiment(
        self,
        replications: int = 10,
        vary: Mapping[str, Iterable[Any]] | None = None,
        *,
        until: float | str | None = None,
        seed: int = 1,
        threads: int | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> Experiment:
        """Runs the model with many seeds, for a confidence interval of each figure of its summary.
        Each `seed` gives other runs.

        `vary` has values for some parameters, or for `until`. They span a grid, in which the last
        changes fastest. The options are those of `straggler experiment`, such as
        `precision="wait=5%"`, or `precision={"wait": 0.05, "loss": 0.1}` for several figures.

        Raises:
            ModelError, KeyboardInterrupt: As `run` does. Their `results` has the finished runs.
        """
        axes = {name: list(values) for name, values in (vary or {}).items()}
        if not all(axes.values()):
            raise ValueError("vary needs at least one value for each name")
        options |= {"replications": replications, "until": until, "seed": seed, "threads": threads}
        return cast(Experiment, self._perform("experiment", options, False, progress, vary=axes))

    def _perform(
        self,
        task: str,
        options: dict[str, Any],
        interpreted: bool,
        progress: bool | None,
        wants_records: bool = False,
        vary: dict[str, list[Any]] | None = None,
    ) -> Results:
        command, axes = Command(bool(wants_records), progress), vary or {}
        identified = any(options.get(name) for name in _IDENTIFYING_OPTIONS)
        subject = Subject(None)

        def build(indices: list[int]) -> object:
            nonlocal subject
            point = {name: axes[name][index] for name, index in zip(axes, indices, strict=True)}
            point.pop("until", None)
            model = self.replace(**point) if point else self
            subject = model._subject(interpreted, identified)
            return subject.description

        ending = command.execute(task, options, axes, build, interpreted)
        results = None
        if ending.results is not None:
            fields, text, arrays = ending.results
            results = Results(fields, text or ending.message)
            if task == "run":
                results = _report(results, arrays, subject)
            elif task == "experiment":
                results = Experiment(fields, text, axes)
        if task == "experiment" and isinstance(ending.raised, Exception):
            # It names the point and the seed.
            ending.raised.add_note(ending.message)
        raise_failure(ending, results, subject.last_exception())
        return cast(Results, results)


def _report(results: Results, arrays: _native.Arrays, subject: Subject) -> Report:
    states = np.zeros(0, [])
    if subject.state is not None and arrays.states is not None:
        states = values_array(subject.state, arrays.states, subject.lps)
    if (row := subject.row) is not None:
        records = values_array(row, arrays.packed_records, len(arrays.packed_records) // row.size)
    else:
        records = typed_table(arrays.records, ("time", np.float64), ("lp", np.int64))
    tables = states, records, typed_table(arrays.samples, ("time", np.float64))
    return Report(results, tables, subject.state, subject.row)
