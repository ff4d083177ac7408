"""Equivalence tests, the Fox-Kendall decomposition and verdicts."""
