"""exp and log as branch-free polynomials: a call into libm would stop LLVM from vectorising."""

import math

from tailsum.kernel.intrinsics import bits_of, fma, from_bits
from tailsum.kernel.jit import inlined

# Chebyshev fits, highest power first: (eʳ − 1 − r)/r² for |r| ≤ ln(2)/2, and
# (2·atanh(s)/s − 2)/s² as a polynomial in s², for |s| ≤ (√2 − 1)/(√2 + 1).
_EXP_TERMS = (
    2.510038549551032e-08,
    2.7620088445409746e-07,
    2.7557268459997064e-06,
    2.4801521295954376e-05,
    0.00019841269863053618,
    0.0013888888917213717,
    0.008333333333330062,
    0.04166666666662413,
    0.16666666666666669,
    0.5000000000000001,
)
_LOG_TERMS = (
    0.14616585424888623,
    0.15331710618210773,
    0.18182889455674947,
    0.22222211130259878,
    0.2857142862600327,
    0.39999999999899444,
    0.666666666666667,
)
_LN2 = 0.6931471805599453
_LN2_REMAINDER = 2.3190468138462996e-17
# Adding this rounds to an integer, and leaves that integer in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = 0x4338000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


@inlined
def _horner(terms: tuple[float, ...], at: float) -> float:
    total = terms[0]
    for index in range(1, len(terms)):
        total = fma(total, at, terms[index])
    return total


@inlined
def exp(x: float) -> float:
    """eˣ to about one unit in the last place, with gradual underflow and overflow to infinity."""
    x = -750.0 if x < -750.0 else x
    x = 750.0 if x > 750.0 else x
    shifted = fma(x, 1.0 / _LN2, _ROUNDER)
    whole = shifted - _ROUNDER
    rest = fma(whole, -_LN2_REMAINDER, fma(whole, -_LN2, x))
    mantissa = fma(fma(_horner(_EXP_TERMS, rest), rest, 1.0), rest, 1.0)
    # 2^power in two halves, each of which is a normal number.
    power = bits_of(shifted) - _ROUNDER_BITS
    half = power >> 1
    return mantissa * from_bits((half + 1023) << 52) * from_bits((power - half + 1023) << 52)


@inlined
def log(x: float) -> float:
    """ln x to about two units in the last place, for x from 2⁻¹⁰²² up to infinity."""
    power = (bits_of(x) - _SQRT_HALF_BITS) >> 52
    mantissa = from_bits(bits_of(x) - (power << 52))
    whole = from_bits(power + _ROUNDER_BITS) - _ROUNDER
    s = (mantissa - 1.0) / (mantissa + 1.0)
    square = s * s
    value = fma(whole, _LN2, s * fma(_horner(_LOG_TERMS, square), square, 2.0))
    return value if x < math.inf else x
