"""Compiled loops: random streams, vector exp and log, CMC and crude sums."""
