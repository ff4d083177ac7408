"""The Fox-Kendall decomposition on a field biologist's numbers."""

from compare.decomposition.fox_kendall import (
    ReproductionVariance,
    StatusRates,
    SurvivalVariance,
    females_only_variance,
    reproduction_variance,
    status_rates,
    survival_variance,
)
from compare.decomposition.mean_variance import MeanVariance

__all__ = [
    "MeanVariance",
    "ReproductionVariance",
    "StatusRates",
    "SurvivalVariance",
    "females_only_variance",
    "reproduction_variance",
    "status_rates",
    "survival_variance",
]
