"""Each model's exact μ under both laws: a truth that owes nothing to the simulations."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tailsum.errors import TailsumError
from tailsum.methods.exact.tail import exact
from tailsum.replication.claims.claim import Claim
from tailsum.replication.claims.finding import Finding, counted, errors_off, refuted, required, span
from tailsum.replication.claims.observed.study import Study
from tailsum.replication.config.design import Row as Design
from tailsum.replication.config.settings import Comparison, Law
from tailsum.replication.study.comparison import last_digit, printed_for
from tailsum.replication.study.results import Reference
from tailsum.replication.study.truth.law import model_of


@dataclass(frozen=True)
class Row:
    """`exact` is the μ of the law that the corrected convention draws. `pareto` and `lomax` are
    given for Pareto factors alone. `corrected_gap` is the corrected μ's distance in standard errors
    from `pareto`, or for other factors from `exact`. `asymptote` is Theorem 3.8's (Σcᵢ)F̄(x).

    A value is empty where the exact method does not apply, or cannot vouch for it.
    """

    experiment: str
    row: int
    pareto: float | None
    lomax: float | None
    corrected_gap: float | None
    exact: float | None = None
    asymptote: float | None = None


@dataclass(frozen=True)
class PrintedMu:
    """A printed μ, with its model's exact values and the relative variance of one draw."""

    digits: str
    exact: Row
    relative_variance: float


def exact_mu(experiment: str, design: Design, corrected: Reference, form: Law = "pareto") -> Row:
    own = _tail(design, "pareto")
    gap = errors_off(corrected.mu, corrected.mu_se, own) if own else None
    heaviest = model_of(design, form).factors[design.shapes.index(min(design.shapes))]
    asymptote = design.shapes.count(min(design.shapes)) * float(heaviest.sf(design.x))
    if design.law != "pareto":
        return Row(experiment, design.number, None, None, gap, own, asymptote)
    lomax = _tail(design, "lomax")
    drawn = lomax if form == "lomax" else own
    return Row(experiment, design.number, own, lomax, gap, drawn, asymptote)


def _tail(design: Design, form: Law) -> float | None:
    try:
        return exact(model_of(design, form), design.x).probability
    except TailsumError:
        return None


def judge_printed(printed: Sequence[PrintedMu], settings: Comparison) -> Finding:
    """Whether one of the two forms of Pareto's law gives every printed μ."""
    known = [
        (one, one.exact.pareto, one.exact.lomax)
        for one in printed
        if one.exact.pareto and one.exact.lomax
    ]
    off_pareto = sum(_differs(one, pareto, settings) for one, pareto, _ in known)
    off_lomax = sum(_differs(one, lomax, settings) for one, _, lomax in known)
    summary = evidence = "No model of this run is in the paper's tables."
    if known:
        summary = (
            f"They are {span(float(one.digits) / mu for one, mu, _ in known)} times the exact "
            f"Pareto I tails, and {span(float(one.digits) / mu for one, _, mu in known)} times the "
            "Lomax ones."
        )
        evidence = (
            f"{summary} Of {counted(len(known), 'value')}, the first form misses {off_pareto}, and "
            f"the second {off_lomax}."
        )
    return Finding(
        claim="as_printed",
        check="pareto_mu",
        statement="The printed μ are tails of Pareto sums, in the Pareto I or the Lomax form.",
        criterion="It fails if each form misses some printed μ by more than its cut-off digits "
        f"and {settings.mu_standard_errors:g} standard errors.",
        evidence=evidence,
        summary=summary,
        verdict=refuted(off_pareto > 0 and off_lomax > 0) if known else "not tested",
    )


def _differs(printed: PrintedMu, truth: float, settings: Comparison) -> bool:
    error = truth * math.sqrt(printed.relative_variance / settings.printed_draws)
    margin, value = settings.mu_standard_errors * error, float(printed.digits)
    return not value - margin <= truth <= value + last_digit(printed.digits) + margin


def measure(study: Study) -> list[Row]:
    return [
        exact_mu(model.experiment, model.design, model.reference, known.form)
        for model, known in zip(study.fitted["corrected"], study.known, strict=True)
    ]


def judge(rows: Sequence[Row], study: Study) -> list[Finding]:
    printed = [
        PrintedMu(page.mu, row, model.reference.relative_variance)
        for model, row in zip(study.fitted["published"], rows, strict=True)
        if (page := printed_for(model.experiment, model.design, study.printed))
    ]
    once = {model.identity: row for model, row in zip(study.known, rows, strict=True)}
    return [judge_printed(printed, study.comparison), judge_asymptote(once.values(), study.kappa)]


def judge_asymptote(rows: Iterable[Row], kappa: float) -> Finding:
    ratios = [row.asymptote / row.exact for row in rows if row.asymptote and row.exact]
    misses = sum(abs(ratio - 1) > kappa for ratio in ratios)
    found = "No model has an exact μ."
    if ratios:
        found = f"It is {span(ratios)} times μ, and misses in {misses} of "
        found += f"{counted(len(ratios), 'model')}."
    return Finding(
        claim="tails",
        check="asymptote",
        convention="corrected",
        statement="At the experiments' x, the asymptote is a poor estimate.",
        criterion="In more than half of the models, it is further than κμ from the exact μ.",
        evidence=found,
        summary=found,
        verdict=required(2 * misses > len(ratios)) if ratios else "not tested",
    )


CLAIM = Claim("exact_mu", Row, measure, judge)
