"""Section 3.2's bounds and Theorem 3.16, against each model's true miss chances and true rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tailsum.methods.bounds import Bounds, exp_or_inf
from tailsum.replication.claims.claim import Claim, Panel, Series, series
from tailsum.replication.claims.finding import (
    Finding,
    Outcome,
    brief,
    counted,
    exceeds,
    refuted,
    required,
    span,
    tally,
    together,
)
from tailsum.replication.claims.measured.bounds import bounds_at
from tailsum.replication.claims.observed.study import Known, Study
from tailsum.replication.config.claims import Criteria
from tailsum.replication.study.truth.law import model_of
from tailsum.replication.study.truth.results import MISS_CHANCE

BOUNDS = {
    "clt": "the CLT bound",
    "markov": "Markov's bound",
    "hoeffding": "Hoeffding's bound, with its factor 2",
    "hoeffding_printed": "Hoeffding's bound without the factor 2",
}


@dataclass(frozen=True, kw_only=True)
class Row:
    """The sizes at which the true miss chance, and each bound on it for large x, reach 5%.

    `guarantee` is Theorem 3.16's 2κ²N^(−2α), and `proof_rate` is what its proof gives at this x.
    """

    experiment: str
    row: int
    n_cmc: int
    n_clt: float
    n_markov: float
    n_hoeffding: float
    n_hoeffding_printed: float
    guarantee: float
    proof_rate: float
    true_rate: float


def describe(model: Known, kappa: float) -> Row:
    design, mu = model.design, model.rate.mu
    limit = Bounds.asymptotic(len(design.shapes), min(design.shapes))
    sizes = {name: exp_or_inf(n) for name, n in limit.log_sizes(kappa, 1 - MISS_CHANCE).items()}
    crude = kappa**2 * mu / (1 - mu) if mu < 1 else math.inf
    return Row(
        experiment=model.experiment,
        row=design.number,
        n_cmc=model.rate.n_cmc,
        n_clt=sizes["clt"],
        n_markov=sizes["markov"],
        n_hoeffding=sizes["hoeffding"],
        n_hoeffding_printed=sizes["hoeffding"] * math.log(MISS_CHANCE, MISS_CHANCE / 2),
        guarantee=limit.rate(kappa),
        proof_rate=Bounds.at(model_of(design, model.form), design.x, mu).rate(kappa) - crude,
        true_rate=model.rate.true_rate,
    )


def judge_bounds(models: Sequence[Known], kappa: float, criteria: Criteria) -> list[Finding]:
    pairs = [(model, describe(model, kappa)) for model in models]
    return [
        *(_bound(bound, pairs, kappa, criteria.standard_errors) for bound in BOUNDS),
        _guarantee(pairs),
    ]


def _bound(bound: str, pairs: Sequence[tuple[Known, Row]], kappa: float, z: float) -> Finding:
    def respected(model: Known, row: Row) -> bool:
        return row.n_cmc <= getattr(row, f"n_{bound}") and all(
            point.cmc_miss - z * point.cmc_miss_error
            <= bounds_at(model.design.shapes, point.n, kappa)[bound]
            for point in model.curve
        )

    slack = span(getattr(row, f"n_{bound}") / row.n_cmc for _, row in pairs)
    return Finding(
        claim="bounds",
        check=bound,
        statement=f"CMC's true miss chance stays below {BOUNDS[bound]}.",
        criterion=f"In each model the true curve lies below it, and has reached {MISS_CHANCE:.0%} "
        "by the n at which the bound does.",
        evidence=f"To reach {MISS_CHANCE:.0%}, the bound asks for {slack} times the draws that "
        "are needed.",
        summary=f"Against the true miss chances of {counted(len(pairs), 'model')}.",
        verdict=together(required(respected(*pair)) for pair in pairs),
    )


def _guarantee(pairs: Sequence[tuple[Known, Row]]) -> Finding:
    outcomes = [
        exceeds(model.rate.true_rate_low, model.rate.true_rate_high, row.guarantee, row.guarantee)
        for model, row in pairs
    ]
    # Where crude is the faster, the true rate is no multiple of the guarantee.
    gains = [row for _, row in pairs if row.true_rate > 0]
    margin = "the true rate is not positive"
    if gains:
        ratios = span(r.true_rate / r.guarantee if r.guarantee else math.inf for r in gains)
        others = f"not positive in {counted(len(pairs) - len(gains), 'model')}, and elsewhere "
        margin = f"the true rate is {others * (len(gains) < len(pairs))}{ratios} times"
    long, short = (" the guarantee", " as large") if gains else ("", "")
    return Finding(
        claim="bounds",
        check="guarantee",
        convention="corrected",
        statement="The true rate is at least 2κ²N^(−2α).",
        criterion="In each model, the true rate's floor is above it.",
        evidence=f"{tally(outcomes)} {margin.capitalize()}{long}. At these x, "
        f"the proof's own exponent is negative in {sum(row.proof_rate < 0 for _, row in pairs)} "
        f"of {len(pairs)}.",
        summary=f"In {counted(len(pairs), 'model')}: {margin}{short}.",
        verdict=together(outcomes),
    )


def judge_repeats(models: Sequence[Known], kappa: float, repeats: int = 10**4) -> Finding:
    """The paper's example: N = 10 and α = 2."""
    limit = Bounds.asymptotic(10, 2.0)
    best = min(bound(repeats, kappa) for bound in (limit.clt, limit.markov, limit.hoeffding))
    asked = exp_or_inf(min(limit.log_sizes(kappa, 1 - MISS_CHANCE).values()))
    return Finding(
        claim="as_printed",
        check="repeats",
        statement=f"By the bounds, {repeats:,} draws make a miss unlikely for N = 10 and α = 2.",
        criterion=f"It fails if every bound is above {MISS_CHANCE:.0%} there.",
        evidence=f"At κ = {kappa:g} the lowest bound is {brief(best)}. N^(2α)/κ² is "
        f"{brief(limit.second_moment / kappa**2)}, and the first bound reaches {MISS_CHANCE:.0%} "
        f"at {brief(asked)} draws. In fact CMC needs "
        f"{span(model.rate.n_cmc for model in models)} draws in this run's models.",
        verdict=refuted(best > MISS_CHANCE),
    )


