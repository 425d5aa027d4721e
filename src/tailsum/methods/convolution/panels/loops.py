"""The compiled loops over panels: the log density of a law, of a shifted law, and of a sum.

A table has one row for each panel, in order. A panel covers anchor + [low, high], and holds the
log density as a Chebyshev series: in the offset from the anchor if it touches the anchor, else in
the logarithm of that distance. Points travel as an anchor and an offset, and are never added up,
so a law keeps its detail however far from 0 it lies.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from tailsum.kernel.elementary import exp, larger, log
from tailsum.kernel.jit import Floats, Integers, in_place, inlined
from tailsum.kernel.lanes import Lanes, fma, load, repeated, store
from tailsum.methods.convolution.tuning import SAME_PLACE

ANCHOR, LOW, HIGH, LINEAR, MIDDLE, HALF, LOG_MASS, LOG_PEAK, LENGTH, TERMS = range(10)

_POINTS = 16
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
RULE = np.vstack([_NODES, _WEIGHTS, _WEIGHTS * legendre.legvander(_NODES, _POINTS - 1).T[-2:] * 15])
"""Gauss nodes and weights, and the weights that give the last two Legendre coefficients."""
_SLACK = 1e-13
"""Panels this close to a point, as a share of its terms, may hold it but for rounding."""
_SKIPPED = 1e-3
"""A range is skipped if its bound is below this share of the tolerance, as many are."""
_SAFETY, _BEST_GAIN = 10, 1e-5
"""On a rule's error, which is put at no less than the second times its last coefficients."""


def stack(pairs: int) -> Floats:
    """Room for `sum_density`: two ranges for each pair of panels, and 200 for halving them."""
    return np.empty((2 * pairs + 200, 6))


@inlined
def _distance(anchor: float, first: float, second: float, offset: float) -> float:
    """anchor + offset − first − second, where the anchor is often the sum of those two."""
    gap = anchor - (first + second)
    return offset if abs(gap) <= SAME_PLACE * (abs(first) + abs(second)) else gap + offset


@inlined
def _value(table: Floats, row: int, offset: float) -> float:
    at = offset if table[row, LINEAR] else math.log(abs(offset))
    at = (at - table[row, MIDDLE]) / table[row, HALF]
    last = before = 0.0
    for term in range(TERMS + int(table[row, LENGTH]) - 1, TERMS, -1):
        last, before = 2 * at * last + (table[row, term] - before), last
    return float(at * last + (table[row, TERMS] - before))


@inlined
def _values(table: Floats, row: int, variable: Lanes) -> Lanes:
    twice = (variable - table[row, MIDDLE]) * (2 / table[row, HALF])
    last, before = repeated(0.0), repeated(0.0)
    for term in range(TERMS + int(table[row, LENGTH]) - 1, TERMS, -1):
        last, before = fma(twice, last, table[row, term] - before), last
    return fma(twice * 0.5, last, table[row, TERMS] - before)


@in_place
def panel_values(table: Floats, rows: Integers, offsets: Floats, out: Floats) -> None:
    """The log density at offsets that lie in the given panels."""
    for point in range(offsets.size):
        out[point] = _value(table, rows[point], offsets[point])


@in_place
def add_shifted(
    anchors: Floats, offsets: Floats, places: Floats, weights: Floats, table: Floats, out: Floats
) -> None:
    """Add to the log densities in `out` a copy of the table at each place, with its log weight."""
    for point in range(offsets.size):
        anchor, offset, top, total = anchors[point], offsets[point], out[point], 1.0
        row = table.shape[0] - 1
        for atom in range(places.size):
            at = anchor + offset - places[atom]
            slack = _SLACK * (abs(anchor) + abs(offset) + abs(places[atom]))
            while row >= 0 and table[row, ANCHOR] + table[row, LOW] > at + slack:
                row -= 1
            near = row
            while near >= 0 and table[near, ANCHOR] + table[near, HIGH] >= at - slack:
                local = _distance(anchor, places[atom], table[near, ANCHOR], offset)
                if table[near, LOW] <= local < table[near, HIGH]:
                    term = weights[atom] + _value(table, near, local)
                    ratio = math.exp(-abs(term - top))
                    top, total = (term, total * ratio + 1) if term > top else (top, total + ratio)
                    break
                near -= 1
        out[point] = top + math.log(total)


@inlined
def _push(
    pieces: Floats, at: int, near: int, far: int, gap: float, low: float, high: float, bound: float
) -> int:
    pieces[at, 0], pieces[at, 1], pieces[at, 2] = near, far, gap
    pieces[at, 3], pieces[at, 4], pieces[at, 5] = low, high, bound
    return at + 1


