"""Ways in which one year differs from another."""

from itertools import count, takewhile
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from scenario.sections.fields import (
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


class Variation(Selection):
    """A rate drawn each year from a beta distribution with its stated mean and this SD."""

    name: Name | None = None
    rate: Rate
    sd: Positive
    max: Positive | None = None

    @model_validator(mode="after")
    def _probabilities_end_at_one(self) -> Self:
        if self.rate != "fertility" and (self.max or 1) > 1:
            raise ValueError(f"max = {self.max}, but {self.rate} cannot pass 1")
        return self


class Correlation(Sourced):
    between: tuple[Name, Name]
    value: Annotated[Number, Field(ge=-1, le=1)]


class State(Section):
    """A kind of year, with its own vital rates: `set` maps dotted keys to values."""

    name: Name | None = None
    probability: Probability
    set: dict[str, Any] | None = None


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
    """Adds slope (value - centre) to the logit of a probability, or to the log of fertility."""

    name: Name | None = None
    rate: Rate
    values: Annotated[tuple[Number, ...], Field(min_length=1)]
    first_year: Year | None = None  # of the values; start_year if not given
    other_years: dict[int, Number] | None = None  # the rest of a file, for another start_year
    slope: Number
    centre: Number | None = None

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
    additive_noise: Positive | None = None

    @model_validator(mode="after")
    def _states_cover_every_year(self) -> Self:
        total = sum(state.probability for state in self.state)
        if self.state and abs(total - 1) > 1e-9:
            raise ValueError(f"the states' probabilities sum to {total:.10g}, not 1")
        return self
