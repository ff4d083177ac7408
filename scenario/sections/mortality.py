"""Competing causes of death."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenario.sections.fields import Name, NonNegative, Number, Probability, Sourced, Week

WEEKS = 52
HARVEST, CROWDING, OLD_AGE, UNATTRIBUTED = "harvest", "crowding", "old_age", "unattributed"
JOURNEY = "dispersal"


class Cause(Sourced):
    """`annual` is the share of the animals at a census that die of the cause before the next."""

    name: Name
    annual: Probability
    peak_week: Week | None = None
    peak_ratio: Annotated[Number, Field(gt=1, le=1e6)] | None = None
    weekly: tuple[NonNegative, ...] | None = None

    @model_validator(mode="after")
    def _has_one_season(self) -> Self:
        given = self.given("peak_week", "peak_ratio", "weekly")
        if given not in ([], ["weekly"], ["peak_week", "peak_ratio"]):
            raise ValueError("give the season as 'peak_week' with 'peak_ratio', or as 'weekly'")
        if self.weekly is not None and (len(self.weekly) != WEEKS or not any(self.weekly)):
            raise ValueError(f"'weekly' needs {WEEKS} values, not all 0; it has {len(self.weekly)}")
        return self


class Mortality(Sourced):
    stages: tuple[Name, ...] | None = None
    census_week: Week = 1
    cause: Annotated[tuple[Cause, ...], Field(min_length=1, max_length=100)]

    @model_validator(mode="after")
    def _leaves_survivors(self) -> Self:
        if not 0 < self.annual < 1:
            raise ValueError(f"the causes sum to {self.annual:.10g}; it must lie between 0 and 1")
        return self

    @property
    def annual(self) -> float:
        return sum(cause.annual for cause in self.cause)
