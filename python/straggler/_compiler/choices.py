"""What `rng.choice` chooses from: a count, a range, or a sequence. Only the types tell which."""

from typing import Any

from numba import types
from numba.extending import overload

from .. import _context


def count_of(choices: Any) -> Any:
    return _context.count_of(choices)


def item_of(choices: Any, index: Any) -> Any:
    return _context.item_of(choices, index)


# A strict overload would want the annotations on each lambda too.
@overload(count_of, strict=False)
def _count_of(choices: Any) -> Any:
    if isinstance(choices, types.Integer):
        return lambda choices: choices
    return lambda choices: len(choices)


@overload(item_of, strict=False)
def _item_of(choices: Any, index: Any) -> Any:
    if isinstance(choices, types.Integer):
        return lambda choices, index: index
    if isinstance(choices, types.RangeType):
        return lambda choices, index: choices.start + index * choices.step
    return lambda choices, index: choices[index]


TWINS: dict[Any, Any] = {_context.count_of: count_of, _context.item_of: item_of}
