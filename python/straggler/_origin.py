"""Lets `replace` call a model's own constructor again, since that may derive attributes."""

import abc
import contextlib
import copy
import inspect
import pickle
from typing import Any

from ._constants import MISSING
from ._parameters import identity, usable

# An attribute of a model whose constructor has returned. It has an `_Origin` if that is its own.
ORIGIN = "_straggler_origin"


class _Snapshot:
    """An argument as it was when the constructor got it, whatever happens to it later."""

    def __init__(self, value: Any) -> None:
        self._pickle, self._value = None, None
        # A deep copy runs in Python, and is slow for a large graph.
        try:
            self._pickle = pickle.dumps(value)
        except Exception:  # noqa: BLE001 (it holds a lambda, say, and each class raises its own)
            self._value = _copied(value)

    def value(self) -> Any:
        return pickle.loads(self._pickle) if self._pickle else _copied(self._value)

    def __reduce__(self) -> tuple[Any, ...]:
        """Its own pickle may name a class of this script, which another process lacks."""
        return _Snapshot, (self.value(),)


def _copied(value: Any) -> Any:
    """What cannot be copied, such as an open file, is shared."""
    with contextlib.suppress(Exception):
        return copy.deepcopy(value)
    return value


def _contents(value: Any) -> str | None:
    """What a handler would read from a list or a table, which can be edited in place."""
    if isinstance(value, list) or hasattr(value, "iloc"):
        with contextlib.suppress(ValueError):
            found = usable(value, "an attribute")
            return found and identity(found[1])
    return None


class _Origin:
    """The arguments of a constructor, and the attributes that it has made of them."""

    def __init__(self, positional: tuple[Any, ...], named: dict[str, Any]) -> None:
        self.positional = [_Snapshot(it) for it in positional]
        self.named = {name: _Snapshot(it) for name, it in named.items()}
        self._made: dict[str, tuple[Any, str | None]] = {}

    def remember(self, attributes: dict[str, Any]) -> None:
        self._made = {name: (it, _contents(it)) for name, it in attributes.items()}

    def has_made(self, name: str, value: Any) -> bool:
        """Whether an attribute is as the constructor left it."""
        made, contents = self._made.get(name, (MISSING, None))
        # A pickle of a model keeps all else that is shared, but copies each number.
        is_equal = type(made) is type(value) in (int, float) and repr(made) == repr(value)
        return (made is value or is_equal) and contents == _contents(value)


class Remembering(abc.ABCMeta):
    """The type of a class whose instances know how they were made."""

    def __call__(cls, /, *positional: Any, **named: Any) -> Any:
        origin = _Origin(positional, named) if cls.has_own_constructor() else None
        model = super().__call__(*positional, **named)
        if origin:
            origin.remember(vars(model))
        vars(model)[ORIGIN] = origin
        return model

    def has_own_constructor(cls) -> bool:
        """Whether it overrides that of the first class of this type, which is `Model`."""
        first = [base for base in cls.__mro__ if isinstance(base, Remembering)][-1]
        return inspect.getattr_static(cls, "__init__") is not vars(first)["__init__"]


def rebuilt(model: Any, parameters: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A copy with the parameters that the constructor takes, and the others."""
    if (origin := vars(model).get(ORIGIN)) is None:
        return copy.copy(model), parameters
    positional = [it.value() for it in origin.positional]
    named = {name: it.value() for name, it in origin.named.items()}
    signature = inspect.signature(model.__init__)
    call, rest = signature.bind(*positional, **named), {}
    catch_all = [it.name for it in signature.parameters.values() if it.kind is it.VAR_KEYWORD]
    for name, value in parameters.items():
        if name in signature.parameters:
            call.arguments[name] = value
        elif catch_all:
            call.arguments[catch_all[0]] = {**call.arguments.get(catch_all[0], {}), name: value}
        else:
            rest[name] = value
    if len(rest) == len(parameters):
        return copy.copy(model), rest
    new = type(model)(*call.args, **call.kwargs)
    # What was set or edited after the constructor had run stays so.
    for name, value in vars(model).items():
        if name not in (ORIGIN, *parameters) and not origin.has_made(name, value):
            vars(new)[name] = value
    return new, rest
