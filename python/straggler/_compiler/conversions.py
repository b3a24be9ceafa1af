"""Checks the conversions between kinds of number, which Numba makes in silence."""

from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import cgutils, ir

from .._errors import INTEGER_OVERFLOW
from . import floats
from .site import Site
from .values import DOUBLE, WORD, plain

_NUMBERS = (types.Boolean, types.Integer, types.Float)
_NAMES = ("bool", "int", "float")


def rank(given: Any) -> int | None:
    """A kind of number holds the values of those of lower rank."""
    return next((rank for rank, it in enumerate(_NUMBERS) if isinstance(plain(given), it)), None)


def narrowing(given: Any, wanted: Any) -> tuple[str, str] | None:
    """The names of two kinds of number, if a conversion goes from the wider to the narrower."""
    given, wanted = plain(given), plain(wanted)
    if isinstance(given, types.BaseTuple) and isinstance(wanted, types.BaseTuple):
        return next(filter(None, map(narrowing, given, wanted)), None)
    source, target = rank(given), rank(wanted)
    if source is None or target is None or source <= target:
        return None
    return _NAMES[source], _NAMES[target]


def _numbers(site: Site, value: Any, given: Any, wanted: Any) -> Iterator[tuple[Any, Any, Any]]:
    """Each number in a value whose type changes, with its two types."""
    wanted = plain(wanted)
    if isinstance(given, types.BaseTuple):
        targets = wanted if isinstance(wanted, types.BaseTuple) else [wanted] * len(given)
        items = cgutils.unpack_tuple(site.builder, value, len(given))
        for each in zip(items, given, targets, strict=False):
            yield from _numbers(site, *each)
    elif isinstance(given, _NUMBERS) and isinstance(wanted, _NUMBERS) and plain(given) != wanted:
        yield site.cast(value, given, plain(given)), plain(given), wanted


def _changing(site: Site, variable: ir.Var, wanted: Any) -> list[tuple[Any, Any, Any]]:
    given = site.types[variable.name]
    return list(_numbers(site, site.lower.loadvar(variable.name), given, wanted))


def _require_range(site: Site, value: Any, given: Any, wanted: Any) -> None:
    builder, problem = site.builder, f"OverflowError: the number does not fit an {wanted}"
    if wanted == types.int64:
        problem = f"OverflowError: {INTEGER_OVERFLOW}"
    if isinstance(given, types.Float):
        number = site.cast(value, given, types.float64)
        site.raise_if(
            floats.is_nan(builder, number), "ValueError: cannot convert NaN to an integer"
        )
        site.raise_if(
            floats.is_infinite(builder, number),
            "OverflowError: cannot convert infinity to an integer",
        )
        whole = floats.apply(builder, "trunc", number)
        is_low = builder.fcmp_ordered("<", whole, DOUBLE(wanted.minval))
        is_high = builder.fcmp_ordered(">=", whole, DOUBLE(wanted.maxval + 1))
        site.limit_if(builder.or_(is_low, is_high), problem)
    elif isinstance(given, types.Integer):
        compare = builder.icmp_signed if given.signed else builder.icmp_unsigned
        if wanted.minval > given.minval:
            site.limit_if(compare("<", value, value.type(wanted.minval)), problem)
        if wanted.maxval < given.maxval:
            site.limit_if(compare(">", value, value.type(wanted.maxval)), problem)


def require_range(site: Site, variable: ir.Var, wanted: Any) -> None:
    """For a conversion to an integer that may drop a fraction, as `int` does."""
    if isinstance(wanted, types.Integer):
        for each in _numbers(site, site.value(variable), site.type(variable), wanted):
            _require_range(site, *each)


def require_same_value(site: Site, variable: ir.Var, wanted: Any, holder: str) -> None:
    """For a conversion that Python does not make, since its variables and lists hold any number."""
    builder = site.builder
    for value, given, target in _changing(site, variable, wanted):
        if names := narrowing(given, target):
            number = site.cast(value, given, types.float64)
            whole = floats.apply(builder, "trunc", number)
            if isinstance(target, types.Boolean):
                whole = builder.uitofp(site.cast(value, given, target), DOUBLE)
            site.limit_if(
                builder.fcmp_unordered("!=", whole, number),
                f"TypeError: {holder} began with {names[1]}s, so it cannot take this {names[0]}. "
                f"Begin it with {names[0]}s",
            )
        if isinstance(target, types.Integer):
            _require_range(site, value, given, target)
        # A constant such as `sys.maxsize` stands for a large number, and its last digits do not count.
        elif (given, target) == (types.int64, types.float64) and site.literal(variable) is None:
            zeros = builder.cttz(value, cgutils.false_bit)
            size = builder.select(
                builder.icmp_signed("<", value, WORD(0)), builder.neg(value), value
            )
            zeros = builder.add(zeros, builder.ctlz(size, cgutils.false_bit))
            site.limit_if(
                builder.icmp_signed("<", zeros, WORD(64 - 53)),
                f"OverflowError: {holder} holds floats too, and a float cannot hold this integer "
                "exactly. Convert it with float(), or keep to integers",
            )


def check_arguments(site: Site, call: Any) -> None:
    """Numba passes a float to `range` and its kin by cutting off the fraction, and an unsigned word
    to a field by wrapping it around."""
    for argument, wanted in zip(call.args, site.signature(call).args, strict=False):
        for value, given, target in _changing(site, argument, wanted):
            if (given, target) == (types.uint64, types.int64):
                _require_range(site, value, given, target)
        if narrowing(site.type(argument), wanted) == ("float", "int"):
            raise site.refusal(
                "TypeError: this takes an int, and is given a float. Divide with //, or convert it "
                "with int()"
            )
