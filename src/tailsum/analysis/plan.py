"""How many draws it takes to be within κ of the tail probability, by each line of reasoning."""

import math
from dataclasses import asdict, dataclass

from tailsum.analysis.estimate import DEFAULT_SEED, estimate
from tailsum.errors import NotApplicable, TailsumError, faults_at
from tailsum.methods.bounds import Bounds, exp_or_inf, log_normal_size, require_fraction
from tailsum.methods.tabular import Row, Tabular
from tailsum.model.base import NO_DENSITY, POINT_MASS
from tailsum.model.factors import finite_number
from tailsum.model.model import Model, ModelLike, checked_model

_PILOT_DRAWS = 2**17
_BOUNDS = {"clt": "CLT bound", "markov": "Markov bound", "hoeffding": "Hoeffding bound"}


@dataclass(frozen=True)
class SampleSize:
    """The draws that one line of reasoning calls for."""

    basis: str
    """measured, crude, or one of clt, markov and hoeffding, alone or followed by _asymptotic."""
    description: str
    n: int | None
    """None where the bound does not apply or n passes the largest double; `note` says which."""
    log10_n: float | None
    """None only where the bound does not apply."""
    note: str | None = None


@dataclass(frozen=True)
class Plan(Tabular):
    """What `plan` returns: sample sizes for a relative error of `kappa`, with `confidence`.

    Attributes
    ----------
    x, kappa, confidence, seed
        As given.
    probability : float
    relative_variance, pilot_n : float, int
        Var Z / μ² of one CMC draw, and the number of draws that measured it.
    factors : int
        N, the number of factors whose loading is not 0.
    alpha, log10_variance_bound, log10_rate : float or None
        The least tail index α, log₁₀ of N^(2α), and log₁₀ of the efficiency theorem's rate
        2κ² N^(−2α). None unless the heaviest tail is a power.
    sizes : tuple
        One for each line of reasoning, with `basis`, `description`, `n`, `log10_n` and `note`.
    warnings : tuple of str

    Examples
    --------
    >>> found = tailsum.plan(tailsum.Pareto(1) + tailsum.Pareto(2), 100, kappa=0.01)
    >>> found.factors, found.alpha
    (2, 1.0)
    """

    x: float
    kappa: float
    confidence: float
    probability: float
    relative_variance: float
    pilot_n: int
    seed: int
    factors: int
    alpha: float | None
    log10_variance_bound: float | None
    log10_rate: float | None
    sizes: tuple[SampleSize, ...]
    warnings: tuple[str, ...]

    def _rows(self) -> list[Row]:
        asked = {key: getattr(self, key) for key in ("x", "kappa", "confidence", "probability")}
        return [asked | asdict(size) | {"warnings": self.warnings} for size in self.sizes]


