"""The commonest draws as inline code, since a call would cost a quarter of a brief event.

These repeat the engine's `rng.rs`, `wyrand.rs`, `distributions.rs` and `maths.rs` operation by
operation. Those never change, and a test holds the two to the same bits. Anything rare is left to
the engine.
"""

import math
import struct
from collections.abc import Callable
from typing import Any

from llvmlite import ir

from .._calls import RANDOM_STATE
from .values import DOUBLE, WORD, at, typed

_INCREMENT, _WHITENER = 0xA076_1D64_78BD_642F, 0xE703_7ED1_A0B4_28DB
_LN_2_HIGH, _LN_2_LOW = 0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10
_FRACTION_BITS = 52
_WIDE = ir.IntType(128)


class Generator:
    """The next word of a frame's generator, and the state that follows it."""

    def __init__(self, builder: Any, frame: Any) -> None:
        self.builder, self.slot = builder, typed(builder, at(builder, frame, RANDOM_STATE), WORD)
        self.state = builder.add(builder.load(self.slot), WORD(_INCREMENT))
        self.word = builder.xor(*self.product(self.state, builder.xor(self.state, WORD(_WHITENER))))

    def product(self, one: Any, other: Any) -> tuple[Any, Any]:
        """The high half and the low half."""
        builder = self.builder
        wide = builder.mul(builder.zext(one, _WIDE), builder.zext(other, _WIDE))
        return builder.trunc(builder.lshr(wide, _WIDE(64)), WORD), builder.trunc(wide, WORD)

    def _odd(self) -> Any:
        return self.builder.or_(self.builder.lshr(self.word, WORD(11)), WORD(1))

    def unit(self) -> Any:
        return self.builder.fmul(self.builder.sitofp(self._odd(), DOUBLE), DOUBLE(2.0**-53))

    def bits_of_unit(self) -> Any:
        """Made from integers alone, they are ready some cycles sooner than those of `unit`."""
        builder, odd = self.builder, self._odd()
        shift = builder.sub(builder.ctlz(odd, ir.IntType(1)(1)), WORD(11))
        # The leading one adds 1 to this exponent.
        exponent = builder.shl(builder.sub(WORD(1021), shift), WORD(_FRACTION_BITS))
        return builder.add(exponent, builder.shl(odd, shift))


class _Float:
    """Lets the formulas below be written as in Rust."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _apply(self, operation: Any, other: "_Float") -> "_Float":
        return _Float(self.builder, operation(self.value, other.value))

    def __add__(self, other: "_Float") -> "_Float":
        return self._apply(self.builder.fadd, other)

    def __sub__(self, other: "_Float") -> "_Float":
        return self._apply(self.builder.fsub, other)

    def __mul__(self, other: "_Float") -> "_Float":
        return self._apply(self.builder.fmul, other)

    def __truediv__(self, other: "_Float") -> "_Float":
        return self._apply(self.builder.fdiv, other)


def _ln(builder: Any, bits: Any) -> Any:
    def constant(value: float) -> _Float:
        return _Float(builder, DOUBLE(value))

    def pair(first: float) -> _Float:
        return constant(2.0 / first) + z * constant(2.0 / (first + 2.0))

    (middle,) = struct.unpack("q", struct.pack("d", math.sqrt(2) / 2))
    power = builder.ashr(builder.sub(bits, WORD(middle)), WORD(_FRACTION_BITS))
    m = builder.bitcast(builder.sub(bits, builder.shl(power, WORD(_FRACTION_BITS))), DOUBLE)
    exponent, x = _Float(builder, builder.sitofp(power, DOUBLE)), _Float(builder, m) - constant(1.0)
    s = x / (constant(2.0) + x)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    tail = (pair(3.0) + z2 * pair(7.0)) + z4 * ((pair(11.0) + z2 * pair(15.0)) + z4 * pair(19.0))
    near_one = x - s * (x - z * tail)
    return (exponent * constant(_LN_2_HIGH) + (near_one + exponent * constant(_LN_2_LOW))).value


def _is_non_negative(builder: Any, number: Any) -> Any:
    """Finite too. It leaves -0.0 to the engine."""
    return builder.icmp_unsigned("<", builder.bitcast(number, WORD), WORD(0x7FF << _FRACTION_BITS))


def _random(generator: Generator) -> tuple[Any, Any]:
    return ir.IntType(1)(1), generator.unit()


def _uniform(generator: Generator, low: Any, high: Any) -> tuple[Any, Any]:
    builder = generator.builder
    width = builder.fsub(high, low)
    value = builder.fadd(low, builder.fmul(width, generator.unit()))
    return builder.and_(
        _is_non_negative(builder, width), builder.fcmp_ordered("<", value, high)
    ), value


def _integer(generator: Generator, low: Any, high: Any, endpoint: Any) -> tuple[Any, Any]:
    builder = generator.builder
    count = builder.add(builder.sub(high, low), endpoint)
    index, rest = generator.product(generator.word, count)
    is_range = builder.and_(
        builder.icmp_signed("<", low, high), builder.icmp_signed(">", count, WORD(0))
    )
    return builder.and_(is_range, builder.icmp_unsigned(">=", rest, count)), builder.add(low, index)


def _exponential(generator: Generator, mean: Any) -> tuple[Any, Any]:
    builder = generator.builder
    value = builder.fmul(mean, builder.fneg(_ln(builder, generator.bits_of_unit())))
    return _is_non_negative(builder, mean), value


# By the name of the engine's function. Each returns whether it has the result, and that.
INLINE: dict[str, Callable[..., tuple[Any, Any]]] = {
    "random": _random,
    "uniform": _uniform,
    "integer": _integer,
    "exponential": _exponential,
}


def inline_or_else(
    builder: Any, name: str, arguments: list[Any], call_engine: Callable[[], Any]
) -> Any:
    """`arguments` begins with the frame."""
    if name not in INLINE:
        return call_engine()
    generator = Generator(builder, arguments[0])
    has_result, inline = INLINE[name](generator, *arguments[1:])
    usual_block = builder.block
    with builder.if_then(builder.not_(has_result), likely=False):
        rarely, rare_block = [call_engine(), builder.load(generator.slot)], builder.block

    def merged(usual: Any, rare: Any) -> Any:
        value = builder.phi(usual.type)
        value.add_incoming(usual, usual_block)
        value.add_incoming(rare, rare_block)
        return value

    result, state = map(merged, [inline, generator.state], rarely)
    # With one store for both paths, the next draw finds the state in a register.
    builder.store(state, generator.slot)
    return result
