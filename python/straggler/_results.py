"""What the commands return."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from ._layout import RecordKind
from ._tables import Table, data_frame, table


class Results(Mapping[str, Any]):
    """The fields of a command's JSON, as attributes and as keys. `print` shows them as text."""

    def __init__(self, fields: dict[str, Any], text: str) -> None:
        self._fields, self._text = fields, text

    def __getattr__(self, name: str) -> Any:
        fields = vars(self).get("_fields", {})
        if name not in fields:
            raise AttributeError(f"there is no `{name}`; the results have {', '.join(fields)}")
        return fields[name]

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __repr__(self) -> str:
        return self._text.rstrip()


class Report(Results):
    """What a run leaves. Besides those below, it has each field that `run --json` prints, such as
    `rollbacks` and `wall_seconds`."""

    states: Table
    """A row for each LP, and a column for each field. A ready model has no rows."""
    records: Table
    """A row for each `emit`, in event order: `time`, `lp`, and the fields."""
    samples: Table
    """With `sample_every`, a row for each sample: `time`, and the summary's figures."""
    summary: Any
    """What the model's `summary` has returned, as JSON holds it: NaN is `None`. Infinity stays."""
    events_committed: int
    end_time: float
    stop_reason: str
    """`until`, `exhausted`, `stopped` or `interrupted`."""
    digest: str | None
    """With `digest=True`, a hash of every committed event and record."""

    def __init__(
        self,
        results: Results,
        tables: tuple[Table, Table, Table],
        state: RecordKind | None,
        row: RecordKind | None,
    ) -> None:
        super().__init__(results._fields, results._text)
        self.states, self.records, self.samples = tables
        # Unlike a kind, a description holds no class of the model, so any process can unpickle it.
        self._kinds = {
            "states": state and state.description(),
            "records": row and row.description(),
        }

    def to_pandas(self, table: Literal["records", "states", "samples"] = "records") -> Any:
        """One of the tables as a `DataFrame`. Enums become categories, and the fields of a nested
        record get dotted names."""
        if table not in ("records", "states", "samples"):
            raise ValueError(f"the tables are records, states and samples, not {table!r}")
        return data_frame(getattr(self, table), self._kinds.get(table))


class Experiment(Results):
    """The replications of a model."""

    points: list[dict[str, Any]]
    """For each point of the grid: its `parameters`, its `runs` with their `seed` and `summary`, and
    its `figures`, each with the `mean`, `low` and `high` of a 95% confidence interval."""

    def __init__(self, fields: dict[str, Any], text: str, vary: dict[str, list[Any]]) -> None:
        super().__init__(fields, text)
        # The engine knows the varied values only by their names.
        for point, values in zip(self.points, itertools.product(*vary.values()), strict=True):
            point["parameters"] = dict(zip(vary, values, strict=True))

    @property
    def figures(self) -> Table:
        """A row for each figure at each point: the parameters, `figure`, `mean`, `low` and `high`.
        A parameter with one of those names gets `parameter.` before it."""
        rows = []
        for point in self.points:
            for figure, estimate in point["figures"].items():
                numbers = {name: np.nan if it is None else it for name, it in estimate.items()}
                own = {"figure": figure, **numbers}
                given = point["parameters"].items()
                rows.append(
                    {f"parameter.{it}" if it in own else it: _cell(value) for it, value in given}
                    | own
                )
        return table({name: np.array([row[name] for row in rows]) for name in next(iter(rows), ())})

    def to_pandas(self) -> Any:
        """`figures` as a `DataFrame`."""
        return data_frame(self.figures)


def _cell(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float) else str(value)
