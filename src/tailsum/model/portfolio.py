"""The market portfolio of the paper's Section 4: a weighted average of assets."""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from tailsum.errors import TailsumError, faults_at, warn
from tailsum.model.factors import Factor, Normal, StudentT, finite_number, require_instance
from tailsum.model.fitted import Hedge
from tailsum.model.laws.mixture import Spliced
from tailsum.model.model import MAX_FACTORS, Model

MAX_ASSETS = 100_000

# Chosen on London stocks before 2012: below this share the shortfall was right on average.
_FEW, _CONCENTRATED, _FAR_OUT = 3, 0.25, 0.001

_AS_HELD = "to take them as held, rename weight to position"


@dataclass(frozen=True)
class Asset:
    """An asset whose loss for each unit held is Σ loadings[f] × factor f + sigma × own noise.

    Parameters
    ----------
    name : str
    loadings : dict
        From each factor's name to a number.
    sigma, df : float
        The noise is Student t with `df`, or normal without it.
    weight, position : float, optional
        A part of the whole; or the amount held, negative if short, which is never rescaled.

    Raises
    ------
    TailsumError
        If a number is out of range, or both a weight and a position are given.

    Examples
    --------
    >>> tailsum.Asset("bank", {"market": 1.2}, sigma=0.011, df=4, position=2e6).loadings
    {'market': 1.2}
    """

    name: str
    loadings: Mapping[str, float]
    sigma: float
    df: float | None = None
    weight: float | None = None
    position: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        with faults_at(f"asset {self.name}"):
            if not hasattr(self.loadings, "items"):
                raise TailsumError("loadings must map each factor's name to a number")
            for factor, loading in self.loadings.items():
                finite_number(f"the loading on {factor}", loading)
            if finite_number("sigma", self.sigma) < 0:
                raise TailsumError(f"sigma must be 0 or more, got {self.sigma:g}")
            if self.df is not None and finite_number("df", self.df) <= 0:
                raise TailsumError(f"df must be above 0, got {self.df:g}")
            if self.weight is not None:
                finite_number("weight", self.weight)
            if self.position is not None:
                finite_number("position", self.position)
                if self.weight is not None:
                    raise TailsumError("give a weight or a position, not both")


