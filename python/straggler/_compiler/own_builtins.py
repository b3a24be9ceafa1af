"""Plain functions that are compiled in the place of Numba's versions of Python's builtins."""

import functools
import math
from typing import Any

import numpy as np

from .primitives import fused_multiply_add, holds_nan, keys_of, limit


@functools.cache
def calling(function: Any) -> Any:
    """A builtin gets our checks only where our own code calls it, and `map` is not our code."""
    return lambda item: function(item)


def integer_power(base: int, exponent: int) -> int:
    limit(exponent < 0, "ValueError: an integer has no negative power; write the base as a float")
    result = 1
    while True:
        if exponent & 1:
            result *= base
        exponent >>= 1
        if exponent == 0:
            return result
        base *= base


def total(items: Any, start: int) -> int:
    for item in items:
        start += item
    return start


def round_to_digits(number: float, digits: int) -> float:
    """Python rounds the exact value. Where scaling it gives a tie, the error of scaling decides."""
    if not math.isfinite(number):
        return number
    limit(abs(digits) > 22, "ValueError: compiled code rounds to at most 22 digits")
    scale = 10.0 ** abs(digits)
    if digits >= 0:
        scaled = number * scale
        error = fused_multiply_add(number, scale, -scaled)
    else:
        scaled = number / scale
        error = fused_multiply_add(-scaled, scale, number)
    if abs(scaled) >= 2.0**53:
        return number
    whole = np.rint(scaled)
    if abs(whole - scaled) == 0.5 and error != 0:
        whole = math.copysign(scaled + math.copysign(0.5, error), number)
    return float(whole / scale if digits >= 0 else whole * scale)


def sorted_list(iterable: Any, key: Any = None, reverse: bool = False) -> Any:
    items = list(iterable)
    sort_list(items, key, reverse)
    return items


def sort_list(items: Any, key: Any = None, reverse: bool = False) -> None:
    _arrange(items, _stable_order(keys_of(items, key), bool(reverse)))


def _arrange(items: Any, order: Any) -> None:
    before = items.copy()
    for place in range(len(order)):
        items[place] = before[order[place]]


def _stable_order(keys: Any, reverse: bool) -> Any:
    """The indices of the keys in order, by a merge sort. Numba's quicksort shuffles ties."""
    count, width = len(keys), 1
    order, merged = [0] * count, [0] * count
    for index in range(count):
        limit(count > 1 and holds_nan(keys[index]), "ValueError: a NaN has no place in an order")
        order[index] = index
    while width < count:
        for start in range(0, count, 2 * width):
            middle, end = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for place in range(start, end):
                takes_right = left == middle
                if left < middle and right < end:
                    first, second = keys[order[left]], keys[order[right]]
                    takes_right = first < second if reverse else second < first
                merged[place] = order[right if takes_right else left]
                right += takes_right
                left += not takes_right
        order, merged, width = merged, order, 2 * width
    return order


def require_no_ties(array: Any, order: Any) -> None:
    for place in range(1, len(order)):
        limit(
            array[order[place - 1]] == array[order[place]],
            "ValueError: NumPy's argsort orders ties differently on each processor. Give it "
            'kind="stable"',
        )


def require_no_negative_power(exponent: Any) -> None:
    if np.any(np.asarray(exponent) < 0):
        raise ValueError("integers to negative integer powers are not allowed")


def copy_of(items: Any) -> Any:
    return items.copy()


def copy_by_columns(array: Any) -> Any:
    return array.T.copy().T
