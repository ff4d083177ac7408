"""What is not known for sure, and what a manager could do."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from scenario.sections.fields import (
    NONE,
    Changes,
    Name,
    Number,
    OneOrList,
    Positive,
    Section,
    Sourced,
)


class MovedDraws(Section):
    """A relative change that was made to one stated value, and so to each run's draw of it."""

    key: Name
    times: Number = 1
    plus: Number = 0


class Uncertainty(Sourced):
    """One draw for each run. Several keys share it, or with `draws` have a column each."""

    name: Name | None = None
    key: OneOrList[Name]
    se: Positive | None = None
    low: Number | None = None
    high: Number | None = None
    draws: Annotated[tuple[tuple[Number, ...], ...], Field(min_length=2)] | None = None
    moved: tuple[MovedDraws, ...] = ()

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.given("se", "low", "high", "draws") not in (["se"], ["low", "high"], ["draws"]):
            raise ValueError("give either 'se', or 'low' and 'high', or a 'file' of draws")
        if not self.keys:
            raise ValueError("'key' is empty; name a rate, such as stage.adult.survival")
        if self.low is not None and self.low >= (self.high or 0):
            raise ValueError(f"low = {self.low} must be below high = {self.high}")
        for number, row in enumerate(self.draws or (), start=1):
            if len(row) != len(self.keys):
                raise ValueError(f"draw {number} has {len(row)} values for {len(self.keys)} keys")
        return self

    @property
    def keys(self) -> tuple[str, ...]:
        return (self.key,) if isinstance(self.key, str) else self.key


class Option(Sourced):
    """A course of action: `set` maps dotted keys to values, and "none" removes a key."""

    name: Name
    description: str | None = None
    set: Changes = Field(default_factory=dict)

    @property
    def changes(self) -> dict[str, Any]:
        return {key: None if value == NONE else value for key, value in self.set.items()}
