"""Value at risk and expected shortfall, with their errors."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple, overload

import numpy as np

from tailsum.analysis.contributions import (
    Contribution,
    Shortfall,
    Source,
    factor_sources,
    shared_out,
)
from tailsum.errors import OutOfRange, TailsumError, faults_at
from tailsum.methods.curve import Bounded, Curve, Sample, vouched
from tailsum.methods.method import Method
from tailsum.methods.quantiles import complement, flat_warnings, greatest_quantile
from tailsum.methods.request import DEFAULT_SEED, Request, checked_levels
from tailsum.methods.solve import Answer, Solver
from tailsum.methods.tabular import Results, Row, Tabular
from tailsum.model.factors import Factor, Floats
from tailsum.model.model import Model, ModelLike, checked_model
from tailsum.model.tree import Loss, Sum

_HALF_WIDTH = 1.96
_ALONE_RTOL = 1e-4
"""At full accuracy, the lines' own shortfalls would take ten times as long as the total."""


@dataclass(frozen=True)
class Risk(Tabular):
    """What `risk` returns for one level.

    Attributes
    ----------
    level : float
    var, var_std_error : float
        The least x with P(S ≤ x) ≥ level. Errors are standard errors, or with no simulation,
        limits on the numerical error.
    es, es_std_error : float or None
        The mean of the worst 1 − level of S. None, with a warning, if that is infinite.
    method, n, seed, warnings, fit_digits
        As in an `Estimate`.
    contributions : tuple
        If asked for, one for each factor, with `name`, `es`, `es_std_error` and `es_alone`. Their
        `es` add up to the shortfall. A value is None if it is infinite or could not be found.
        `es_alone` is good to 1e-4, or to `rtol`.

    Examples
    --------
    >>> result = tailsum.risk(tailsum.Pareto(2), 0.99)
    >>> round(result.var, 6), round(result.es, 6), result.warnings
    (10.0, 20.0, ())
    """

    level: float
    var: float
    var_std_error: float
    es: float | None
    es_std_error: float | None
    method: str
    n: int
    seed: int | None
    warnings: tuple[str, ...]
    fit_digits: int | None = field(default=None, kw_only=True)
    contributions: tuple[Contribution, ...] = field(default=(), kw_only=True)

    def _rows(self) -> list[Row]:
        [row] = super()._rows()
        del row["contributions"]
        return [row | {f"es_from_{part.name}": part.es for part in self.contributions}]


class _Computed(NamedTuple):
    """A curve, read as a `Sample` is."""

    curve: Curve
    ceiling: float
    rest: float
    n: int = 0
    most: int = 0

    def quantile(self, probability: float, *, least: bool) -> Bounded[float]:
        levels = np.array([probability])
        values, errors = self.curve.isf(levels) if least else greatest_quantile(self.curve, levels)
        return Bounded(values.item(), errors.item())

    def excess(self, x: float) -> Bounded[float]:
        return vouched(self.curve.stop_loss, x, self.ceiling, self.curve.limit, abs(x) * self.rest)

    def parts(self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]) -> Bounded[Floats]:
        return self.curve.parts(var, tails, terms)

    def warnings(self, x: float) -> tuple[str, ...]:
        return ()


