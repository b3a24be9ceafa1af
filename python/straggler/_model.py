"""The base class of a model that is written in Python."""

import functools
import inspect
from typing import Any, ClassVar, Self, dataclass_transform

from ._context import Context
from ._description import describe
from ._errors import PARAMETERS_ARE_READ_ONLY
from ._interpreter import IS_FROZEN
from ._origin import ORIGIN, Remembering, rebuilt
from ._parameters import clean
from ._reach import names_in
from ._records import own_annotations
from ._runnable import Runnable, Subject

_ROLES = ("State", "Event", "Output")
_OPTIONAL_METHODS = ("lps", "lookahead", "links", "link_lookahead", "summary")


@dataclass_transform(kw_only_default=True, eq_default=False)
class Model(Runnable, metaclass=Remembering):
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
        if missing and not type(self).has_own_constructor():
            raise TypeError(f"{type(self).__name__} needs a value for {', '.join(missing)}")
        for name in self._annotations.keys() - parameters.keys() - {*missing}:
            setattr(self, name, getattr(self, name))

    def _assign(self, parameters: dict[str, Any]) -> None:
        for name, value in parameters.items():
            is_constant = hasattr(self, name) and not callable(getattr(self, name))
            if name not in self._annotations and not is_constant:
                raise TypeError(self._no_such_parameter(name))
            setattr(self, name, value)

    def _no_such_parameter(self, name: str) -> str:
        known = ", ".join(self._annotations) or "none"
        return f"{type(self).__name__} has no parameter `{name}`; it has {known}"

    def _would_ignore(self, name: str) -> bool:
        """Whether a new attribute is one that none of its code names, as a misspelt one is."""
        is_known = name in (*self._annotations, *_OPTIONAL_METHODS, "handle", *dir(self))
        return not is_known and not name.startswith("_") and name not in names_in(type(self))

    def __setattr__(self, name: str, value: Any) -> None:
        if IS_FROZEN in vars(self):
            raise AttributeError(PARAMETERS_ARE_READ_ONLY)
        if ORIGIN in vars(self) and self._would_ignore(name):
            raise AttributeError(self._no_such_parameter(name))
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
        model: Self
        model, rest = rebuilt(self, parameters)
        for name in list(vars(model)):
            declared = inspect.getattr_static(type(model), name, None)
            if isinstance(declared, functools.cached_property):
                del vars(model)[name]
        model._assign(rest)
        return model

    def _subject(self, interpreted: bool, identified: bool) -> Subject:
        return describe(self, interpreted, identified)
