"""Lets `replace` call a model's own constructor again, since that may derive attributes."""

import abc
import copy
import inspect
from typing import Any

# An attribute of a model: its constructor's arguments, and the attributes that it made of them.
_ORIGIN = "_straggler_origin"


class Remembering(abc.ABCMeta):
    """The type of a class whose instances know how they were made."""

    def __call__(cls, /, *positional: Any, **named: Any) -> Any:
        model = super().__call__(*positional, **named)
        if cls.has_own_constructor():
            vars(model)[_ORIGIN] = positional, named, dict(vars(model))
        return model

    def has_own_constructor(cls) -> bool:
        """Whether it overrides that of the first class of this type, which is `Model`."""
        first = [base for base in cls.__mro__ if isinstance(base, Remembering)][-1]
        return inspect.getattr_static(cls, "__init__") is not vars(first)["__init__"]


def rebuilt(model: Any, parameters: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A copy with the parameters that the constructor takes, and the others."""
    if _ORIGIN not in vars(model):
        return copy.copy(model), parameters
    positional, named, made = vars(model)[_ORIGIN]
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
    # What was set after the constructor had run stays set.
    for name, value in vars(model).items():
        if name not in (_ORIGIN, *parameters) and (name not in made or made[name] is not value):
            vars(new)[name] = value
    return new, rest
