"""What the claims say against their fit: each warning names a cause."""

import re
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, pdtrc

from tailsum.files.series.claims import Claims
from tailsum.fitting.claims.interval import Parameters
from tailsum.fitting.claims.sample import Sample
from tailsum.fitting.claims.severity import XI_RANGE, critical_distance
from tailsum.model.factors import Floats
from tailsum.model.laws.empirical import Empirical

_FEWEST_SUMMED = 10
_NEIGHBOURS = 5
_MOST_OF_ONE = 0.1
_LIMIT = re.compile(r"limit|sum.?insured|\bcap\b", re.IGNORECASE)
_DEDUCTIBLE = re.compile(r"deductible|retention|attachment|franchise|\bded(?![a-z])", re.IGNORECASE)


def rounding_unit(tail: Sample, threshold: float) -> float:
    """The unit to which nearly all these amounts are rounded, if it is coarse enough to matter."""
    amounts = tail.amounts[~tail.capped]
    typical = float(np.median(amounts - threshold))
    units = np.outer(10.0 ** (np.floor(np.log10(typical)) + np.arange(-2, 2)), [1, 2, 2.5, 5])
    for unit in units[units > typical / 50][::-1]:
        multiples = amounts / unit
        if np.mean(np.abs(multiples - np.round(multiples)) < 1e-6) > 0.9:
            return float(unit)
    return 0.0


def fit_warnings(claims: Claims, fit: Parameters, unit: float) -> Iterator[str]:
    """The warnings of a fit to amounts that are rounded to `unit`."""
    yield from _totals(claims.losses)
    causes = [*_unused_terms(claims), *_ties(fit.claims, fit.tail.threshold, claims)]
    yield from causes
    if unit:
        yield (
            f"the large losses are rounded to {unit:,.10g}, so the threshold is put halfway "
            "between two such amounts, which holds for rounding to the nearest"
        )
    (xi, low, high), above = fit.tail.shapes, fit.tail.claims
    if above.distance(law := fit.tail.law(xi), unit=unit) > critical_distance(len(above)):
        advice = "see the warnings above" if causes else "try a higher threshold"
        yield f"the losses above the threshold are not generalised Pareto; {advice}"
    if xi >= 1:
        yield "with xi of 1 or more, the mean and the expected shortfall are infinite"
    if xi < 0:
        yield f"with xi below 0, no loss of the model exceeds {law.support[1]:.4g}"
    if low == XI_RANGE[0] or high == XI_RANGE[1]:
        yield "the interval of xi is cut off by the range searched, {:g} to {:g}".format(*XI_RANGE)
    if isinstance(fit.body, Empirical):
        yield "no smooth law fits the losses below the threshold, so the body lists their values"
    weights = 1 / fit.seen(fit.claim(xi))
    if fit.frequency and (share := weights.max() / weights.sum()) > _MOST_OF_ONE:
        yield (
            f"a claim that passed a deductible of {fit.claims.deductibles[weights.argmax()]:g} "
            f"stands for {share:.0%} of the count, by all that did not; fit such policies apart"
        )
    if claims.years is not None:
        yield from _inflation(fit.claims, claims.years[fit.claims.rows].astype(float))
    elif fit.frequency is not None and claims.dated:
        yield (
            "the count is taken to be Poisson, which real years often belie; "
            f"--date-column {claims.dated[0]} would fit it"
        )


def _totals(values: Floats) -> Iterator[str]:
    """A total among the losses would be the largest of them, and spoil the whole tail."""
    places = np.flatnonzero(values > 0)
    for side, order in (("before", places), ("after", places[::-1])):
        amounts = values[order]
        sums = np.cumsum(amounts)[_FEWEST_SUMMED - 1 :]
        # A mean or a count may stand between the losses and their total.
        for gap in range(3):
            later = amounts[_FEWEST_SUMMED + gap :]
            if (equal := np.isclose(later, sums[: len(later)], rtol=1e-5, atol=0)).any():
                place = order[_FEWEST_SUMMED + gap + equal.argmax()]
                yield (
                    f"loss {place + 1:,}, {values[place]:.10g}, is the sum of those {side} it; if "
                    "it is a total, the fitted tail is far too heavy, so take it out"
                )
                return


def _unused_terms(claims: Claims) -> Iterator[str]:
    for name, values in claims.unused.items():
        reached = int(((claims.losses == values) & (values > 0)).sum())
        bounds = not ((claims.losses > values) & (values > 0)).any()
        caps = bounds and 2 <= reached < len(values) / 2
        if claims.limits is None and (caps or _LIMIT.search(name)):
            yield (
                f"the unused column {name!r} looks like a limit, which {reached:,} losses equal; "
                "without --limit-column, the tail of losses that stopped there is too light"
            )
        elif claims.deductibles is None and _DEDUCTIBLE.search(name) and (values > 0).any():
            yield f"the unused column {name!r} looks like a deductible; see --deductible-column"


def _ties(claims: Sample, threshold: float, data: Claims) -> Iterator[str]:
    """Amounts that repeat far more often than their neighbours do."""
    amounts = claims.amounts[~claims.capped & (claims.amounts > 0)]
    values, counts = np.unique(amounts, return_counts=True)
    window, repeats = np.r_[np.ones(_NEIGHBOURS), 0, np.ones(_NEIGHBOURS)], counts - 1
    sums, sizes = (
        np.convolve(terms, window)[_NEIGHBOURS:-_NEIGHBOURS] for terms in (repeats, counts > 0)
    )
    chances = pdtrc(np.maximum(repeats - 1, 0), sums / sizes + 0.1) * (repeats > 0).sum()
    leading = values / 10 ** np.floor(np.log10(values) - 2)
    is_round = np.isclose(leading, np.round(leading), rtol=1e-12)
    suspect = (values >= threshold) | (is_round & (counts > len(claims) / 200))
    # Rounding alone makes the commonest amounts the least ones, with neighbours on one side.
    heaped = suspect & (chances < 0.01) & (repeats > 3 * sums / sizes + 1) & (values > values[0])
    heaped[-1] |= counts[-1] > 2
    if (in_tail := heaped & (values >= threshold)).any() or heaped.any():
        places = np.flatnonzero(in_tail if in_tail.any() else heaped)
        first, *others = places[np.argsort(-counts[places], kind="stable")][:3]
        more = "".join(f", {counts[k]:,} equal {values[k]:,.10g}" for k in others)
        cure = "--limit-column gives it" if data.limits is None else "the column of limits has it"
        yield (
            f"{counts[first]:,} losses equal {values[first]:,.10g}{more}: such ties come from "
            "round settlements, or from a policy's limit, which makes the fitted tail too light "
            f"unless {cure}"
        )


def _inflation(claims: Sample, years: Floats) -> Iterator[str]:
    """Spearman's test, among the claims under the commonest deductible."""
    values, counts = np.unique(claims.deductibles, return_counts=True)
    alike = claims.deductibles == values[counts.argmax()]
    amounts, years = claims.amounts[alike], years[alike]
    if np.ptp(years) and np.ptp(amounts):
        ranks = np.searchsorted(amounts, amounts) + np.searchsorted(amounts, amounts, side="right")
        score = np.corrcoef(ranks, years)[0, 1] * np.sqrt(len(years) - 1)
        if 2 * ndtr(-abs(score)) < 0.005:
            yield (
                f"the losses {'grow' if score > 0 else 'shrink'} over the years; bring them to "
                "today's values first"
            )
