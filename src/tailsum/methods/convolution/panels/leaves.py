"""The law of one factor as a measure, checked against the factor's own tail."""

from dataclasses import replace

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.groups import bodies_of
from tailsum.methods.convolution.panels import loops
from tailsum.methods.convolution.panels.accuracy import Accuracy
from tailsum.methods.convolution.panels.algebra import cells_between, with_centre
from tailsum.methods.convolution.panels.atoms import Atoms
from tailsum.methods.convolution.panels.fitting import Target, fit
from tailsum.methods.convolution.panels.measure import Measure
from tailsum.model.atoms import TIE
from tailsum.model.convert import native
from tailsum.model.factors import Factor, Floats, ScipyFactor

_LOG_UNDERFLOW, _FAR = -690, 1e20
"""A density of SciPy's that is so small, so far out, is a power that it is about to lose."""


def leaf(factor: Factor, accuracy: Accuracy) -> Measure:
    """For any factor but a Compound."""
    factor = native(factor)
    points = Atoms(factor.atoms.places, np.log(factor.atoms.masses))
    if not (bodies := list(bodies_of(factor))):
        return Measure.of_atoms(points).normalised()
    if factor.shift:  # Fitted about 0, where doubles lie close enough to follow a pole.
        law = leaf(_unshifted(factor), accuracy)
        table = law.table.copy()
        table[:, loops.ANCHOR] += factor.shift
        return replace(law, atoms=points, table=table).normalised()
    law = Measure(points, *_fitted(factor, points, bodies, accuracy))
    if not (law.table.size or points.places.size):
        raise Unresolved("the body of a factor lies between the nodes")
    floor = factor.accuracy(upper=True)[1]
    # What lies past the last panel is mostly negligible, but a very heavy tail outruns a double.
    last = np.nextafter(sum(law.end(upper=True)), np.inf)
    law = replace(law, absolute=floor + float(factor.sf(last + 4 * np.spacing(abs(last)))))
    miss = _disagreement(factor, law, accuracy)
    if not miss < max(tuning.LEAF_DEFECT, tuning.DEFECT * accuracy.tolerance):
        raise Unresolved("the density of a factor does not add up to its tail")
    return replace(law, relative=2 * miss if miss > accuracy.misfit else 0.0).normalised()


def _unshifted(factor: Factor) -> Factor:
    if isinstance(factor, ScipyFactor):
        law = factor.law.dist(*factor.shapes, scale=factor.scale)
        return ScipyFactor(law, loading=factor.loading)
    return replace(factor, loc=0.0)


def _fitted(
    factor: Factor, points: Atoms, bodies: list[tuple[float, float]], accuracy: Accuracy
) -> tuple[Floats, Floats]:
    def log_density(anchors: Floats, offsets: Floats) -> Floats:
        accuracy.budget.spend(offsets.size)
        values = factor.log_density_near(anchors, offsets)
        far = (values < _LOG_UNDERFLOW) & (abs(offsets) > _FAR)
        if isinstance(factor, ScipyFactor) and far.any():
            values[far] = _power_density(factor, offsets[far])
        return np.where(values < np.inf, values, -np.inf)

    low, high = factor.support
    anchors = factor.breaks
    for centre, width in sorted(bodies, key=lambda body: body[1]):
        if low < centre < high:
            anchors = with_centre(anchors, centre, width)
    widths = np.array([width for _, width in bodies])
    scales = np.outer(widths, tuning.BODY_LAYERS).ravel()
    target = Target(
        log_density, points, min(widths[0], high - low), scales, tuning.GRAIN, tuple(factor.poles)
    )
    return fit(target, cells_between(anchors, low - anchors, high - anchors), accuracy)


def _power_density(factor: Factor, x: Floats) -> Floats:
    """The log density from the slope of a power tail, which outlasts SciPy's own density."""
    points = np.outer([1 / np.e, 1.0, np.e], x)
    inner, here, outer = np.where(x > 0, factor.log_sf(points), factor.log_cdf(points))
    return np.asarray(here + np.log((inner - outer) / 2) - np.log(np.abs(x)))


def _disagreement(factor: Factor, law: Measure, accuracy: Accuracy) -> float:
    """The largest relative gap between the two tails that the rounding of x does not explain."""
    defect = abs(np.expm1(np.logaddexp(law.log_from[0], law.atoms.log_from[0])))
    x = (law.spans.anchor[:, None] + law.edges[:, 1::5]).ravel()
    own = np.exp(law.log_tail(x))
    blur = 2 * TIE * np.abs(x)
    most, least = np.split(factor.sf(np.append(x - blur, x + blur)), 2)
    gaps = np.maximum(own - most, least - own) - law.absolute
    return float(max(defect, np.max(gaps / np.maximum(most, accuracy.depth), initial=0.0)))
