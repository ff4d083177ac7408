"""Places with rates of their own, and the animals that move between them."""

from typing import Self

from pydantic import Field, model_validator

from scenario.sections.fields import (
    Changes,
    Count,
    Name,
    OrFormula,
    Probability,
    Selection,
    Sourced,
    Year,
)
from scenario.sections.harvest import check_order


class Site(Sourced):
    """`set` maps dotted keys to the values that differ here."""

    name: Name
    set: Changes = Field(default_factory=dict)


class Dispersal(Selection):
    """At the end of a year, each selected animal leaves with chance `rate`.

    With `count` in its place, so many of them are caught and moved.
    """

    name: Name | None = None
    origin: Name = Field(alias="from")
    to: Name
    rate: OrFormula[Probability] | None = None
    count: OrFormula[Count] | None = None
    first_year: Year | None = None
    last_year: Year | None = None
    survival: Probability = 1.0  # of the journey

    @model_validator(mode="after")
    def _leads_elsewhere(self) -> Self:
        if len(self.given("rate", "count")) != 1:
            raise ValueError("give either 'rate' or, for a translocation, 'count'")
        if self.first_year is not None:
            check_order(self.first_year, self.last_year)
        if self.origin == self.to:
            raise ValueError(f"leads from '{self.to}' to itself; animals that stay need no block")
        if self.sites is not None:
            raise ValueError("its site is the one in 'from'; remove 'sites'")
        return self
