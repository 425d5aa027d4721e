"""The simulations, as methods of the registry. Importing this loads the compiled kernel."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial

from tailsum.kernel.repeatable import available_cores
from tailsum.methods.curve import Sample
from tailsum.methods.method import Method
from tailsum.methods.request import Request
from tailsum.methods.result import Estimate
from tailsum.methods.sampling.claims.cmc import cmc_of_claims
from tailsum.methods.sampling.cmc import cmc
from tailsum.methods.sampling.conditional import ConditionalSample
from tailsum.methods.sampling.crude import CLAIMS, CrudeSample, crude
from tailsum.methods.sampling.importance import importance
from tailsum.methods.sampling.partition.estimators import partition, partition_sample
from tailsum.methods.sampling.partition.margins import with_margins
from tailsum.methods.sampling.rqmc import FEWEST_POINTS, rqmc
from tailsum.methods.sampling.run import Run, with_progress
from tailsum.methods.sampling.twisting import twisting
from tailsum.model.base import INNER_SHOCK, NESTED, PLAIN, inner
from tailsum.model.copulas import COPULA
from tailsum.model.factors import Factor, Normal
from tailsum.model.reinsurance.joint import SAME_CLAIMS
from tailsum.model.revalued import LOSS
from tailsum.model.tree import Sum

Simulation = Callable[[Sum, Sequence[float], Run], list[Estimate]]

MAX_CLAIMS = 10**7
"""Expected in one draw of the sum."""
_JOINT = frozenset({COPULA, LOSS})
_DRAWN = CLAIMS | _JOINT | {NESTED, INNER_SHOCK, inner(COPULA), SAME_CLAIMS}
_THRESHOLDS_AT_ONCE = 64


def simulate(
    run_it: Simulation, tree: Sum, xs: Sequence[float], request: Request
) -> list[Estimate]:
    """One result for each x, all of which lie inside the support of the sum."""
    run, results = _run(request), []
    with with_progress(run) if request.progress else nullcontext(run) as run:
        # Each batch redraws the same numbers, so the draws are shared and memory stays flat.
        for first in range(0, len(xs), _THRESHOLDS_AT_ONCE):
            results += run_it(tree, xs[first : first + _THRESHOLDS_AT_ONCE], run)
    return [request.judged(result) for result in results]


def _run(request: Request) -> Run:
    threads = request.threads or available_cores()
    return Run(n=request.n, rtol=request.rtol, seed=request.seed, threads=threads)


def _of_terms(
    simulation: Callable[[Sequence[Factor], Sequence[float], Run], list[Estimate]],
) -> Callable[[Sum, Sequence[float], Request], list[Estimate]]:
    return partial(simulate, lambda tree, xs, run: simulation(tree.terms, xs, run))


def _cmc(tree: Sum, xs: Sequence[float], run: Run) -> list[Estimate]:
    return cmc_of_claims(tree, xs, run) if tree.feature_beyond(PLAIN) else cmc(tree.terms, xs, run)


def _crude(tree: Sum, xs: Sequence[float], run: Run) -> list[Estimate]:
    return crude(with_margins(tree, run.n, run.rtol), xs, run)


def _is_joint(tree: Sum, request: Request | None = None) -> bool:
    """Whether the terms must be drawn together, for a copula or for a function of them all."""
    return bool(tree.whole_features & _JOINT)


def _importance(tree: Sum, xs: Sequence[float], run: Run) -> list[Estimate]:
    return partition(tree, xs, run) if _is_joint(tree) else importance(tree.terms, xs, run)


def _crude_sample(tree: Sum, request: Request, sign: int, probability: float) -> Sample:
    return CrudeSample(with_margins(tree, request.n, None), request, sign, probability)


def _not_normal(tree: Sum, request: Request) -> str | None:
    for place, factor in enumerate(tree.terms, start=1):
        if factor.slope and not isinstance(factor, Normal):
            return f"it needs normal factors, and factor {place} is not normal"
    return None


def _too_few_points(tree: Sum, request: Request) -> str | None:
    too_few = request.question == "estimate" and (request.n or FEWEST_POINTS) < FEWEST_POINTS
    return f"it needs n of at least {FEWEST_POINTS}, got {request.n}" if too_few else None


def _too_many_claims(tree: Sum, request: Request) -> str | None:
    counts = [count for term in tree.live if (count := term.claims[0])]
    beside = max((count.size_biased_less_one().mean for count in counts), default=0.0)
    claims = (tree.work + beside) / 2
    if claims <= MAX_CLAIMS:
        return None
    return f"one draw would take some {claims:.2g} claims, and a simulation can take {MAX_CLAIMS:,}"


def _cmc_refuses(tree: Sum, request: Request) -> str | None:
    if request.question == "risk":
        return tree.feature_beyond(PLAIN)
    return _too_many_claims(tree, request)


TWISTING = Method(
    name="twisting",
    refuses=_not_normal,
    is_default=lambda tree, request: request.n is not None,
    estimate=_of_terms(twisting),
)
RQMC: Method = Method(
    name="rqmc",
    takes=PLAIN,
    refuses=_too_few_points,
    estimate=_of_terms(rqmc),
    sample=lambda *given: ConditionalSample(RQMC, *given),
    has_room=ConditionalSample.has_room,
)
CMC: Method = Method(
    name="cmc",
    takes=CLAIMS,
    refuses=_cmc_refuses,
    estimate=partial(simulate, _cmc),
    sample=lambda *given: ConditionalSample(CMC, *given),
    has_room=ConditionalSample.has_room,
)
IMPORTANCE = Method(
    name="importance",
    takes=_DRAWN,
    refuses=lambda tree, request: None if _is_joint(tree) else tree.feature_beyond(PLAIN),
    is_default=_is_joint,
    estimate=partial(simulate, _importance),
    sample=lambda tree, request, *aim: partition_sample(tree, _run(request), *aim),
    allocates=True,
)
CRUDE = Method(
    name="crude",
    takes=_DRAWN,
    refuses=_too_many_claims,
    estimate=partial(simulate, _crude),
    sample=_crude_sample,
    has_room=CrudeSample.has_room,
    allocates=True,
)