@inlined
def _overlap(table: Floats, near: int, far: int, gap: float, pieces: Floats, count: int) -> int:
    """Note where x in one panel leaves gap − x in the other, and is the smaller of the two."""
    low = max(table[near, LOW], gap - table[far, HIGH])
    high = min(table[near, HIGH], gap - table[far, LOW])
    low, high = (low, min(high, gap / 2)) if gap >= 0 else (max(low, gap / 2), high)
    if not low < high:
        return count
    bound = min(
        table[near, LOG_MASS] + table[far, LOG_PEAK], table[far, LOG_MASS] + table[near, LOG_PEAK]
    )
    return _push(pieces, count, near, far, gap, low, high, bound)


@inlined
def _overlaps(anchor: float, offset: float, table: Floats, first: int, pieces: Floats) -> int:
    """List the pairs of panels that add up to a point. The second law starts at row `first`."""
    squared = first == table.shape[0]
    least, row, count = 0 if squared else first, table.shape[0] - 1, 0
    for one in range(first):
        size = abs(anchor) + abs(offset) + abs(table[one, ANCHOR])
        rest = anchor + offset - table[one, ANCHOR]
        most = rest - table[one, LOW] + _SLACK * (size + abs(table[one, LOW]))
        fewest = rest - table[one, HIGH] - _SLACK * (size + abs(table[one, HIGH]))
        while row >= least and table[row, ANCHOR] + table[row, LOW] > most:
            row -= 1
        other = row
        while other >= least and table[other, ANCHOR] + table[other, HIGH] >= fewest:
            gap = _distance(anchor, table[one, ANCHOR], table[other, ANCHOR], offset)
            count = _overlap(table, one, other, gap, pieces, count)
            if not squared:
                count = _overlap(table, other, one, gap, pieces, count)
            other -= 1
    return count


@in_place
def sum_density(
    anchors: Floats,
    offsets: Floats,
    table: Floats,
    first: int,
    tolerance: float,
    rule: Floats,
    pieces: Floats,
    out: Floats,
) -> int:
    """log ∫ f(x)·g(s − x) dx at each point s, from positive terms only. Returns the work done.

    The table holds `first` rows of f and then those of g, or none if g is f. `pieces` is room for
    a stack of ranges, and its last three rows take the terms of one Gauss rule.
    """
    work, room = 0, pieces.shape[0] - 8
    terms = pieces.reshape(-1)[-_POINTS:]
    for point in range(offsets.size):
        count = _overlaps(anchors[point], offsets[point], table, first, pieces)
        top, total, largest = -math.inf, 0.0, 0.0
        for piece in range(count):
            if pieces[piece, 5] > top:
                top, best = pieces[piece, 5], piece
        for field in range(6 if count else 0):  # The largest goes first, so that more are skipped.
            kept = pieces[count - 1, field]
            pieces[count - 1, field], pieces[best, field] = pieces[best, field], kept
        least = -math.inf
        while count:
            count -= 1
            near, far, gap = int(pieces[count, 0]), int(pieces[count, 1]), pieces[count, 2]
            low, high, bound = pieces[count, 3], pieces[count, 4], pieces[count, 5]
            if bound < least:
                continue
            sign = 1.0 if high > 0 else -1.0
            inner, outer = (low, high) if high > 0 else (-high, -low)
            geometric = inner > 0 and (outer > 4 * inner or not table[near, LINEAR])
            start, stop = (math.log(inner), math.log(outer)) if geometric else (low, high)
            half = (stop - start) / 2
            variable = fma(load(rule[0], 0), half, start + half)
            if geometric:
                x = exp(variable) * sign
                logs = variable + _values(table, near, x if table[near, LINEAR] else variable)
                if outer < 2 * inner:  # A difference of near logarithms would lose digits.
                    half = math.log1p((outer - inner) / inner) / 2
            else:
                x, logs = variable, _values(table, near, variable)
            y = gap - x
            y = y if table[far, LINEAR] else log(larger(y, 0.0 - y))
            store(terms, 0, exp(logs + _values(table, far, y) + (math.log(half) - top)))
            part = even = odd = 0.0
            for node in range(_POINTS):
                part += rule[1, node] * terms[node]
                even += rule[2, node] * terms[node]
                odd += rule[3, node] * terms[node]
            work += 1
            if part > 2 * largest:
                largest = part
                least = top + math.log(largest) + math.log(tolerance * _SKIPPED)
            # The rule is exact to twice the degree at which these coefficients stand.
            rough = abs(even) + abs(odd)
            error = rough * max(_SAFETY * rough / part, _BEST_GAIN)
            cut = sign * math.exp(start + half) if geometric else start + half
            settled = not error > tolerance * max(total, largest / 2)
            if settled or not low < cut < high or count >= room:
                total += part
                continue
            count = _push(pieces, count, near, far, gap, cut, high, bound)
            count = _push(pieces, count, near, far, gap, low, cut, bound)
        out[point] = top + math.log(total * (2 if first == table.shape[0] else 1))
    return work
