"""Choose the window and the step for one point, by following whichever error is the largest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution.groups import Group
from tailsum.methods.convolution.lattice.aliasing import spacing
from tailsum.methods.convolution.lattice.claims import claims_of
from tailsum.methods.convolution.lattice.curve import MARGIN, LatticeCurve, StepCurve
from tailsum.methods.convolution.lattice.shocked import ShockedLattice, SmoothedLattice
from tailsum.methods.convolution.lattice.stencil import ORDER
from tailsum.methods.convolution.lattice.window import Outline, Window
from tailsum.methods.shock.mixing import Staircase
from tailsum.model.factors import Factor

_FIRST_STEPS = 96
"""Across the reach, for a tolerance of 1e-5. The error falls as the 8th power of the step."""
_LEAST_SIZE = 512
"""Below this the calls to NumPy cost more than the arithmetic."""
_MAX_TRIES, _QUICK_TRIES = 10, 7
"""Lattices for one point. A wider window, a tilt, a wider cut and two finer steps take six."""
_KEPT_POINTS = 2**21
"""About 150 MB of lattices."""
_EXACT_ROOM = 8
"""A lattice that holds the claims exactly needs no check and no retry, so it may be this larger."""
_SHOCK_STEPS = 12
"""Steps to the interquartile range of x/W, with which the coarser lattice holds the kernel too."""
_MAX_SHOCK_VALUES = 200
"""The lattice is read once for each of them."""
_SHOCK_SLACK = 1.5
"""A sum with a negative centre needs a window that reaches this far past it, under the shock."""
_NEGLECTED = 1e-6
"""The chance, as a share of the tolerance, of the shock's least values, which are left out."""
_NEAR_LOW = 8
"""With the sum's least value within this many spreads of its centre, windows start there."""
_ZOOM_FROM = 4
"""A point this many times closer to the least value than the centre is gets its own scale."""
_FARTHEST, _FARTHEST_QUICKLY = 1e100, 3e12
"""In spreads, and spreads per tolerance. Beyond, the claims' quadrature error swamps the tail."""
_GENTLE = 40
"""(tilt × step)⁸ is kept to this many tolerances, of which the stencil's error is a fifth."""
_MAX_TURNS = 4
"""A claim's range, in the largest lattice's periods. Its quadrature has two nodes a step."""
_MAX_SHOCK_RATIO = 60.0
"""Of a shock's median to its least value that matters. The window is that many times x."""
_CLEAR = 1.01
"""Keeps a point off the edge of its window, and a size from being rounded up past a power of 2."""
_MAX_RUNG = 600
"""A reach of 2^300 spreads, which still fits in a double."""
_GAIN, _KINKED = 100, 4096
"""Halving the step gains at least this on a smooth law. One that needs so many points is not."""
_HOPELESS, _HOPELESS_DROP = 10, 1e3
"""Errors over what is allowed, past which the next engine is tried first. A wider cut cheaply
mends what was dropped, so that may be larger."""

Curve = LatticeCurve | ShockedLattice


@dataclass(frozen=True)
class Effort:
    """A lattice has at most `points`. Unless it is the `last` resort, no long shot is tried.

    Below the tail `floor`, the tolerance is a share of that.
    """

    points: int
    last: bool = False
    floor: float = 0.0
    interim: bool = False
    """Give each lattice on the way, as less than the tolerance may do."""


@dataclass(frozen=True)
class _Plan:
    """The window reaches `spread` × √2^rung from the centre, in at least `steps` steps.

    With a `zoom` it reaches only from the sum's least value to 2^−zoom of the way to the centre.
    """

    rung: int
    steps: float
    breadth: float = 6.0
    aim: float | None = None
    level: bool = False
    zoom: int = 0