@dataclass(frozen=True, init=False)
class Portfolio:
    """Assets on named factors. Factors that share a name share their loadings.

    Parameters
    ----------
    factors : Model
        Its shock, if it has one, multiplies the noise too.
    assets : list of Asset
        Positions are taken as they are, so that the loss is in their units. Weights are divided by
        their sum. With neither, all assets weigh the same.

    Attributes
    ----------
    weights, loadings
        Each asset's position or part, and the weighted sum of the loadings on each factor.
    noise : tuple of laws
        The assets' weighted own noise, with all that is normal merged into one.
    model : Model
        The portfolio's loss: the factors under those loadings, then the noise.

    Raises
    ------
    TailsumError
        If a factor has no name, an asset lacks a loading, or the factors have a copula.

    Examples
    --------
    >>> factors = tailsum.Model([tailsum.StudentT(3, name="market")])
    >>> tailsum.Portfolio(factors, [tailsum.Asset("bank", {"market": 1.2}, sigma=2)]).model
    Model([1.2 * StudentT(3, name='market'), Normal(scale=2)])
    """

    factors: Model
    assets: tuple[Asset, ...]
    weights: tuple[float, ...]
    loadings: Mapping[str, float]
    noise: tuple[Factor, ...]
    model: Model

    def __init__(self, factors: Model, assets: Iterable[Asset]) -> None:
        require_instance("factors", factors, Model)
        if factors.copula:
            raise TailsumError("a portfolio's factors cannot have a copula; a shock can join them")
        held = tuple(islice(assets, MAX_ASSETS + 1))
        if not 1 <= len(held) <= MAX_ASSETS:
            raise TailsumError(f"a portfolio needs from 1 to {MAX_ASSETS:,} assets")
        for asset in held:
            require_instance("an asset", asset, Asset)
        weights = _weights(held)
        loadings = {
            name: _net([w * asset.loadings[name] for w, asset in zip(weights, held, strict=True)])
            for name in _names(factors, held)
        }
        common = [loadings[str(factor.name)] * factor for factor in factors.factors]
        noise = _noise(held, weights, room=MAX_FACTORS - len(common))
        vars(self).update(factors=factors, assets=held, weights=weights, loadings=loadings)
        vars(self).update(noise=noise, model=Model([*common, *noise], factors.shock))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a result about this portfolio must say."""
        found = []
        given = [asset.weight for asset in self.assets if asset.weight is not None]
        if given and not math.isclose(total := sum(given), 1):
            found += [f"the weights add up to {total:.10g}, and were divided by that; {_AS_HELD}"]
        rotated = {h.factors[-1]: h for h in self._hedges if len(h.factors) > 1}
        for asset in (a for a, w in zip(self.assets, self.weights, strict=True) if rotated and w):
            loaded = [name for name, loading in asset.loadings.items() if loading]
            if len(loaded) == 1 and not asset.sigma and (hedge := rotated.get(loaded[0])):
                found += [
                    f"{asset.name} loads on {loaded[0]} alone, which is only what the factors "
                    f"before it leave unexplained; for {hedge.name} itself, hold it by its name in "
                    "--positions, or take its loadings from `hedges` in the factors' file"
                ]
        if self.factors.fitted and self._concentration() > _CONCENTRATED:
            found += [
                "a few assets' own noise carries much of this tail, and real stocks jump further "
                "than their fitted past; the shortfall and the far tail may well be too low"
            ]
        return tuple(found)

    def _concentration(self) -> float:
        """The share of the few largest terms of the noise, by the squares of far quantiles."""
        reaches = [-float(np.diff(law.isf([_FAR_OUT, 0.5]))[0]) for law in self.model.factors]
        largest = sorted(reaches[len(self.factors) :])[-_FEW:]
        return (math.hypot(*largest) / (math.hypot(*reaches) or 1)) ** 2

    @property
    def _hedges(self) -> tuple[Hedge, ...]:
        return fitted.hedges if (fitted := self.factors.fitted) else ()

    @property
    def _offered(self) -> dict[str, Asset]:
        """A given factor's name means the whole of it, and an asset's name comes before both."""
        nothing = dict.fromkeys(self.loadings, 0.0)
        held = {name: {name: 1.0} for name in nothing}
        held |= {h.name: dict(zip(h.factors, h.loadings, strict=True)) for h in self._hedges}
        factors = {name: Asset(name, nothing | loadings, 0.0) for name, loadings in held.items()}
        return factors | {asset.name: asset for asset in self.assets}

    def holding(self, positions: Mapping[str, float]) -> "Portfolio":
        """The portfolio of these amounts, in any of its assets and factors."""
        offered = self._offered
        if unknown := positions.keys() - offered.keys():
            raise TailsumError(f"there is no asset named {min(unknown)}")
        # A fit in format version 2 has no note, and so no hedges. Its given factors are spliced.
        whole = positions.keys() - {asset.name for asset in self.assets}
        for law in self.factors.factors[1:]:
            if law.name in whole and isinstance(law, Spliced) and not law.fitted:
                warn(
                    f"if `fit` wrote the factor {law.name}, it is only what those before it leave "
                    "unexplained, and hedges too little; fit again, to hold the whole of it"
                )
        held = (replace(offered[a], weight=None, position=size) for a, size in positions.items())
        return Portfolio(self.factors, held)

    def exposure(self, name: str) -> tuple[Factor, ...]:
        """The terms of the loss that come from the factor of this name."""
        return tuple(self.loadings[name] * f for f in self.factors.factors if f.name == name)


def _net(exposures: list[float]) -> float:
    """Their sum, or 0 if it is only rounding, which for a heavy factor could rule the tail."""
    total = math.fsum(exposures)
    return total if abs(total) > 2 * sys.float_info.epsilon * sum(map(abs, exposures)) else 0.0


def _names(factors: Model, assets: tuple[Asset, ...]) -> list[str]:
    """The factors' names, once each is known to have a loading from every asset."""
    for place, factor in enumerate(factors.factors, start=1):
        if not factor.name:
            raise TailsumError(f"factor {place} needs a name, for the loadings to refer to")
    names = dict.fromkeys(str(factor.name) for factor in factors.factors)
    for asset in assets:
        if unknown := asset.loadings.keys() - names.keys():
            raise TailsumError(f"asset {asset.name}: there is no factor named {min(unknown)}")
        if missing := names.keys() - asset.loadings.keys():
            raise TailsumError(f"asset {asset.name}: the loading on {min(missing)} is missing")
    return list(names)


def _weights(assets: tuple[Asset, ...]) -> tuple[float, ...]:
    if positions := _given(assets, "position"):
        if not any(positions):
            raise TailsumError("every position is 0, so nothing is held")
        return positions
    if not (given := _given(assets, "weight")):
        return (1 / len(assets),) * len(assets)
    total = sum(given)
    # Weights that cancel leave a sum of rounding errors.
    if not total > 1e-9 * sum(map(abs, given)):
        raise TailsumError(
            f"the weights must add up to more than 0, got {round(total, 9):g}; {_AS_HELD}"
        )
    return tuple(weight / total for weight in given)


def _given(assets: tuple[Asset, ...], key: str) -> tuple[float, ...]:
    """Every asset's weight or position, or nothing if none has one."""
    lacking = [asset.name for asset in assets if getattr(asset, key) is None]
    if 0 < len(lacking) < len(assets):
        raise TailsumError(
            f"asset {lacking[0]} has no {key}: give one for every asset, or for none"
        )
    return () if lacking else tuple(float(getattr(asset, key)) for asset in assets)


def _noise(
    assets: tuple[Asset, ...], weights: tuple[float, ...], *, room: int
) -> tuple[Factor, ...]:
    scales = [(a.df, abs(w) * a.sigma) for a, w in zip(assets, weights, strict=True)]
    noise: list[Factor] = [StudentT(df, scale=scale) for df, scale in scales if df and scale > 0]
    if sigma := math.hypot(*(scale for df, scale in scales if df is None)):
        noise.append(Normal(scale=sigma))
    if len(noise) > room:
        raise TailsumError(
            f"the factors and the assets with Student t noise can number {MAX_FACTORS:,} together"
        )
    return tuple(noise)
