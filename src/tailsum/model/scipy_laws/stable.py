"""The density of a stable law, from its tail series where SciPy's integration gives out."""

import math
from typing import Any

import numpy as np
from scipy.special import gammaln

from tailsum.errors import TailsumError
from tailsum.model.atoms import Floats

_ORDERS = np.arange(1, 41)


def require_reliable(alpha: float, beta: float) -> None:
    """Refuse the parameters that SciPy rounds, and for which there is no series."""
    if abs(alpha - 1) < 0.005 and (alpha, beta) != (1, 0):
        raise TailsumError(
            "SciPy's levy_stable is unreliable in the tail for alpha within 0.005 of 1; "
            "for alpha = 1 and beta = 0, use the Cauchy law"
        )


def stable_log_density(family: Any, z: Floats, alpha: float, beta: float) -> Floats:
    """Bergström's series where it reaches full precision, and SciPy's value elsewhere.

    With ζ = ±β·tan(πα/2) on the side of z, π·f(z) is the sum over k ≥ 1 of
    (−1)^(k+1)·Γ(kα + 1)/k!·(1 + ζ²)^(k/2)·sin(k·(πα/2 + arctan ζ))·|z|^(−kα−1).
    """
    skew = beta * math.tan(math.pi * alpha / 2)
    plain = z + skew if family.parameterization == "S0" else z
    log_size = np.log(np.abs(plain))[:, None]
    logs = gammaln(_ORDERS * alpha + 1) - gammaln(_ORDERS + 1) + _ORDERS / 2 * math.log1p(skew**2)
    sizes = np.exp(logs - (_ORDERS - 1) * alpha * log_size)
    angles = math.pi * alpha / 2 + np.arctan(skew * np.sign(plain))[:, None]
    # For α > 1 the series diverges in the end, so it stops at its smallest term.
    used = sizes.argmin(axis=1)[:, None] >= _ORDERS - 1
    terms = np.where(used, sizes * np.sin(_ORDERS * angles) * (-1.0) ** (_ORDERS + 1), 0.0)
    totals = terms.sum(axis=1)
    errors = sizes.min(axis=1) + 1e-15 * np.where(used, sizes, 0.0).sum(axis=1)
    out = np.log(totals / math.pi) - (alpha + 1) * log_size[:, 0]
    if (rest := ~(errors < 1e-12 * totals)).any():
        out[rest] = np.log(family.pdf(z[rest], alpha, beta))
    return np.asarray(out)