def plan(
    model: ModelLike,
    x: float,
    *,
    kappa: float,
    confidence: float = 0.95,
    seed: int = DEFAULT_SEED,
) -> Plan:
    """The draws that CMC needs, by its measured variance and by each bound, and that crude needs.

    Parameters
    ----------
    model : Model or law
        A sum of independent factors with no counts.
    x : float
    kappa : float
        The relative error allowed in P(S > x), such as 0.01.
    confidence : float, optional
        The chance of staying within it.
    seed : int, optional
        For the pilot that measures the variance.

    Returns
    -------
    Plan

    Raises
    ------
    TailsumError
        If the model is not such a sum, x is outside its support, or an option is wrong.

    Examples
    --------
    >>> sizes = tailsum.plan(tailsum.Pareto(1) + tailsum.Pareto(2), 100, kappa=0.01).sizes
    >>> {size.basis: size.n for size in sizes}["markov_asymptotic"]
    800000
    """
    model = checked_model(model)
    x = finite_number("x", x)
    require_fraction("kappa", kappa)
    require_fraction("confidence", confidence)
    if reason := model.tree.feature_beyond(frozenset({POINT_MASS, NO_DENSITY})):
        raise NotApplicable(
            f"the bounds of a plan need a plain sum of independent factors, and {reason}; "
            "estimate with an rtol draws as many as that needs"
        )
    low, high = model.support
    if not low < x < model.tree.ceiling:
        raise TailsumError(
            f"nothing to plan: the sum lies between {low:g} and {high:g}, "
            f"so its tail at x = {x:g} is exactly {int(x < model.tree.ceiling)}"
        )
    probability = estimate(model, x, seed=seed).probability
    of_model = model.warnings + (model.fitted.repeated if model.fitted else ())
    with faults_at("there is no plan for cmc here, as its pilot failed"):
        pilot = estimate(model, x, method="cmc", n=_PILOT_DRAWS, seed=seed)
    plain = Model(model.tree.terms)
    here = Bounds.at(plain, x - model.tree.loc, probability)
    variance = pilot.n * ((pilot.std_error or 0.0) / pilot.probability) ** 2
    alpha, reason = _least_index(plain)
    active = len(model.tree.live)
    limit = None if alpha is None else Bounds.asymptotic(active, alpha)

    def by_variance(basis: str, description: str, variance: float) -> SampleSize:
        log_n = log_normal_size(math.log(variance), kappa, confidence) if variance > 0 else 0.0
        return _size(basis, description, log_n)

    doubt = "the measured variance is in doubt, as in its pilot"
    warnings = [text if text in of_model else f"{doubt} {text}" for text in pilot.warnings]
    log10_bound = log10_rate = None
    if limit is not None:
        log10_bound = 2 * limit.log_ratio / math.log(10)
        log10_rate = math.log10(2 * kappa) + math.log10(kappa) - log10_bound
        if variance > limit.second_moment:
            warnings.append(
                "the measured variance exceeds N^(2α): x is too small for the asymptotic bounds"
            )
    return Plan(
        x=x,
        kappa=kappa,
        confidence=confidence,
        probability=probability,
        relative_variance=variance,
        pilot_n=pilot.n,
        seed=seed,
        factors=active,
        alpha=alpha,
        log10_variance_bound=log10_bound,
        log10_rate=log10_rate,
        sizes=(
            by_variance("measured", "CMC, measured variance", variance),
            *_bound_sizes(here, kappa, confidence, "", "at this x", None),
            *_bound_sizes(limit, kappa, confidence, "_asymptotic", "as x grows", reason),
            by_variance("crude", "crude Monte Carlo", (1 - probability) / probability),
        ),
        warnings=tuple(warnings),
    )


def _least_index(model: Model) -> tuple[float | None, str | None]:
    """The α of N^(2α), or why there is none."""
    indices = [factor.tail_index for factor in model.factors]
    if None in indices:
        place = indices.index(None) + 1
        return None, f"does not apply: the tail index of factor {place} is unknown"
    if (alpha := min(index for index in indices if index is not None)) == math.inf:
        return None, "does not apply: no factor has a power tail on the right"
    return alpha, None


def _bound_sizes(
    bounds: Bounds | None, kappa: float, confidence: float, suffix: str, where: str, why: str | None
) -> list[SampleSize]:
    log_sizes = bounds.log_sizes(kappa, confidence) if bounds else None
    return [
        _size(key + suffix, f"CMC, {label} {where}", log_sizes[key])
        if log_sizes
        else SampleSize(key + suffix, f"CMC, {label} {where}", None, None, why)
        for key, label in _BOUNDS.items()
    ]


def _size(basis: str, description: str, log_n: float) -> SampleSize:
    log_n = max(log_n, 0.0)
    n, digits = exp_or_inf(log_n), log_n / math.log(10)
    if n == math.inf:
        return SampleSize(basis, description, None, digits, f"about 10^{digits:.0f}")
    return SampleSize(basis, description, math.ceil(n * (1 - 1e-14)), digits)
