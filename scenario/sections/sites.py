"""Places with rates of their own, and the animals that move between them."""

from typing import Self

from pydantic import Field, model_validator

from scenario.sections.fields import Changes, Name, Probability, Selection, Sourced


class Site(Sourced):
    """`set` maps dotted keys to the values that differ here."""

    name: Name
    set: Changes = Field(default_factory=dict)


class Dispersal(Selection):
    """At the end of a year, each selected animal leaves with chance `rate`."""

    name: Name | None = None
    origin: Name = Field(alias="from")
    to: Name
    rate: Probability
    survival: Probability = 1.0  # of the journey

    @model_validator(mode="after")
    def _leads_elsewhere(self) -> Self:
        if self.origin == self.to:
            raise ValueError(f"leads from '{self.to}' to itself; animals that stay need no block")
        if self.sites is not None:
            raise ValueError("its site is the one in 'from'; remove 'sites'")
        return self
