"""The default method on random insurance models, against a separate FFT.

    python benchmarks/insurance_sweep.py [MODELS [FIRST_SEED]]

Each model gets a level and an `rtol`. Its value at risk, a tail probability, and the difference of
two shortfalls must each lie within the stated error plus the FFT's own, which comes from two
coarser grids. The exit status is 1 if one does not, or if over 1% of the models are simulated.
"""

import json
import math
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random

import insurance_models
import numpy as np
from plain_fft import PlainLaw

import tailsum

_GRIDS = (2**15, False), (2**18, False), (2**19, True)
"""Each is for values that the one before does not confirm. The last has a round step: any other
smears a staircase of round amounts alike on all three grids."""


@dataclass(frozen=True)
class Outcome:
    """`overshoot` is the largest miss over both errors; `doubt` is the FFT's relative error."""

    seconds: float
    simulated: bool = False
    overshoot: float = 0.0
    doubt: float = math.nan


def load(contents: insurance_models.Entry) -> tailsum.Model:
    """The view that the model's note names."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "model.json").write_text(json.dumps(contents))
        model = tailsum.read_model(path)
    return model.ceded if contents["note"] == "ceded" else model


def trial(seed: int) -> Outcome:
    """The model of this seed."""
    contents, random = insurance_models.model(seed), Random(seed)
    level, rtol = (
        random.choice([0.99, 0.995, 0.9999]),
        random.choice([None, None, 1e-2, 1e-4, 1e-6]),
    )
    model, start = load(contents), time.process_time()
    far = tailsum.risk(model, level, rtol=rtol)
    seconds, near = time.process_time() - start, tailsum.risk(model, 0.8, rtol=rtol)
    tail = tailsum.estimate(model, near.var + 0.7137 * (far.var - near.var), rtol=rtol)
    if far.n or near.n or tail.n:
        return Outcome(seconds, simulated=True)
    if near.var <= 0 and "shock" in contents:  # The FFT takes a shock only above 0.
        if far.var <= 0:
            return Outcome(seconds)
        near = far
    for steps, round_step in _GRIDS:
        largest = max(far.var, -near.var) or far.es
        sizes = steps, steps // 2, steps * 5 // 7
        laws = [PlainLaw(contents, largest or 1.0, n, round_step) for n in sizes]
        if (found := _compared(laws, near, far, tail))[0] <= 1:
            break
    return Outcome(seconds, False, *found)


def _compared(
    laws: list[PlainLaw], near: tailsum.Risk, far: tailsum.Risk, tail: tailsum.Estimate
) -> tuple[float, float]:
    def known(question: Callable[[PlainLaw], float], size: float) -> tuple[float, float]:
        value, *others = map(question, laws[: 1 if laws[0].exact else None])
        return value, 2 * max((abs(other - value) for other in others), default=0.0) + 2e-11 * size

    # On a point mass the FFT's tail is half-way down the step, so only its sides can be told.
    on_mass = not laws[0].exact and far.var_std_error <= 1e-9 * abs(far.var)
    reach = far.var_std_error + laws[0].step * (8 if on_mass else 1e-5)
    most, high = known(lambda law: law.sf(far.var - reach), 1)
    least, low = known(lambda law: law.sf(far.var + reach), 1)
    shares = [(1 - far.level - most) / high, (least - 1 + far.level) / low, 0.0]
    truth, doubt = known(lambda law: law.sf(tail.x), 1)
    if far.var > near.var:
        shares.append(abs(tail.probability - truth) / ((tail.std_error or 0.0) + doubt))
        excesses = [((r.es or 0.0) - r.var) * (1 - r.level) for r in (near, far)]
        stated = sum((r.es_std_error or 0.0) * (1 - r.level) for r in (near, far))
        layer, error = known(lambda law: law.layer(near.var, far.var), abs(far.var) + abs(near.var))
        shares.append(abs(excesses[0] - excesses[1] - layer) / (stated + error))
    return max(shares), doubt / truth if truth > 0 else math.nan


def main(models: int = 1000, first: int = 0) -> int:
    outcomes = []
    for seed in range(first, first + models):
        try:
            outcomes.append(trial(seed))
        except tailsum.TailsumError as refusal:  # Convolution gave up, and so did a simulation.
            print(seed, refusal, file=sys.stderr)
            outcomes.append(Outcome(math.nan, simulated=True))
        print(seed, outcomes[-1], file=sys.stderr, flush=True)
    simulated = sum(outcome.simulated for outcome in outcomes)
    past = sum(not outcome.overshoot <= 1 for outcome in outcomes)
    times = np.nanpercentile([outcome.seconds for outcome in outcomes], [50, 90, 100])
    print(f"{models} models: {past} past their stated error, {simulated} simulated or refused")
    print(f"the FFT's median error: {np.nanmedian([o.doubt for o in outcomes]):.0e} of the tail")
    print("one value at risk, in seconds: median {:.3f}, 90% {:.2f}, slowest {:.1f}".format(*times))
    return int(past > 0 or simulated > models / 100)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
