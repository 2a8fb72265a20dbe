"""A vector raised to a power, quickly and to about five digits. It exists in compiled code only.

Processors have no instruction for it, so it is made of a logarithm and an exponential in single precision, each a
polynomial on the bits of a number.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

import omopt.compiling.jit  # noqa: F401  (marks this file as one that the cached machine code depends on)
from omopt.simulation.simd.vectors import LANES, intrinsic

_SINGLES, _WORDS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_FRACTION_BITS, _BIAS = 23, 127
_LARGEST_EXPONENT = 125.0
# Chebyshev interpolants, highest power first: log2(1 + x) / x and 2 ** x, for x from 0 to 1.
_LOG = (0.02001665, -0.0946268097, 0.213943212, -0.338377198, 0.477496364, -0.721144092, 1.44269298)
_EXP = (0.0136703095, 0.0517449978, 0.241604357, 0.692972922, 1.00000349)


def _singles(value: float) -> ir.Constant:
    return ir.Constant(_SINGLES, [float(np.float32(value))] * LANES)


def _words(value: int) -> ir.Constant:
    return ir.Constant(_WORDS, [value] * LANES)


def _polynomial(builder: Any, coefficients: tuple[float, ...], x: Any) -> Any:
    total = _singles(coefficients[0])
    for coefficient in coefficients[1:]:
        total = builder.fadd(builder.fmul(total, x), _singles(coefficient))
    return total


def _log2(builder: Any, singles: Any) -> Any:
    bits = builder.bitcast(singles, _WORDS)
    exponent = builder.sub(builder.ashr(bits, _words(_FRACTION_BITS)), _words(_BIAS))
    fraction = builder.and_(bits, _words((1 << _FRACTION_BITS) - 1))
    from_one_to_two = builder.bitcast(builder.or_(fraction, _words(_BIAS << _FRACTION_BITS)), _SINGLES)
    x = builder.fsub(from_one_to_two, _singles(1))
    return builder.fadd(builder.sitofp(exponent, _SINGLES), builder.fmul(x, _polynomial(builder, _LOG, x)))


def _exp2(builder: Any, singles: Any) -> Any:
    for symbol, limit in (("<", _singles(_LARGEST_EXPONENT)), (">", _singles(-_LARGEST_EXPONENT))):
        singles = builder.select(builder.fcmp_ordered(symbol, singles, limit), singles, limit)
    biased = builder.fptosi(builder.fadd(singles, _singles(_BIAS)), _WORDS)  # positive, so it is rounded down
    x = builder.fsub(singles, builder.sitofp(builder.sub(biased, _words(_BIAS)), _SINGLES))
    whole_power = builder.bitcast(builder.shl(biased, _words(_FRACTION_BITS)), _SINGLES)
    return builder.fmul(whole_power, _polynomial(builder, _EXP, x))


@intrinsic
def power(typing: Any, base: Any, exponent: Any) -> Any:
    """`base ** exponent`, for a vector that is not negative and a positive number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        factor = builder.insert_element(
            _singles(0), builder.fptrunc(values[1], ir.FloatType()), ir.IntType(32)(0)
        )
        factors = builder.shuffle_vector(factor, factor, ir.Constant(_WORDS, None))
        logarithm = _log2(builder, builder.fptrunc(values[0], _SINGLES))
        return builder.fpext(_exp2(builder, builder.fmul(logarithm, factors)), values[0].type)

    return base(base, types.float64), emit
