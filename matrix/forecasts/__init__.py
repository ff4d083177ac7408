"""Means, variances and extinction, one year ahead or over the whole run."""
