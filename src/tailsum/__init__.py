"""Tail probabilities of sums of independent heavy-tailed factors."""

__version__ = "0.1.0"
