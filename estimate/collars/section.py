"""Estimates written as the mortality and uncertainty sections of a scenario."""

import textwrap
from collections.abc import Sequence

import pandas as pd
import tomli_w

from scenario.errors import notify
from scenario.sections.mortality import CROWDING, HARVEST, OLD_AGE, UNATTRIBUTED


def mortality_toml(
    annual: pd.DataFrame,
    season: pd.DataFrame | None,
    census_week: int,
    source: str,
    stages: Sequence[str],
) -> str:
    """`annual` has a row for each cause. Weekly hazards are scaled to a mean of 1."""
    text = f"[mortality]\ncensus_week = {census_week}\n"
    if stages:
        text += tomli_w.dumps({"stages": list(stages)})
    text += f"source = {{ {tomli_w.dumps({'derived': source}).strip()} }}\n"
    for cause, estimate in zip(annual["cause"], annual["estimate"], strict=True):
        if (name := _scenario_name(cause)) != cause:
            notify(f"scenarios keep '{cause}' for their own use, so the section says '{name}'")
        values = {"name": name, "annual": float(f"{estimate:.6g}")}
        text += f"\n[[mortality.cause]]\n{tomli_w.dumps(values)}"
        if season is not None:
            rows = (season["quantity"] == "mortality") & (season["cause"] == cause)
            hazards = season["estimate"][rows]
            weekly = " ".join(f"{hazard:.4f}," for hazard in hazards / hazards.mean())
            text += f"weekly = [\n{textwrap.indent(textwrap.fill(weekly, 80), '    ')}\n]\n"
    return text


def uncertainty_toml(annual: pd.DataFrame, source: str) -> str:
    """A block for each cause that `mortality_toml` writes of the same rows."""
    blocks = []
    for number, (cause, se) in enumerate(zip(annual["cause"], annual["se"], strict=True), 1):
        step = number if "." in cause or cause == "*" else _scenario_name(cause)
        values = {"key": f"mortality.cause.{step}.annual", "se": float(f"{se:.6g}")}
        derived = tomli_w.dumps({"derived": source})
        blocks.append(f"[[uncertainty]]\n{tomli_w.dumps(values)}source.{derived}")
    return "\n".join(blocks)


def _scenario_name(cause: str) -> str:
    return f"{cause} (collared)" if cause in (CROWDING, HARVEST, OLD_AGE, UNATTRIBUTED) else cause
