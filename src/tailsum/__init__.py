"""Tail probabilities of sums of independent heavy-tailed factors."""
