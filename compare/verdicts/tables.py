"""The runs of a comparison beside its reference, as tables."""

import numpy as np
import pandas as pd

from compare.runs.tables import band_table
from compare.verdicts.outcome import Outcome
from compare.verdicts.whole_run import LOG_VARIANCE
from scenario.flows import site_sums


def trajectory_table(outcome: Outcome) -> pd.DataFrame:
    reference, runs = outcome.reference, outcome.main
    table = band_table(outcome.life, runs).assign(projection=reference.projection.total)
    if reference.closure:
        table["closure"] = reference.closure.total
    if outcome.simulated:
        table["predicted_variance"] = reference.variance(outcome.simulated)
        if any(each.kind == LOG_VARIANCE for each in outcome.questions):
            assert runs.logs and outcome.simulated.logs
            table["log_variance"] = runs.logs.variance
            table["predicted_log_variance"] = outcome.simulated.logs.variance
        if reference.mean_simulated:
            column = "count_projection" if reference.engine == "counts" else "reference_ensemble"
            table[column] = outcome.simulated.totals.mean
    names, types = outcome.life.types.site_names, reference.theory.life.types
    if runs.sites is not None and names == types.site_names:
        projected = site_sums(reference.projection.counts, types.sites)
        table = table.join(pd.DataFrame(projected, columns=[f"projection_{n}" for n in names]))
    if runs.pooled:
        squares = np.vstack([[np.nan, np.nan], runs.pooled.squares / runs.pooled.runs])
        table[["one_step_variance", "predicted_one_step_variance"]] = squares
    return table


def structure_table(outcome: Outcome) -> pd.DataFrame:
    """Mean animals of each class at the last census, where the runs or the theory give them."""
    theory, runs = outcome.reference.theory, outcome.main
    names = outcome.life.types.names
    table = pd.DataFrame({"class": names, "simulated": np.nan, "projected": np.nan})
    if runs.classes is not None:
        table["simulated"] = runs.classes / runs.runs
    if len(theory.life.types.names) == len(names):
        table["projected"] = theory.life.types.by_class(outcome.reference.projection.counts[-1])
    return table