def judge_smaller_shape(ordered: Sequence[Known], criteria: Criteria) -> Finding:
    """`ordered` has the models that differ in their smallest shape, by that shape."""
    outcome: Outcome = "not tested"
    found = "This needs two or more models that differ in their smallest shape alone."
    if ordered:
        first, last, factor = ordered[0].rate, ordered[-1].rate, criteria.little_change
        outcome = exceeds(last.n_cmc, last.n_cmc, first.n_cmc / factor, first.n_cmc * factor)
        found = (
            f"From α = {ordered[0].design.parameter:g} to {ordered[-1].design.parameter:g}, it "
            f"needs {first.n_cmc:,} and then {last.n_cmc:,} draws, and v goes from "
            f"{brief(first.relative_variance)} to {brief(last.relative_variance)}. The true "
            f"rate goes from {brief(first.true_rate)} to {brief(last.true_rate)}."
        )
    return Finding(
        claim="as_printed",
        check="smaller_shape",
        statement="At a fixed x, CMC needs fewer draws where α is smaller.",
        criterion=f"The largest α needs {criteria.little_change:g} times the draws of the "
        f"smallest, or more, to miss {MISS_CHANCE:.0%} of the time.",
        evidence=found,
        summary=found,
        verdict=outcome,
    )


def measure(study: Study) -> list[Row]:
    return [describe(model, study.kappa) for model in study.known]


def judge(rows: Sequence[Row], study: Study) -> list[Finding]:
    return [
        *judge_bounds(study.distinct, study.kappa, study.criteria),
        judge_repeats(study.known, study.kappa),
        judge_smaller_shape(study.varying("min_shape"), study.criteria),
    ]


def figure(rows: Sequence[Row]) -> list[Panel]:
    def equality(column: str) -> Series:
        ordered = sorted(rows, key=lambda row: getattr(row, column))
        return series("equality", ordered, f"{column} {column}", "dashes")

    names = {"markov": "Markov", "clt": "CLT", "hoeffding": "Hoeffding"}
    asked = [series(name, rows, f"n_cmc n_{bound}", "dots") for bound, name in names.items()]
    rates = [series("true rate", rows, "guarantee true_rate", "dots"), equality("guarantee")]
    return [
        Panel("draws that a bound asks for", "draws that CMC needs", [*asked, equality("n_cmc")]),
        Panel("true rate", r"guaranteed rate $2\kappa^2N^{-2\alpha}$", rates),
    ]


CLAIM = Claim("guarantees", Row, measure, judge, figure)
