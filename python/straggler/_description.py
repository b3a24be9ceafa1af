"""Gathers all that the engine needs of a model. `description.rs` reads the same fields."""

import dataclasses
import enum
import inspect
import json
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _interpreter
from ._calls import Interface, Payload
from ._command import warn
from ._fingerprints import Fingerprints, Survey
from ._interpreter import Interpreter, Reference
from ._layout import NOTHING, Kind, RecordKind
from ._links import LinkTable, link_table, lookaheads
from ._machine_code import explain, machine_code
from ._parameters import identity, usable
from ._reach import Reach
from ._records import Record, install, kind_of
from ._runnable import Subject
from ._tables import has_columns, row_kind, values_array

MOST_LPS = 2**32 - 2
# JSON has no infinite numbers, so the engine's summaries hold these strings.
_SPELLINGS_OF_INFINITY = {math.inf: "Infinity", -math.inf: "-Infinity"}


class _Stateless(Record):
    pass


install(_NO_STATE := RecordKind(_Stateless, {}))


class CompiledCode:
    def __init__(self, reach: Reach, state: RecordKind, interface: Interface) -> None:
        event = RecordKind(object, {"value": interface.payloads[Payload.EVENT]})
        entries = [_interpreter.init, _interpreter.handle]
        self._reach, self._code = (
            reach,
            machine_code(reach, entries, [state, event, None], interface),
        )
        self.entries, self.uses_scratch = self._code.entries, self._code.uses_scratch
        self.parameters = reach.parameters.address
        for warning in self._code.warnings:
            warn(warning)

    def explain(self, pickled: bytes, lines: list[int]) -> tuple[str | None, str]:
        return explain(self._reach, pickled, lines)


@dataclass
class Description:
    lps: int
    layouts: list[str]
    blank_state: bytes
    lookaheads: bytes
    links: LinkTable | None
    parameters: list[tuple[str, str, str | None]]
    fingerprints: list[Fingerprints]
    code: CompiledCode | Interpreter
    reference: Callable[..., Any] | None
    summarize: Callable[[bytes, float], str] | None
    inputs: list[str] = dataclasses.field(default_factory=list)
    until: float | None = None


def describe(model: Any, interpreted: bool, identified: bool) -> Subject:
    state, event, output = kinds = [
        _declared_kind(model, it) for it in ("State", "Event", "Output")
    ]
    state = kinds[0] = _NO_STATE if state is NOTHING else state
    if not isinstance(state, RecordKind) or not has_columns(state):
        raise TypeError(f"{type(model).__name__}.State must be a Record, for handlers to change it")
    _require_handler(model, "init", "state, context")
    _require_handler(model, "handle", "state, event, context")
    lps, reach = _count_lps(model), Reach(model, ["init", "handle"], kinds)
    interface = Interface(state, event, output)
    if interpreted:
        reach.refuse_outside_randomness()
    code = (Interpreter if interpreted else CompiledCode)(reach, state, interface)

    def summarize(data: bytes, time: float) -> str:
        summary = model.summary(values_array(state, bytearray(data), lps), time)
        return json.dumps(_as_json(summary))

    parameters, fingerprints = [], list[Fingerprints]([[], []])
    if identified:
        parameters = _identities(model, reach)
        survey = Survey(model, kinds, [name for name, *_ in parameters])
        fingerprints = [survey.fingerprints("init", "handle"), survey.fingerprints("summary")]
    description = Description(
        lps,
        [json.dumps({"words": it.words, "kind": it.description()}) for it in kinds],
        state.blank(),
        lookaheads(model, lps),
        link_table(model, lps),
        [("model", type(model).__name__, None), *parameters],
        fingerprints,
        code,
        None if interpreted else Reference(reach, state, interface).interpret,
        summarize if callable(getattr(model, "summary", None)) else None,
    )
    return Subject(
        description, lps, state, row_kind(output), lambda: getattr(code, "last_exception", None)
    )


def _declared_kind(model: Any, role: str) -> Kind:
    declared = getattr(model, role)
    try:
        return NOTHING if declared in (None, type(None)) else kind_of(declared)
    except TypeError as error:
        raise TypeError(f"{type(model).__name__}.{role}: {error}") from None


def _require_handler(model: Any, name: str, parameters: str) -> None:
    try:
        inspect.signature(getattr(model, name)).bind(*parameters.split())
    except (AttributeError, TypeError):
        raise TypeError(
            f"{type(model).__name__} needs a method {name}(self, {parameters})"
        ) from None
    if inspect.isgeneratorfunction(getattr(model, name)):
        raise TypeError(
            f"{type(model).__name__}.{name} cannot yield. To wait, send an event to the LP itself"
        )


def _count_lps(model: Any) -> int:
    if not hasattr(model, "lps"):
        raise TypeError(f"{type(model).__name__} needs a method lps(self), for the number of LPs")
    count = model.lps() if callable(model.lps) else model.lps
    if not hasattr(count, "__index__") or not 0 <= operator.index(count) <= MOST_LPS:
        raise ValueError(f"lps must be a whole number from 0 to {MOST_LPS:,}, not {count!r}")
    return operator.index(count)


def _identities(model: Any, reach: Reach) -> list[tuple[str, str, str | None]]:
    """A checkpoint from before a parameter existed is taken to have its default."""

    def text(value: Any) -> str | None:
        if isinstance(value, str):
            return repr(value)
        found = usable(value, "a parameter")
        return identity(found[1]) if found else None

    names = dict.fromkeys([*model._annotations, *sorted(reach.parameters.values)])
    return [
        (
            f"parameter {name}" if name in ("model", "seed") else name,
            value,
            text(getattr(type(model), name, None)),
        )
        for name in names
        if (value := text(getattr(model, name, None))) is not None
    ]


def _as_json(value: Any) -> Any:
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, np.ndarray | np.generic):
        return _as_json(value.tolist())
    if dataclasses.is_dataclass(value) or hasattr(value, "_asdict"):
        value = value._asdict() if isinstance(value, tuple) else vars(value)  # type: ignore[attr-defined]
    if isinstance(value, Mapping):
        return {str(_as_json(key)): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return _SPELLINGS_OF_INFINITY.get(value)
    if not isinstance(value, int | float | str | None):
        raise TypeError(
            f"a summary cannot hold a {type(value).__name__}. Use numbers, text, lists and dicts"
        )
    return value
