"""Arithmetic that wraps around at 64 bits, for hashes. The compiler has its own versions."""

import operator


def _wrapped(number: int) -> int:
    return (number + 2**63) % 2**64 - 2**63


def wrapping_add(a: int, b: int, /) -> int:
    """The lowest 64 bits of `a + b`, as a signed integer."""
    return _wrapped(operator.index(a) + operator.index(b))


def wrapping_sub(a: int, b: int, /) -> int:
    """The lowest 64 bits of `a - b`, as a signed integer."""
    return _wrapped(operator.index(a) - operator.index(b))


def wrapping_mul(a: int, b: int, /) -> int:
    """The lowest 64 bits of `a * b`, as a signed integer."""
    return _wrapped(operator.index(a) * operator.index(b))
