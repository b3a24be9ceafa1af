"""The package's exceptions, and how they name a line of the user's code."""

import linecache
from collections.abc import Sequence
from typing import NamedTuple

PARAMETERS_ARE_READ_ONLY = (
    "a handler cannot change a parameter, since all LPs share it. Keep what changes in the state"
)
USE_THE_CONTEXTS_RNG = (
    "a handler cannot use `random` or `np.random`, whose numbers would differ when an event is "
    "run again. Draw from `context.rng`, as in `context.rng.random()`"
)
INSTEAD_OF_OVERFLOW = "Use a float, or for a hash straggler.wrapping_mul and wrapping_add"
INTEGER_OVERFLOW = f"an integer does not fit 64 bits. {INSTEAD_OF_OVERFLOW}"
STATE_IS_RETURNED = "handle must change the state that it is given, and not return another"
QUEUE_IS_RESIZED = (
    "the queue has gained or lost an item during a loop over it. Loop over list(queue)"
)


class ModelError(Exception):
    """A committed event has failed. `lp`, `time` and `seed` say which."""

    __module__ = "straggler"
    lp: int | None = None
    time: float | None = None
    seed: int | None = None


class CompileError(ModelError):
    """A handler has code that cannot run. No event was run, so `lp`, `time` and `seed` are None."""

    __module__ = "straggler"


class Explained(Exception):
    """Stands for an exception whose message the engine already holds."""


class Place(NamedTuple):
    """A line of a function."""

    file: str
    line: int
    function: str

    def source(self) -> str:
        return linecache.getline(self.file, self.line).strip()

    def __str__(self) -> str:
        source = self.source()
        return f"{self.file}, line {self.line}, in {self.function}" + (source and f": `{source}`")


def is_own_module(name: str | None) -> bool:
    """Whether a module is part of this package, whose lines mean nothing to a user."""
    return (name or "").partition(".")[0] == "straggler"


def explanation(error: BaseException, places: Sequence[Place]) -> tuple[str | None, str]:
    """The message of a handler's exception, if it has its own, and its places from the inside out."""
    where = "".join(
        f"; {'called from' if depth else 'at'} {place}" for depth, place in enumerate(places)
    )
    if isinstance(error, Explained):
        return None, where
    text = str(error)
    if "read-only" in text:
        text = PARAMETERS_ARE_READ_ONLY
    if "RERAISE" in text:
        return "an exception has passed through `finally`, which loses it when compiled", where
    return type(error).__name__ + (text and f": {text}"), where
