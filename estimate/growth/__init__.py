"""Yearly counts to growth: regressions, shares of variance and count-based viability."""
