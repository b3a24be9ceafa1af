"""The base class of a model that is written in Python."""

import abc
import contextlib
import copy
import functools
import inspect
from typing import Any, ClassVar, Self, dataclass_transform

from ._context import Context
from ._description import describe
from ._errors import PARAMETERS_ARE_READ_ONLY
from ._interpreter import IS_FROZEN
from ._parameters import clean
from ._records import own_annotations
from ._runnable import Runnable, Subject

_ROLES = ("State", "Event", "Output")
# An attribute of a model: its constructor's arguments, and the attributes that it made of them.
_ORIGIN = "_straggler_origin"


class _Remembering(abc.ABCMeta):
    """Keeps the arguments of a model's own constructor, so that `replace` can call it again."""

    def __call__(cls, /, *positional: Any, **named: Any) -> Any:
        model = super().__call__(*positional, **named)
        if has_own_constructor(cls):
            vars(model)[_ORIGIN] = positional, named, dict(vars(model))
        return model


def has_own_constructor(cls: Any) -> bool:
    return cls.__init__ is not Model.__init__


@dataclass_transform(kw_only_default=True, eq_default=False)
class Model(Runnable, metaclass=_Remembering):
    """A system of logical processes (LPs), numbered from 0, that send each other events.

    A subclass names its `State`, `Event` and `Output`, declares its parameters as a dataclass does,
    and has these methods:

    - `lps(self)`: the number of LPs. An integer parameter of that name will do.
    - `init(self, state, context)`: sets up one LP at time 0, and sends its first events.
    - `handle(self, state, event, context)`: handles one event.

    `init` and `handle` are compiled, with all that they call. They may run more than once and on
    several threads, so they act only through `state` and `context`. These are optional:

    - `lookahead(self, lp)`: the least delay of a send to another LP. A parameter will do.
    - `links(self, lp)`: the other LPs that it may send to, or None for all.
    - `link_lookahead(self, sender, receiver)`: the least delay along one link.
    - `summary(self, states, time)`: figures from the array of all states, in a dict.
    """

    State: ClassVar[Any] = None
    """What one LP remembers: a `Record`."""
    Event: ClassVar[Any] = None
    """What LPs send each other: a `Record`, a number, an enum, or None."""
    Output: ClassVar[Any] = None
    """What `context.emit` takes, likewise."""
    _annotations: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        own = {name: it for name, it in own_annotations(cls).items() if name not in _ROLES}
        if taken := [name for name in own if name == "handle" or hasattr(Model, name)]:
            raise TypeError(f"a parameter cannot be called `{taken[0]}`, as a method of Model is")
        inherited = [getattr(base, "_annotations", {}) for base in reversed(cls.__bases__)]
        declared = {name: it for each in [*inherited, own] for name, it in each.items()}
        # A subclass may put a method in the place of a parameter, such as `lps`.
        methods = {name for name in declared.keys() - own if callable(vars(cls).get(name))}
        cls._annotations = {name: it for name, it in declared.items() if name not in methods}

    def __init__(self, /, **parameters: Any) -> None:
        self._assign(parameters)
        missing = [name for name in self._annotations if not hasattr(self, name)]
        if missing and not has_own_constructor(type(self)):
            raise TypeError(f"{type(self).__name__} needs a value for {', '.join(missing)}")
        for name in self._annotations.keys() - parameters.keys() - {*missing}:
            setattr(self, name, getattr(self, name))

    def _assign(self, parameters: dict[str, Any]) -> None:
        for name, value in parameters.items():
            is_constant = hasattr(self, name) and not callable(getattr(self, name))
            if name not in self._annotations and not is_constant:
                known = ", ".join(self._annotations) or "none"
                raise TypeError(f"{type(self).__name__} has no parameter `{name}`; it has {known}")
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        if IS_FROZEN in vars(self):
            raise AttributeError(PARAMETERS_ARE_READ_ONLY)
        what = f"the parameter `{name}`"
        super().__setattr__(name, clean(value, self._annotations.get(name), what))

    def __repr__(self) -> str:
        def show(value: Any) -> str:
            return f"<array of shape {value.shape}>" if hasattr(value, "shape") else repr(value)

        values = (f"{name}={show(getattr(self, name, None))}" for name in self._annotations)
        return f"{type(self).__name__}({', '.join(values)})"

    def init(self, state: Any, context: Context, /) -> None:
        """Sets up the LP `context.id` at time 0. Its state has the record's defaults."""

    def replace(self, **parameters: Any) -> Self:
        model, rest = self._rebuilt(parameters)
        for name in list(vars(model)):
            if isinstance(
                inspect.getattr_static(type(model), name, None), functools.cached_property
            ):
                del vars(model)[name]
        model._assign(rest)
        return model

    def _rebuilt(self, parameters: dict[str, Any]) -> tuple[Self, dict[str, Any]]:
        """A copy, and the parameters that are still to be set.

        Those that the model's own constructor takes go through it, since it may derive others.
        """
        if _ORIGIN not in vars(self):
            return copy.copy(self), parameters
        positional, named, made = vars(self)[_ORIGIN]
        signature = inspect.signature(self.__init__)  # type: ignore[misc]
        call = signature.bind(*positional, **named)
        others = next(
            (it.name for it in signature.parameters.values() if it.kind is it.VAR_KEYWORD), None
        )
        rest = {}
        for name, value in parameters.items():
            if name in signature.parameters:
                call.arguments[name] = value
            elif others:
                call.arguments[others] = {**call.arguments.get(others, {}), name: value}
            else:
                rest[name] = value
        if len(rest) == len(parameters):
            return copy.copy(self), rest
        model = type(self)(*call.args, **call.kwargs)
        later = {
            name: it for name, it in vars(self).items() if name not in made or made[name] is not it
        }
        vars(model).update({name: later[name] for name in later.keys() - {_ORIGIN, *parameters}})
        return model, rest

    def _subject(self, interpreted: bool, identified: bool) -> contextlib.nullcontext[Subject]:
        return contextlib.nullcontext(describe(self, interpreted, identified))
