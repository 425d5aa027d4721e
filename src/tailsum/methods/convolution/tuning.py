"""The engines' chosen numbers, each with its reason. Those of the policy are in `schedule.py`.

`test_heuristics.py` switches each short cut or safeguard off, and shows the harm. The margins on
errors are held by the sweeps of `benchmarks/`. A `MAX_` only limits work or memory: past it an
engine gives up, and the next is tried. The lattice's numbers head its own modules.
"""

import numpy as np

SAME_PLACE = 2.0**-49
"""Sums of places that agree to this fraction differ only by rounding."""
CHERNOFF_RATES = 2.0 ** np.arange(-14.0, 11.0)
"""Over the largest claim. The least suits a billion claims, and the greatest a tail of 1e-290."""

# A quantile at a gap
TO_TELL_A_TIE = 1e-9
"""The tolerance for the tail inside a gap. Its true error there is below that of a tie."""
CONDITION = 100.0
"""The relative error of x over that of the tail: 1/α in a power tail, and far more at a gap."""
GAP_SHIFTS = 4 * 30.0 ** np.arange(4)
"""How far past the flat an end is sought, in errors of the tail. A kink there has larger ones."""
GAP_PROBES = np.array([1, 7]) / 8
"""Where in the gap the tail is taken. Two values show that it is flat."""

# Quadrature over a shock
SHOCK_FLOORS = (1e-4, 1e-10, 0.0)
"""The tails of S below a floor may be rough. Each is tried on the values below the one before."""
DIFFERENCE_STEP = 3e-4
"""As a share of x. Its fourth power, the error of a five-point difference, is about rounding."""

# Enumeration
MAX_PAIRS_LISTED, MAX_ATOMS, MAX_GRID = 2**20, 2**17, 2**18
"""For the whole sum: about a tenth of a second."""
MAX_SUMS, MAX_GROUPS = 1500, 150
"""Past this many sums of two laws, each has too few pairs to list anything of weight."""
PAIR_FLOORS = 10.0 ** np.arange(-32.0, 1.0)
"""A pair is dropped below the first of these that leaves few enough."""
LEAST_LISTED = 1e-14
"""Point masses that weigh less in all are lost in a lattice's rounding."""
FEW_AMOUNTS, FEW_CLAIMS = 4, 375
"""So few are listed directly, with the far tail's digits, even if they lie on a grid."""

# Panels: accuracy
EASE = 1.3
"""Below the depth, the misfit allowed grows as (depth / mass)^(1 / this). It must grow more slowly
than the mass falls, and it reaches 1 at the floor, where mass is dropped."""
LEAST_MISFIT = 5e-14
"""A closer fit of a log density would chase its rounding."""
LOOSEST_MISFIT = 0.03
"""However light a panel is, its log density is held to this, so that its mass is about right."""
DROPPED = 1e-3
"""The share of the tolerance that one dropped mass may use, since many are dropped."""
LAST_TERM = 0.003
"""A series ends where its terms are below this share of the misfit, as all the rest add little."""
CHECK_EASE, CHECK_NODES = 4.0, 22
"""The check has this times the tolerance, and fewer nodes, so that its panels fall elsewhere."""
DEFECT, LEAF_DEFECT = 100, 1e-6
"""A law that loses this many tolerances of its mass has missed a feature, and is refused. One
factor's may lose the second, as some of SciPy's are no better; that goes into the error."""

# Panels: where they lie
LADDER = np.exp([-1.0, 0.4, 1.8, 3.8, 7.0, 13.0, 25.0, 45.0, 80.0, 140.0, 240.0, 400.0])
"""The first edges, in widths of the body from an anchor: about where bisection would put them."""
FAR_BODY = 2.5
"""A body this many widths from every anchor gets its own, or it could lie between the nodes."""
STEEPEST = 90.0
"""The fall of the log density across a panel, beyond which the rule for its mass fails."""
TRIM = 4.0
"""A panel that is divided loses the ends whose nodes are exp(−this) of a negligible mass."""
SINGULAR_MISFIT = 1e-3
"""A panel at an anchor that fits worse holds a singularity, and a graded mesh takes its place."""
GRADING, GRADES = (1e-8, 0.12), np.array([0.0, 1.0, 2.5, 5.0, 9.0])
"""That mesh's edges are these powers of the panel's length over the body's, held in this range."""
LAYER = 0.03
"""Within this share of a panel from its anchor, a boundary layer can hide from the nodes."""
LAYER_STEP, BODY_LAYERS = 1.5, (0.1, 0.5, 2.0)
"""Probes look for one at each exp(step) of a term's panels, and at these widths of a body."""
GRAIN, LEAST_GRAINS = 2.3e-16, 1e5
"""A formula sees its argument rounded by this share. No panel is shorter than so many of those."""

# Panels: the mean excess past the depth
PAST_DEPTH = 1e-6
"""The panels go on past the depth, at least until the mass has fallen to this share."""
DRIFT_SPAN, POWER_GROWTH = 8.0, 2.0
"""The tail's index is taken twice, exp(span) of mass apart. If x grows by less than the second
between them, the tail is far steeper than any power that could matter."""

# Panels: limits
MAX_RULES, MAX_RULES_PER_GROUP = 2.5e7, 5e5
"""Gauss rules that one computation may take: a few seconds."""
MAX_PANELS, MAX_ROUNDS, MAX_ANCHORS = 4000, 70, 600
"""For one density. Seventy halvings take any panel down to rounding."""
MAX_PAIRS, MAX_COUNTS = 5_000_000, 20_000
"""Of point masses in one sum, and of a count's values."""
