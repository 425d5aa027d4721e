"""Which engine computes a law, how hard it tries, and when an answer is good enough.

All of convolution's policy is here, and none of its arithmetic. Work is counted and never timed, so
every machine takes the same path. The logger `tailsum.convolution` tells that path, at level DEBUG.
"""

import logging
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Protocol, TypeVar, cast

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution.chernoff import Bound
from tailsum.methods.convolution.enumeration import Listing, listed
from tailsum.methods.convolution.groups import grouped
from tailsum.methods.convolution.lattice.choice import Curve, Effort, Lattices
from tailsum.methods.convolution.lattice.claims import LEAST_BOOK
from tailsum.methods.convolution.lattice.curve import LatticeCurve
from tailsum.methods.convolution.lattice.kinks import AcrossKinks
from tailsum.methods.curve import SMALLEST
from tailsum.methods.shock.mixing import Tail
from tailsum.model.atoms import TIE
from tailsum.model.convert import native
from tailsum.model.factors import Floats, ScipyFactor
from tailsum.model.tree import Sum
from tailsum.numerics.roots import Rows

log = logging.getLogger("tailsum.convolution")

LIMIT = 1e-4
"""The largest relative error that is vouched for. Past it, a simulation does as well."""
_SMOOTH = 1e-9
"""The aim for smooth laws, which panels reach at little cost."""
_LOOSE = 1e-7
"""From this tolerance up, a few lattices give a whole law sooner than panels. It is also the aim
for laws with many breakpoints, which panels would have to follow one by one."""
_FAIR = 1e-5
"""Without an `rtol`, such a law is not given seconds of work once its error is below this."""
_OF_TABLES = 1e-6
"""Tables leave about this error, so more than small lattices is not spent to get below it."""
_NEARLY = 1e-3
"""If middling lattices get this close, large ones are a better bet than panels."""
_BESIDE = 1e-6
"""Within this share of a point mass, no lattice can tell a point from it."""
_FEW_POINTS = 4
"""Up to this many values, a lattice for each is quicker than panels for the whole law."""
_MANY_BREAKS = 8
"""Claims with breakpoints, in one sum. The sum's own breakpoints grow as a power of this."""
_MANY_AMOUNTS, _MANY_LUMPS = 12, 30
"""With more distinct point masses, or more claims on them, panels nearly always run out of room."""
_MANY_SUMS = 400
"""Panels take about 2 ms for each sum of two laws, and a lattice less for a whole group."""
_SMALL, _MEDIUM, _LARGE = 2**14, 2**17, 2**20
"""Points of a lattice, for about 5 ms, 50 ms and half a second with up to three groups."""
_MAX_WINDOWS = 16
"""For one question and one size of lattice."""
_MAX_SIZES = 20
"""Of a shock, for a listing under it: each size repeats all its point masses."""
_RUNG = math.sqrt(2)
"""Windows grow by this ratio, so a point that lies less far out would get the same one."""
_ZOOM = 4.0
"""Once a window has failed, the next is for points this many times closer in, or worse off."""
_DEPTHS = ((1e-16,), (1e-105, 1e-45), (1e-290, 1e-200))
"""The tails down to which panels are computed in turn, each with a lesser one if that fails."""
_DEEP_AT_ONCE = ((1e-105, 1e-16), _DEPTHS[2])
"""For single smooth laws of tailsum's own, a deep tail costs no more than a shallow one."""
_PANEL_MARGIN = 100.0
"""Panels are fitted this much more closely than the tolerance, as every sum adds its misfit."""
_BOUNDED = (1e-12, 1e-18, 1e-24)
"""An integral over x asks for far tails that it hardly needs. Bounds settle these levels."""
_MAX_KEPT = 48
"""Computations that one integral over x may call for."""


class Source(Tail, Protocol):
    """One computation of the law. Its errors may be large, and a value that it lacks is NaN."""

    def pdf(self, x: Floats, /) -> Floats: ...
    def isf(self, levels: Floats, /) -> Floats: ...


Attempt = tuple[str, Source]
Made = TypeVar("Made")


class Needs(NamedTuple):
    """What a table needs of the law that it is made from."""

    floor: float
    """Below this tail, the tolerance is a share of it."""
    leeway: Callable[[Floats], Floats]
    """A factor on the tolerance at each x."""
    points: float
    """Past lattices of this many points in all, it does without middling ones."""


@dataclass(frozen=True)
class Aim:
    """What is wanted of a law. With no `tolerance`, the schedule chooses one."""

    tolerance: float | None = None
    whole: bool = True
    """Many values will be asked for."""
    tabulated: bool = False
    """Some law in the sum is a table, whose knots are too many for panels."""
    sketch: bool = False
    """It is for a first table, which takes what lattices give in a fraction of a second."""
    needs: Needs | None = None