@overload
def risk(
    model: ModelLike,
    level: float,
    *,
    method: str | None = ...,
    n: int | None = ...,
    seed: int = ...,
    rtol: float | None = ...,
    threads: int | None = ...,
    loss: Loss | None = ...,
    contributions: bool = ...,
) -> Risk: ...
@overload
def risk(
    model: ModelLike,
    level: Iterable[float],
    *,
    method: str | None = ...,
    n: int | None = ...,
    seed: int = ...,
    rtol: float | None = ...,
    threads: int | None = ...,
    loss: Loss | None = ...,
    contributions: bool = ...,
) -> Results[Risk]: ...
def risk(
    model: ModelLike,
    level: float | Iterable[float],
    *,
    method: str | None = None,
    n: int | None = None,
    seed: int = DEFAULT_SEED,
    rtol: float | None = None,
    threads: int | None = None,
    loss: Loss | None = None,
    contributions: bool = False,
) -> Risk | Results[Risk]:
    """The value at risk and the expected shortfall of the sum of the model's factors.

    Parameters
    ----------
    model : Model, law or total
    level : float or list of float
        Such as 0.999. Up to nine decimals are taken as written, and not as the nearest double.
    method : str, optional
        As for `estimate`, but not twisting or asymptotic.
    n : int, optional
        Simulate, with this many draws.
    rtol : float, optional
        The relative error to aim for; for a simulation, its 95% half-width. Not with `n`.
    seed : int, optional
        The same seed gives the same bits.
    threads : int, optional
        The cores that a simulation uses; all by default. The result does not depend on it.
    loss : callable, optional
        Takes the sum's place: from an array with a row a draw and a column a factor, to the losses.
    contributions : bool, optional
        Also share the shortfall out among the factors, and give each one's shortfall alone.

    Returns
    -------
    Risk, or a list of them for a list of levels

    Raises
    ------
    TailsumError
        If an option is wrong, the method does not apply, or no method can vouch for the values.

    Examples
    --------
    >>> result = tailsum.risk(tailsum.Gamma(1) + tailsum.Gamma(3), 0.99, contributions=True)
    >>> print(f"{result.var:.3f} {result.es:.3f}")
    10.045 11.364
    >>> [(round(part.es, 3), round(part.es_alone, 3)) for part in result.contributions]
    [(2.841, 5.605), (8.523, 9.639)]
    """
    model = checked_model(model)
    levels, several = checked_levels(level)
    request = Request.checked(method, n, rtol, seed, threads, False, len(levels))
    if contributions and loss is not None:
        raise TailsumError("contributions share out a sum, so they cannot be had with `loss`")
    results = risks(model, levels, request, factor_sources(model) if contributions else (), loss)
    return results if several else results[0]


def risks(
    model: Model,
    levels: list[float],
    request: Request,
    sources: Sequence[Source] = (),
    loss: Loss | None = None,
) -> Results[Risk]:
    """The measures at checked levels, with the shortfall shared out among these sources."""
    if not model.tree.live:
        raise TailsumError("every loading is 0, so the sum is always 0 and has no risk")
    solver, results = Solver(model._tree_for(loss), request), Results[Risk]()
    for level in levels:
        with faults_at(f"level {level}"):
            result = _Level(solver, level).explained(sources)
        result = replace(result, warnings=result.warnings + model.warnings)
        results.append(_judged(result, request.rtol)._resting_on(model.fitted))
    return results