class Lattices:
    """The lattices of one sum. Those already computed are kept, up to a limit."""

    def __init__(
        self,
        groups: Sequence[Group],
        low: float,
        tolerance: float,
        shock: Factor | None,
        books: bool,
    ) -> None:
        claims = claims_of(groups, books=books)
        self._outline, self._tolerance, self._shock = Outline(claims, low), tolerance, shock
        self._unit = spacing(claims)
        self._discrete = 0 < self._unit < math.inf and not any(claim.bodies for claim in claims)
        self._known: dict[tuple[_Plan, bool], tuple[int, LatticeCurve]] = {}
        self.smoothed = shock is not None and not shock.atoms.places.size
        self.transforms = len(claims)
        near = self._outline.centre - self._outline.low < _NEAR_LOW * self._outline.spread
        self.start = 0.0 if shock else low if near else self._outline.origin + self._outline.centre
        """Windows are nested about this place."""
        if shock:
            self._sizes = _sizes(shock, tolerance)
        if self.smoothed:  # No ripple survives, and the window must hold the kernel.
            outline, self._discrete, self._unit = self._outline, False, math.inf
            least = min(
                0.0,
                _SHOCK_SLACK * (outline.origin + outline.centre) * self._sizes[1] / self._sizes[0],
            )
            outline.low = min(outline.low, least - outline.origin)

    def refined(
        self, goal: float, *, level: bool, effort: Effort, listing: Staircase | None = None
    ) -> Iterator[Curve]:
        """Ever better lattices for the tail at x = `goal`, or where it is that `level`."""
        plan: _Plan | None = self._first_plan(goal, level, effort.last or effort.floor > 0)
        aim = None if self._shock else goal if level else goal - self._outline.origin
        best: tuple[float, Curve] | None = None
        for _ in range(_MAX_TRIES if effort.last else _QUICK_TRIES):
            if not plan:
                break
            try:
                lattice = self._lattice(plan, effort.points, listing)
            except Unresolved:
                if not best:
                    raise
                break
            curve = self._shocked(lattice)
            x = curve.isf(np.array([goal])) if level else np.array([goal])
            tails, errors = curve.judged(x)
            allowed = self._tolerance * max(goal if level else tails.item(), effort.floor) + 1e-310
            shares = [error.item() / allowed for error in errors]
            if not best or sum(shares) < best[0]:
                best = sum(shares) if sum(shares) >= 0 else math.inf, curve
            if sum(shares) <= 1 or np.isnan(x).any():
                break
            if effort.interim:
                yield curve
            plan = _improved(plan, lattice, shares, (aim, level), effort)
        if best:
            yield best[1]

    def _first_plan(self, goal: float, level: bool, last: bool) -> _Plan:
        outline, steps = (
            self._outline,
            _FIRST_STEPS * max((1e-5 / self._tolerance) ** (1 / ORDER), 1.0),
        )
        centre = outline.origin + outline.centre
        x = centre + outline.distance(goal) if level else goal
        distance, top = abs(x - centre), x
        if self._shock:
            least, middle, most, spread = self._sizes
            x *= float(self._shock.isf(math.sqrt(goal))) if level else 1.0
            ends = [x / least, x / most]
            ends += [0.0, min(_SHOCK_SLACK * centre * middle / least, 0.0)] if self.smoothed else []
            distance = max(abs(end - centre) for end in ends)
            top = max(ends)
        span, whole = (
            top - outline.origin - outline.low,
            outline.centre - outline.low + outline.spread,
        )
        is_low = 0 < _ZOOM_FROM * span < whole < math.inf
        zoom = math.floor(math.log2(whole / span / _CLEAR)) if is_low else 0
        if self.smoothed and x:
            reach = whole / 2**zoom if zoom else distance
            steps = max(steps, _SHOCK_STEPS * reach * middle / abs(x) / spread)
            steps = 2.0 ** math.ceil(math.log2(steps))
        if zoom and not level:
            return _Plan(2, steps, zoom=zoom)
        farthest = _FARTHEST if last else _FARTHEST_QUICKLY * self._tolerance
        if not distance < farthest * outline.spread:
            raise Unresolved("x lies too far out for a lattice")
        rung = math.ceil(2 * math.log2(_CLEAR * max(distance / outline.spread, 2.0)))
        return _Plan(rung, steps)

    def _shocked(self, lattice: LatticeCurve) -> Curve:
        if self._shock and self.smoothed:
            return SmoothedLattice(lattice, self._shock, self._tolerance)
        return ShockedLattice(lattice, self._shock) if self._shock else lattice

    def _lattice(self, plan: _Plan, most: int, listing: Staircase | None) -> LatticeCurve:
        known = self._known.get(key := (plan, listing is None))
        if not known or known[0] == known[1].size < most or known[1].size > most != known[0]:
            if sum(curve.size for _, curve in self._known.values()) > _KEPT_POINTS:
                self._known.clear()
            self._known[key] = most, self._computed(plan, most, listing)
        return self._known[key][1]

    def _computed(self, plan: _Plan, most: int, listing: Staircase | None) -> LatticeCurve:
        outline = self._outline
        if plan.zoom:
            whole = outline.centre - outline.low + outline.spread
            outline = outline.zoomed(outline.low + whole / 2**plan.zoom)
        reach = outline.spread * 2 ** (plan.rung / 2)
        window = Window(outline, reach, plan.breadth, self._tolerance, plan.aim, plan.level)
        room = min(_EXACT_ROOM * most, max(most, _KEPT_POINTS // 2))
        if self._discrete and window.period / self._unit + 4 * MARGIN <= room:
            size = _fast_size(window.period / self._unit + 4 * MARGIN)
            window.lengthen(size * self._unit)
            return StepCurve(window, size, self._unit, self._unit, self._tolerance)
        gentle = (_GENTLE * self._tolerance) ** (1 / ORDER) / abs(window.tilt)
        wanted = min(reach / plan.steps, gentle)
        size = min(_fast_size(window.period / wanted), most)
        step = window.period / size
        extents = (
            min(c.support[1] - c.origin, window.cuts[1])
            - max(c.support[0] - c.origin, window.cuts[0])
            for c in self._outline.claims
        )
        if max(extents) > _MAX_TURNS * most * step:
            raise Unresolved("the law has too much detail for a lattice")
        return LatticeCurve(window, size, step, self._unit, self._tolerance, listing)


def _sizes(shock: Factor, tolerance: float) -> tuple[float, float, float, float]:
    """A shock's least value that matters, its median, its greatest, and its relative spread."""
    places, masses = shock.atoms
    least, low, middle, high = shock.inverse([_NEGLECTED * tolerance, 0.25, 0.5, 0.75], upper=False)
    if masses.sum() > 1 - 1e-12 and places.size <= _MAX_SHOCK_VALUES:
        return places[0], middle, places[-1], 0.0
    if places.size or shock.breaks.any() or middle > _MAX_SHOCK_RATIO * least:
        raise Unresolved("the shock is too rough or too wide for one lattice")
    return least, middle, math.inf, (high - low) / middle


def _improved(
    plan: _Plan,
    lattice: LatticeCurve,
    shares: Sequence[float],
    aim: tuple[float | None, bool],
    effort: Effort,
) -> _Plan | None:
    """`shares` are the errors over what is allowed. With no place to aim at there is no tilt."""
    (grid, dropped, rounding, other), room = shares, effort.points / lattice.size
    if other == math.inf:  # The point lies outside the window.
        wider = (aim[1] or aim[0] is None) and plan.rung < _MAX_RUNG
        return replace(plan, rung=plan.rung + 2) if wider else None
    # Rounding needs a tilt, dropped claims a wider cut, and the grid's error a finer step.
    if plan.aim is None and aim[0] is not None and not rounding < max(1, grid / _GAIN) / 2:
        return replace(plan, aim=aim[0], level=aim[1])
    too_coarse = grid > _HOPELESS * room**ORDER
    if not effort.last and (rounding + other > _HOPELESS or dropped > _HOPELESS_DROP or too_coarse):
        return None
    if dropped > max(1, grid) / 3:
        return replace(plan, breadth=3 * plan.breadth)
    if not (grid > max(1 / 4, rounding + other) and room > 1):
        return None
    growth = 2 if grid < _GAIN and lattice.size < _KINKED else 4 if grid < _GAIN**2 else 8
    return replace(plan, steps=growth / _CLEAR * lattice.window.reach / lattice.step)


def _fast_size(least: float) -> int:
    """A power of 2, or three times one."""
    power: int = 2 ** math.ceil(math.log2(max(least, _LEAST_SIZE)))
    return power // 4 * 3 if power // 4 * 3 >= max(least, _LEAST_SIZE) else power