class Pending:
    """The points of one question, and the best relative error that each has so far."""

    def __init__(self, points: Floats, tolerance: float, floor: float, *, levels: bool) -> None:
        self.points, self.floor, self.levels = points, floor, levels
        self.enough = np.full(points.size, tolerance)
        self.relative_errors = np.full(points.size, np.nan)

    @property
    def rows(self) -> Rows:
        """Those that are still open."""
        return (~(self.relative_errors <= self.enough)).nonzero()[0]

    def settle_for(self, error: Floats | float) -> bool:
        """Take this error as good enough from now on. Tells whether any point stays open."""
        self.enough = np.maximum(self.enough, error)
        return bool(self.rows.size)


class Schedule:
    """For one sum. Engines start when they are first needed, and keep what they have computed."""

    def __init__(self, tree: Sum, aim: Aim) -> None:
        tolerance, tabulated = aim.tolerance, aim.tabulated
        self._sketch, self._needs, self._whole = aim.sketch, aim.needs, aim.whole
        self.groups = groups = grouped(tree.terms)
        self._low = math.fsum(term.support[0] for term in tree.terms)
        self._shock, self._tabulated = tree.dependence.multiplier, tabulated
        broken = [g for g in groups if g.claim.breaks.size + g.claim.atoms.places.size > 1]
        breaks = sum(g.count.mean + _MANY_BREAKS * (not g.fixed) for g in broken)
        sums = sum(1 + math.log2(1 + group.count.mean) for group in groups)
        self.rough = tabulated or breaks >= _MANY_BREAKS or sums > _MANY_SUMS
        self._discrete = sum(group.discrete for group in groups)
        self.lumpy = any(group.claim.atoms.places.any() for group in groups)
        self.tolerance = tolerance or (_LOOSE if self.rough else _SMOOTH)
        self.fair = tolerance or (_FAIR if self.rough else 10 * _SMOOTH)
        self._smoothed = bool(self._shock and not self._shock.atoms.places.size)
        self._steps_stay = self.lumpy and bool(self._shock) and not self._smoothed
        self.worth_quadrature = LIMIT if self._steps_stay and self.rough else self.fair
        """Over a shock, for a value with a larger error. Where lumps stay, it seldom helps."""
        if self._sketch:  # Over a few sizes it is a short sum, and reaches below a window.
            self.worth_quadrature = 1.0 if self._smoothed else max(_NEARLY, self.fair)
        self.obstacle = "it has too much detail to follow"
        self._made: dict[tuple[str, float], object] = {}
        self._kept: list[Attempt] = []
        self._asked = 0
        self._failed: dict[int, list[tuple[float, float]]] = {}

    def attempts(self, pending: Pending) -> Iterator[Attempt]:
        """From the cheapest up. The caller stops as soon as no point is open."""
        few = pending.points.size <= _FEW_POINTS and (not self._whole or self._early(pending))
        quick = few or self.tolerance >= _LOOSE or self._tabulated or self._sketch
        quick = quick or self._shock is not None
        if quick:
            effort = Effort(_SMALL, last=self._sketch and self._smoothed)  # Nothing follows then.
            yield from self._windows(pending, effort, listed=self._sketch)
        if self._discrete == len(self.groups) and (listing := self.listing):
            if self._shock is None:
                yield "enumeration", listing
            elif (
                1 - self._shock.atoms.masses.sum() < TIE
                and self._shock.atoms.places.size < _MAX_SIZES
            ):
                yield "enumeration", listing.times(self._shock)
        if self._sketch:
            yield from self._for_lumps(pending)
            return
        if self._tabulated and not pending.settle_for(min(self.fair, _OF_TABLES)):
            return
        if quick and (self.rough or self.lumpy or self._shock):
            yield from self._windows(pending, Effort(self._shared(_MEDIUM)), listed=True)
        if (self._shock or self.rough) and not pending.settle_for(self.fair):
            return
        if self._shock:
            if self._steps_stay:
                yield from self._large_windows(pending)
            return
        atoms = [(group.count.mean, group.claim.atoms) for group in self.groups]
        amounts = sum(places.size for _, (places, _) in atoms)
        lumps = sum(mean * masses[places != 0].sum() for mean, (places, masses) in atoms)
        hard = self.rough and (amounts > _MANY_AMOUNTS or lumps > _MANY_LUMPS)
        near = self.rough and (pending.relative_errors < _NEARLY).all() and self.tolerance >= _LOOSE
        if self._tabulated or hard or (near and not self._at_kinks(pending)):
            yield from self._large_windows(pending)
            if pending.settle_for(LIMIT if hard else self.fair) and not self._tabulated:
                yield from self._panels(pending)
        elif not (yield from self._panels(pending)):
            yield from self._large_windows(pending)

    def attempts_again(self, pending: Pending) -> Iterator[Attempt]:
        """For an integral or a table, which asks many times: first what has served before."""
        yield from map(self._bound, () if self._shock or self._sketch else _BOUNDED)
        pending.enough *= self._needs.leeway(pending.points) if self._needs else 1.0
        yield from self._finest_first(pending) if self._sketch else self._kept
        further = self.attempts(pending)
        while len(self._kept) < _MAX_KEPT and self._points_kept < 2 * _LARGE:
            if not (attempt := next(further, None)):
                return
            if all(attempt[1] is not source for _, source in self._kept):
                self._kept.append(attempt)
                yield attempt

    def _finest_first(self, pending: Pending) -> Iterator[Attempt]:
        """Of what is kept: any listing, and the lattices whose windows hold an open point."""
        points = pending.points / (self._shock.isf(0.5) if self._shock else 1.0)
        pairs = [(getattr(attempt[1], "lattice", attempt[1]), attempt) for attempt in self._kept]
        for own, attempt in sorted(pairs, key=lambda pair: getattr(pair[0], "step", 0.0)):
            x, places = points[pending.rows], getattr(own, "places", points)
            if isinstance(own, Listing) or ((x >= places[0]) & (x <= places[-1])).any():
                yield attempt

    def _for_lumps(self, pending: Pending) -> Iterator[Attempt]:
        """A sketch's last resort: middling lattices, where point masses leave kinks."""
        if self._needs and self.lumpy and not self._smoothed:
            pending.settle_for(_FAIR * self._needs.leeway(pending.points))
            further = self._windows(pending, Effort(self._shared(_MEDIUM)), listed=True)
            while self._points_kept < self._needs.points and (attempt := next(further, None)):
                yield attempt

    def for_parts(self, x: float, served: Source | None) -> Iterator[Curve]:
        """Lattices about x with a transform for every group; first the one that served."""
        if isinstance(served, Curve) and not self._one_book:
            yield served
        for effort in (Effort(_SMALL), Effort(self._shared(_MEDIUM), last=True)):
            if lattices := self._lattices(books=False):
                yield from self._refined(lattices, x, False, effort, None)

    @cached_property
    def listing(self) -> Listing | None:
        """The heaviest point masses of the sum, without its shock."""
        return self._once("enumeration", 0, partial(listed, self.groups))

    def _early(self, pending: Pending) -> bool:
        """Whether these are the first few quantiles of a count, often all that is asked of it."""
        self._asked += pending.points.size if pending.levels else 0
        dear = any(group.count.mean > _FEW_POINTS for group in self.groups)
        made = any(engine == "panels" for engine, _ in self._made)
        return pending.levels and dear and not made and self._asked <= _FEW_POINTS

    def _at_kinks(self, pending: Pending) -> bool:
        """Whether the open points lie on point masses, where the density may jump.

        A lattice's own error there falls only as its step, and panels have an edge there.
        """
        if pending.levels or pending.floor or not (self.lumpy and (listing := self.listing)):
            return False
        x = pending.points[pending.rows]
        first, last = (listing.places.searchsorted(x + s * _BESIDE * np.abs(x)) for s in (-1, 1))
        return bool((first < last).all())

    def _panels(self, pending: Pending) -> Generator[Attempt, None, bool]:
        """Ever deeper. Returns whether they reached every depth that could help."""
        # Imported late, as loading the compiler takes longer than a lattice does.
        from tailsum.methods.convolution.panels.curve import PanelCurve

        plain = self._whole and all(
            group.count.support[1] == 1
            and group.claim.breaks.size <= 1
            and not (group.claim.atoms.places.size or isinstance(group.claim, ScipyFactor))
            for group in self.groups
        )
        for depths in _DEEP_AT_ONCE if plain else _DEPTHS:
            for depth in depths:
                arguments = self.groups, self.tolerance / _PANEL_MARGIN, depth
                if curve := self._once("panels", depth, partial(PanelCurve, *arguments)):
                    yield f"panels down to {depth:g}", curve
                if depth == depths[0]:
                    yield self._bound(SMALLEST / 1e4)
                if curve:
                    break
            if not curve or depth != depths[0]:
                return False
            if pending.levels and pending.points[pending.rows].min() > depth:
                break
        return True

    def _large_windows(self, pending: Pending) -> Iterator[Attempt]:
        points = self._shared(_LARGE) >> self._tabulated  # Two enclosing laws share the work.
        if any(isinstance(native(group.claim), ScipyFactor) for group in self.groups):
            points = min(points, 4 * _SMALL)  # Some of SciPy's densities are very slow.
        yield from self._windows(pending, Effort(points, last=True), listed=True)
        if self._one_book and pending.settle_for(LIMIT):
            yield from self._windows(pending, Effort(_SMALL, last=True), books=False)

    def _windows(
        self, pending: Pending, effort: Effort, *, listed: bool = False, books: bool = True
    ) -> Iterator[Attempt]:
        """Lattices for the outermost point that is open, then for the next, and so on."""
        if not (pending.rows.size and (lattices := self._lattices(books=books))):
            return
        listing = self.listing if listed and self.lumpy and not self._smoothed else None
        # On a point mass a rough tail may do. A sketch would have to keep each that it is given.
        interim = listed and bool(listing or self._tabulated) and not self._sketch
        effort, points = replace(effort, floor=pending.floor, interim=interim), pending.points
        depths = -np.log(points) if pending.levels else np.abs(points - lattices.start)
        # An integral asks again and again, and what has failed once would fail again.
        failed = self._failed.setdefault(effort.points, []) if pending.floor else []
        zoom = _ZOOM if pending.floor or points.size > _FEW_POINTS else 1.0
        tried, hopeless = np.zeros(points.size, dtype=bool), 0
        for _ in range(_MAX_WINDOWS):
            for depth, error in failed:
                near = (depths <= depth * min(zoom, _RUNG)) & (depths >= depth / zoom)
                tried |= near & (pending.relative_errors <= _ZOOM * error) | (depths == depth)
            if not (rows := pending.rows[~tried[pending.rows]]).size:
                return
            row = rows[depths[rows].argmax()]
            steps = listing
            if self._needs and pending.floor:
                ease = pending.enough[row] / self.tolerance
                effort = replace(effort, floor=ease * self._needs.floor)
                # A long listing costs more than a small lattice, and far out it adds nothing.
                halfway = (points[row : row + 1] + lattices.start) / 2
                if listing and listing.above(halfway) < self.tolerance * effort.floor:
                    steps = None
            for curve in self._refined(lattices, float(points[row]), pending.levels, effort, steps):
                yield str(curve), curve
                if steps and type(curve) is LatticeCurve and self._at_kinks(pending):
                    yield f"{curve}, across the kinks", AcrossKinks(curve, steps)
            if row in pending.rows:
                failed.append((depths[row], error := pending.relative_errors[row]))
                if not error < np.inf and (hopeless := hopeless + 1) == _FEW_POINTS:
                    return

    def _refined(
        self, lattices: Lattices, goal: float, level: bool, effort: Effort, listing: Listing | None
    ) -> Iterator[Curve]:
        try:
            yield from lattices.refined(goal, level=level, effort=effort, listing=listing)
        except Unresolved as error:
            log.debug("lattices of up to %d points give up: %s", effort.points, error)

    def _lattices(self, *, books: bool) -> Lattices | None:
        # Below `_LOOSE` a lattice's error is mostly rounding, which it states less cautiously.
        aim = self.tolerance / (10 if self.tolerance < _LOOSE else 1)
        books = books and self._discrete >= LEAST_BOOK
        arguments = self.groups, self._low, aim, self._shock, books
        return self._once("lattices", books, partial(Lattices, *arguments))

    @property
    def _one_book(self) -> bool:
        """Whether lattices take many of the groups as one."""
        return self._transforms < len(self.groups)

    @property
    def _transforms(self) -> int:
        lattices = self._lattices(books=True)
        return lattices.transforms if lattices else len(self.groups)

    def _shared(self, points: int) -> int:
        """So many points for three groups, and fewer for more."""
        return max(points >> (self._transforms // 4).bit_length(), _SMALL)

    @property
    def _points_kept(self) -> int:
        return sum(getattr(source, "size", 0) for _, source in self._kept)

    def _bound(self, level: float) -> Attempt:
        bound = self._once("bound", level, partial(Bound, self.groups, level))
        return "Chernoff's bound", cast(Bound, bound)

    def _once(self, engine: str, setting: float, make: Callable[[], Made]) -> Made | None:
        """What an engine gave when it first ran with this setting: None if it gave up."""
        if (engine, setting) not in self._made:
            try:
                self._made[engine, setting] = make()
            except Unresolved as error:
                log.debug("%s gave up: %s", engine, error)
                self._made[engine, setting] = None
                self.obstacle = self.obstacle if engine == "enumeration" else str(error)
        return cast("Made | None", self._made[engine, setting])