class _Level:
    """The questions about one level, which share each method's curve or draws."""

    def __init__(self, solver: Solver, level: float) -> None:
        self._solver, self._level, self._n = solver, level, solver.request.n
        self._rest = complement(np.array(level)).item()
        # The methods are precise for small probabilities, so a low level is the upper tail of −S.
        self._sign, self._probability = (1, self._rest) if level >= 0.5 else (-1, level)
        self._samples: dict[tuple[str, int], Sample] = {}
        self._aim = solver.request.rtol or math.inf

    def measured(self) -> Risk:
        """Of the solver's tree, which lacks the model's constant."""
        [(result, warnings)] = self._solver.solve("risk", [None], self._ask, self._probability)
        return replace(result, warnings=warnings)

    def explained(self, sources: Sequence[Source]) -> Risk:
        """Of the model, with the parts of these sources."""
        result, notes = self.measured(), tuple[str, ...]()
        parts = [Contribution(source.name, None, None) for source in sources]
        if sources and result.es is not None:
            var, es = (result.var, result.var_std_error), (result.es, result.es_std_error or 0.0)
            whole = Shortfall(self._rest, Bounded(*var), Bounded(*es), bool(result.n), self._tail)
            parts, notes = shared_out(self._solver, sources, whole)
        alone = cache(self._alone)
        for place, source in enumerate(sources):
            if source.alone:
                es_alone, doubts = alone(replace(source.alone, name=None))
                parts[place] = replace(parts[place], es_alone=es_alone)
                notes += tuple(f"{source.name} alone: {doubt}" for doubt in doubts)
        result = replace(result, warnings=result.warnings + notes, contributions=tuple(parts))
        return _shifted(result, self._solver.shift)

    def _alone(self, law: Factor) -> Answer[float | None]:
        tree, given = Sum.of(law), self._solver.request
        if tree.infinite_mean or not tree.live:
            return Answer(None if tree.live else tree.loc)
        rtol = _ALONE_RTOL if self._samples else given.rtol or _ALONE_RTOL
        request = replace(given, method=None, n=None, rtol=rtol, points=1)
        level = _Level(Solver(tree, request), self._level)
        level._aim = math.inf  # The tolerance is for a computed law, and no draws could reach it.
        try:
            found = level.explained(())
        except TailsumError as error:
            return Answer(None, (str(error),))
        simulated = (f"simulated, with a standard error of {found.es_std_error:.2g}",)
        return Answer(found.es, simulated * bool(found.n) + found.warnings)

    def _tail(self, method: Method, sign: int = 1) -> Sample:
        solver = self._solver
        if not method.sample:
            return _Computed(solver.curve(method, sign), solver.tree.ceiling, self._rest)
        if (key := (method.name, sign)) not in self._samples:
            request = replace(solver.request, n=self._n, rtol=None)
            probability = self._probability if sign == self._sign else 0.5
            self._samples[key] = method.sample(solver.tree, request, sign, probability)
        return self._samples[key]

    def _ask(self, method: Method, _: object) -> list[Answer[Risk]]:
        """With `rtol`, the draws are made more until they reach it or fill the memory."""
        while True:
            result, tail = self._measure(method), self._tail(method, self._sign)
            reached = _half_width(_shifted(result, self._solver.shift))
            if reached <= self._aim or tail.most in (0, self._n):
                return [Answer(result, result.warnings)]
            self._n = min(4 * tail.n, tail.most)
            self._samples.clear()

    def _measure(self, method: Method) -> Risk:
        tail = self._tail(method, self._sign)
        quantile, var_error = tail.quantile(self._probability, least=self._sign > 0)
        var, warnings = self._sign * quantile + 0.0, tail.warnings(quantile)
        if not tail.n:
            found_var = Bounded(np.array([var]), np.array([var_error]))
            warnings += flat_warnings(found_var, self._solver.tree, self._solver.request.rtol)
        es = es_error = None
        if reason := self._solver.tree.infinite_mean:
            warnings += (f"the expected shortfall is infinite: {reason}",)
        else:
            # This form holds at an atom too, and the error of var enters it only at second order.
            excess, error = self._tail(method).excess(var)
            if math.isfinite(found := var + excess / self._rest):
                es, es_error = found, error / self._rest + 4 * math.ulp(max(abs(var), abs(found)))
            elif not (math.isnan(excess) and warnings):  # Draws of a loss may show it has no mean.
                raise OutOfRange("the expected shortfall overflows double precision")
        seed = self._solver.request.seed if tail.n else None
        return Risk(self._level, var, var_error, es, es_error, method.name, tail.n, seed, warnings)


def _shifted(result: Risk, shift: float) -> Risk:
    if not shift:
        return result
    var, es = result.var + shift, None if result.es is None else result.es + shift
    es_error = None if es is None else (result.es_std_error or 0.0) + math.ulp(es)
    var_error = result.var_std_error + math.ulp(var)
    return replace(result, var=var, var_std_error=var_error, es=es, es_std_error=es_error)


def _half_width(result: Risk) -> float:
    """The larger relative error of the two measures, at 95% for a simulation."""
    pairs = (result.var, result.var_std_error), (result.es, result.es_std_error)
    worst = max((error / abs(value) for value, error in pairs if value and error), default=0.0)
    return worst * (_HALF_WIDTH if result.n else 1.0)


def _judged(result: Risk, rtol: float | None) -> Risk:
    if rtol is None or (reached := _half_width(result)) <= rtol:
        return result
    warning = f"rtol {rtol:g} was not reached: the relative error is {reached:.2g}"
    return replace(result, warnings=(*result.warnings, warning))
