"""Ways in which one year differs from another."""

from itertools import count, takewhile
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenario.sections.fields import (
    Changes,
    Name,
    Number,
    Positive,
    Probability,
    Section,
    Selection,
    Sourced,
    Year,
)

Rate = Literal["survival", "breeding", "newborn_survival", "fertility"]
Scale = Literal["logit", "log"]
WIDEST_SCALED = 5


class Variation(Selection):
    """A rate drawn each year: from a beta with its stated mean and this SD, or with `scale` from
    a normal on that scale, with the stated rate as its median."""

    name: Name | None = None
    rate: Rate
    sd: Positive
    max: Positive | None = None
    scale: Scale | None = None
    autocorrelation: Annotated[Number, Field(gt=-1, lt=1)] = 0.0

    @model_validator(mode="after")
    def _probabilities_end_at_one(self) -> Self:
        if self.rate != "fertility" and (self.max or 1) > 1:
            raise ValueError(f"max = {self.max}, but {self.rate} cannot pass 1")
        if self.scale == "log" and self.rate != "fertility":
            raise ValueError(f'on the log scale {self.rate} could pass 1; use scale = "logit"')
        if self.scale == "logit" and self.rate == "fertility":
            raise ValueError('fertility is no probability, so it has no logit; use scale = "log"')
        if self.scale and self.max:
            raise ValueError(f"'max' bounds a beta, and has no use on the {self.scale} scale")
        if self.scale and self.sd > WIDEST_SCALED:
            raise ValueError(
                f"sd = {self.sd}: on the {self.scale} scale the limit is {WIDEST_SCALED}"
            )
        return self


class Correlation(Sourced):
    between: tuple[Name, Name]
    value: Annotated[Number, Field(ge=-1, le=1)]


class State(Section):
    """A kind of year, with its own vital rates: `set` maps dotted keys to values.

    `next` gives the chances of the states that follow it; `probability` is then the first year's.
    """

    name: Name | None = None
    probability: Probability
    set: Changes | None = None
    next: dict[Name, Probability] | None = None


class Catastrophe(Selection):
    """In a year that it strikes, survival and the chance of breeding are multiplied by these."""

    name: Name | None = None
    probability: Probability
    survival: Probability = 1.0
    breeding: Probability = 1.0

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.survival == self.breeding == 1:
            raise ValueError("it does nothing; give a 'survival' or 'breeding' factor below 1")
        return self


class Covariate(Selection):
    """Adds slope (value - centre) to the logit of a probability, or to the log of fertility.

    Without a rate and a slope, it is only a name for formulas to use.
    """

    name: Name | None = None
    rate: Rate | None = None
    values: Annotated[tuple[Number, ...], Field(min_length=1)]
    first_year: Year | None = None  # of the values; start_year if not given
    other_years: dict[int, Number] | None = None  # the rest of a file, for another start_year
    slope: Number | None = None
    centre: Number | None = None

    @model_validator(mode="after")
    def _acts_or_has_a_name(self) -> Self:
        acts = self.given("rate", "slope", "centre", "stages", "ages", "sex", "status", "sites")
        if (acts or not self.name) and (missing := {"rate", "slope"} - set(acts)):
            raise ValueError(
                f"'{min(missing)}' is missing; a covariate that only formulas use has just a "
                "name and its values"
            )
        return self

    def since(self, start: int) -> list[float]:
        """The values from that year up to the first gap."""
        first = start if self.first_year is None else self.first_year
        known = (self.other_years or {}) | dict(enumerate(self.values, start=first))
        return [known[year] for year in takewhile(known.__contains__, count(start))]


class Environment(Sourced):
    variation: tuple[Variation, ...] = ()
    correlation: tuple[Correlation, ...] = ()
    state: tuple[State, ...] = ()
    catastrophe: Annotated[tuple[Catastrophe, ...], Field(max_length=8)] = ()
    covariate: tuple[Covariate, ...] = ()
    site_correlation: Probability = 1.0  # of the normal scores of variations and catastrophes
    additive_noise: Positive | None = None
