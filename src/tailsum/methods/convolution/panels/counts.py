"""The total of a count of claims, in a number of sums that grows as the logarithm of the count.

Convolution powers by binary exponentiation (Knuth, The Art of Computer Programming, 4.6.3). Poisson
and negative binomial totals are infinitely divisible, so they are such powers too.
"""

import math

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.panels.accuracy import Accuracy
from tailsum.methods.convolution.panels.algebra import ZERO, Term, add, mix
from tailsum.methods.convolution.panels.measure import Measure
from tailsum.methods.convolution.panels.spans import log_sum, log_sums_from
from tailsum.model.counts import Binomial, Count, NegativeBinomial, Poisson
from tailsum.model.factors import Floats

_PERIOD_COUNTS = 40
"""A period has a mean of one claim at most, so this many have a chance below 1e-47."""
_WHOLE = 1e-14
"""A shape comes from a mean and a variance, whose rounding may leave it this far from whole."""


def compound(count: Count, claim: Measure, accuracy: Accuracy) -> Measure:
    """The law of the sum of `count` independent claims."""
    if isinstance(count, Binomial):
        if count.p < 1:
            trial = [Term(math.log1p(-count.p), ZERO), Term(math.log(count.p), claim)]
            claim = mix(trial, accuracy.repeated(count.n))
        return _power(claim, count.n, accuracy)
    if isinstance(count, Poisson):
        return _poisson(count.mean, claim, accuracy)
    if isinstance(count, NegativeBinomial):
        return _negative_binomial(count.r, count.beta, claim, accuracy)
    least, most = (int(end) for end in count.support)
    _require_short(most - least)
    rest = _series(count.log_pmf(np.arange(least, most + 1)), claim, accuracy)
    return add(_power(claim, least, accuracy), rest, accuracy)


def _power(law: Measure, copies: int, accuracy: Accuracy) -> Measure:
    """By doubling, from the highest binary digit down."""
    total = ZERO
    for place in reversed(range(copies.bit_length())):
        closer = accuracy.repeated(2**place)
        total = add(total, total, closer)
        if copies >> place & 1:
            total = add(total, law, closer)
    return total


def _poisson(mean: float, claim: Measure, accuracy: Accuracy) -> Measure:
    """As copies of a short period, in which even the deepest tail has about one claim."""
    busiest = _busiest(mean, -accuracy.log_floor)
    doublings = max(math.ceil(math.log2(busiest)), 0)
    counts = np.arange(_PERIOD_COUNTS)
    log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))
    chances = counts * math.log(busiest / 2**doublings) - log_factorials
    needed = chances > accuracy.repeated(2**doublings).log_negligible
    logs = (counts * math.log(mean / 2**doublings) - log_factorials)[needed]
    period = _series(logs, claim, accuracy.repeated(2**doublings))
    return _power(period, 2**doublings, accuracy)


def _busiest(mean: float, depth: float) -> float:
    """About the Poisson count that has the chance exp(−depth), by Bennett's inequality."""
    return mean + math.sqrt(2 * mean * depth) + depth / math.log(math.e + depth / mean)


def _negative_binomial(shape: float, beta: float, claim: Measure, accuracy: Accuracy) -> Measure:
    """As copies of a geometric count if the shape is whole, else of one with a shape up to 1."""
    log_ratio = -math.log1p(1 / beta)
    whole = abs(shape - round(shape)) < _WHOLE * shape
    copies = round(shape) if whole else 2 ** max(math.ceil(math.log2(shape)), 0)
    closer = accuracy.repeated(copies)
    length = math.ceil(closer.log_floor / log_ratio) + 1
    if whole:
        return _power(_geometric(log_ratio, length, claim, closer), copies, accuracy)
    _require_short(length)
    counts = np.arange(length)
    steps = log_ratio + np.log((counts + shape / copies) / (counts + 1))
    return _power(_series(np.append(0.0, np.cumsum(steps)), claim, closer), copies, accuracy)


def _geometric(log_ratio: float, length: int, claim: Measure, accuracy: Accuracy) -> Measure:
    """The binary digits of a geometric count are independent: 1/(1 − z) = Π (1 + z^(2^j))."""
    total, block = ZERO, claim
    for place in range(length.bit_length()):
        if place:
            block = add(block, block, accuracy.repeated(-1 / (log_ratio * 2**place)))
        total = mix([Term(0.0, total), Term(log_ratio * 2**place, total, block)], accuracy)
    return total


def _series(log_weights: Floats, claim: Measure, accuracy: Accuracy) -> Measure:
    """The mixture of 0, 1, 2, ... claims, in about 2√n sums (Paterson and Stockmeyer)."""
    log_weights = log_weights - log_sum(log_weights)
    log_weights = log_weights[log_sums_from(log_weights)[:-1] > accuracy.log_floor]
    mean = float(np.exp(log_weights) @ np.arange(log_weights.size))
    step = math.isqrt(log_weights.size - 1) + 1
    powers = [ZERO, claim]
    for copies in range(2, step + 1):
        halves = powers[copies // 2], powers[copies - copies // 2]
        powers.append(add(*halves, accuracy.repeated(mean / copies)))
    total, log_later = ZERO, -math.inf
    for start in reversed(range(0, log_weights.size, step)):
        block = log_weights[start : start + step]
        terms = [*map(Term, block, powers), Term(log_later, total, powers[step])]
        log_later = float(np.logaddexp(log_later, log_sum(block)))
        total = mix([t for t in terms if t.log_weight > -math.inf], accuracy)
    return total


def _require_short(length: int) -> None:
    if length > tuning.MAX_COUNTS:
        raise Unresolved("the count takes too many values to list")
