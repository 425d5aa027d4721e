"""The estimators of Betta, the paper's supplement, under its names and on tailsum's kernel.

Draws and survival functions always come from one law. docs/betta.md lists the differences.
"""

from tailsum.betta.classes import CMC, ConditionalMonteCarlo, monte_carlo_estimate
from tailsum.betta.curves import (
    compRelEffCurve,
    compRelEffVarC,
    compRelEffVarShape,
    compRelEffVarShapeVarMin,
    compute_mu,
    compute_relative_efficiency,
    compute_relative_efficiency_curve,
    compute_relative_efficiency_variable_shape,
    compute_relative_efficiency_variiable_c,
)

__all__ = [
    "CMC",
    "ConditionalMonteCarlo",
    "compRelEffCurve",
    "compRelEffVarC",
    "compRelEffVarShape",
    "compRelEffVarShapeVarMin",
    "compute_mu",
    "compute_relative_efficiency",
    "compute_relative_efficiency_curve",
    "compute_relative_efficiency_variable_shape",
    "compute_relative_efficiency_variiable_c",
    "monte_carlo_estimate",
]
