"""A model: the factors whose sum is the loss."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any, Protocol

from tailsum.errors import TailsumError, faults_at
from tailsum.model.base import PLAIN
from tailsum.model.checks import finite_number, nonzero_divisor
from tailsum.model.compound import Compound
from tailsum.model.convert import as_factor
from tailsum.model.convert import as_part as as_part
from tailsum.model.dependence import INDEPENDENT, Dependence, Shock
from tailsum.model.factors import Factor, ScipyFactor
from tailsum.model.fitted import Fitted, fitted_within
from tailsum.model.laws.empirical import Constant
from tailsum.model.tree import Loss, Sum

# Copulas, layers, treaties and `loss` are imported where they are used, for a quick start.
if TYPE_CHECKING:
    from tailsum.model.copulas import Copula
    from tailsum.model.laws.layer import Layer

MAX_FACTORS = 10_000


@dataclass(frozen=True, init=False)
class Model:
    """A loss that is a sum of factors, independent unless a shock or a copula joins them.

    Whatever can be done to a law can be done to a model: add it, multiply or divide it by a
    number, add a constant, take a `layer` of it, or use it in a `Compound`, a `Mixture` or another
    `Model`. Each use stands for a fresh, independent copy.

    Parameters
    ----------
    factors : list of laws, totals or scipy.stats laws
        Up to 10,000.
    shock : law, optional
        A positive law, independent of the factors, that multiplies their whole sum.
    copula : NormalCopula, StudentTCopula, GumbelCopula or ClaytonCopula, optional
        It joins the factors' distribution functions, one margin each.

    Raises
    ------
    TailsumError
        If a factor is no law, the shock can be 0 or less, the copula does not fit the factors, or
        totals are nested more than 6 deep.

    Examples
    --------
    >>> model = tailsum.Pareto(1.5) - 0.8 * tailsum.StudentT(3)
    >>> model
    Model([Pareto(1.5), -0.8 * StudentT(3)])
    >>> (model.layer(100, 50) / 2 - 7).support
    (-7.0, 18.0)
    """

    factors: tuple[Factor, ...]
    shock: Factor | None
    copula: "Copula | None" = None

    # Makes NumPy scalars leave `c * model` to __rmul__.
    __array_ufunc__ = None

    def __init__(
        self, factors: Iterable[object], shock: object = None, *, copula: "Copula | None" = None
    ) -> None:
        if not isinstance(factors, Iterable):
            raise TailsumError("a model takes a list of factors, such as Model([Pareto(2)])")
        given = list(islice(factors, MAX_FACTORS + 1))
        if not given:
            raise TailsumError("a model needs at least one factor")
        factors = _converted(given)
        if shock is not None:
            shock = Shock(as_part(shock, "the shock", single=True)).law
        if copula is not None:
            from tailsum.model.copulas import Copula

            if not isinstance(copula, Copula):
                example = "such as tailsum.NormalCopula(0.3)"
                raise TailsumError(
                    f"copula must be one of tailsum's, {example}, got {copula!r:.60}"
                )
            copula._require_fit([factor.name for factor in factors])
            vars(self)["copula"] = copula
        self._fill(factors, shock)

    def _fill(self, factors: tuple[Factor, ...], shock: Factor | None) -> "Model":
        if len(factors) > MAX_FACTORS:
            raise TailsumError(
                f"a model can have at most {MAX_FACTORS:,} factors; "
                "Compound(n, law) holds any number of copies of one law"
            )
        vars(self).update(factors=factors, shock=shock)
        return self

    def __repr__(self) -> str:
        return repr(self.entries)

    def __len__(self) -> int:
        return len(self.factors)

    def __add__(self, other: object) -> "Model":
        return self if _is_zero(other) else _joined(self, _as_model(other))

    def __radd__(self, other: object) -> "Model":
        return self if _is_zero(other) else _joined(_as_model(other), self)

    def __sub__(self, other: object) -> "Model":
        return self if _is_zero(other) else _joined(self, -_as_model(other))

    def __rsub__(self, other: object) -> "Model":
        return -self + other

    def __mul__(self, multiplier: float) -> "Model":
        factors = [factor * multiplier for factor in self.factors]
        copula = self.copula._turned() if self.copula and multiplier < 0 else self.copula
        return Model(factors, self.shock, copula=copula)

    __rmul__ = __mul__

    def __neg__(self) -> "Model":
        return self * -1.0

    def __truediv__(self, divisor: float) -> "Model":
        return self * (1 / nonzero_divisor(divisor))

    def layer(self, deductible: float = 0.0, limit: float | None = None) -> "Layer":
        """The payment min(max(sum − deductible, 0), limit): a cover on the total."""
        from tailsum.model.laws.layer import Layer

        whole = self.as_term()
        return Layer(whole, deductible, math.inf if limit is None else limit, name=whole.name)

    @property
    def gross(self) -> "Model":
        """The model before all of its treaties."""
        from tailsum.model.reinsurance.reinsured import gross_of

        return self._mapped(gross_of)

    @property
    def ceded(self) -> "Model":
        """What all of its treaties pay together."""
        from tailsum.model.reinsurance.reinsured import ceded_of

        if not self._is_reinsured:
            raise TailsumError("the model has no reinsurance, so nothing is ceded")
        return self._mapped(ceded_of)

    @property
    def net(self) -> "Model":
        """What its treaties leave. A question asked of the model itself is about this."""
        return self._mapped(lambda factor: factor.plain)

    @property
    def _is_reinsured(self) -> bool:
        return self.entries.plain is not self.entries

    def _mapped(self, change: Callable[[Factor], Factor]) -> "Model":
        self.tree  # noqa: B018  # Refuses a model too large to walk.
        changed = {key: change(one) for key, one in {id(f): f for f in self.factors}.items()}
        return replace(self, factors=tuple(changed[id(factor)] for factor in self.factors))

    @cached_property
    def fitted(self) -> Fitted | None:
        """The `digits` that the data support and the `warnings`, if any part comes from a fit."""
        return fitted_within(self)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What every result repeats: that a sum or a treaty may not mean what it seems to."""
        if not any(term.children or term._view_of for term in self.tree.terms):
            return ()
        from tailsum.model.reinsurance.lookalikes import warnings_about

        return warnings_about(self.entries)

    @property
    def dependence(self) -> Dependence:
        if self.copula:
            from tailsum.model.copulas import Coupled

            return Coupled(self.copula, self.shock)
        return INDEPENDENT if self.shock is None else Shock(self.shock)

    @cached_property
    def entries(self) -> Sum:
        # The sum as it was written, with one term for each factor.
        return Sum(self.factors, self.dependence)

    @property
    def tree(self) -> Sum:
        # The normal form, which is all that a method sees.
        return self.entries.normal_form

    def _tree_for(self, loss: Loss | None) -> Sum:
        if loss is None:
            return self.tree
        from tailsum.model.revalued import Revalued

        return Revalued(tuple(f.plain for f in self.factors), self.dependence, function=loss)

    def as_term(self) -> Factor:
        # The model as a part of another law. A lone law keeps its formulas, even when shifted.
        if self.dependence != INDEPENDENT:
            return self.entries
        if len(self.factors) == 1:
            return self.factors[0]
        tree = self.tree
        if tree.dependence == INDEPENDENT and len(tree.terms) == 1 and not self._is_reinsured:
            law = tree.terms[0]
            if not isinstance(law, Compound | ScipyFactor) and law.loading:
                return replace(law, loc=law.loc + tree.loc / law.loading)
        return self.entries

    @property
    def irregularity(self) -> str | None:
        """What keeps this from being a plain sum of continuous laws, as the paper's models are."""
        return self.tree.feature_beyond(PLAIN)

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value of the sum."""
        return self.tree.support


class ScipyLaw(Protocol):
    """To a type checker: a frozen `scipy.stats` law, or one of its random variables."""

    def cdf(self, x: Any, /) -> Any: ...


ModelLike = Model | Factor | ScipyLaw


def checked_model(given: object) -> Model:
    """A model as it is, or the model of a lone factor, which may be a SciPy law."""
    if isinstance(given, Model):
        return given
    # SciPy's two kinds of law are told by their methods, as importing it is slow.
    if isinstance(given, Factor) or hasattr(given, "rvs") or hasattr(given, "iccdf"):
        return Model([as_factor(given)])
    raise TailsumError(
        f"model must be a tailsum.Model, a factor or a scipy.stats law, got {type(given).__name__}"
    )


def _converted(items: list[object]) -> tuple[Factor, ...]:
    """Copies of one object share one factor."""
    known: dict[int, Factor] = {}
    for place, item in enumerate(items, start=1):
        if id(item) not in known:
            with faults_at(f"factor {place}"):
                known[id(item)] = as_factor(item)
    return tuple(known[id(item)] for item in items)


def _is_zero(other: object) -> bool:
    """What `sum` starts from."""
    return isinstance(other, Real) and not other


def _as_model(other: object) -> Model:
    if isinstance(other, Real):
        return Model([Constant([finite_number("a constant", other)], name="constant")])
    return other if isinstance(other, Model) else Model([other])


def _joined(first: Model, second: Model) -> Model:
    """A model with a dependence of its own stays whole, as one factor of the result."""
    left, right = (
        model.factors if model.dependence == INDEPENDENT else (as_factor(model),)
        for model in (first, second)
    )
    return object.__new__(Model)._fill(left + right, None)
