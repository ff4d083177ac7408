"""The life cycle, as stages with vital rates or as a bare matrix."""

from typing import Self

from pydantic import StrictBool, model_validator

from scenario.limits import MAX_CLASSES
from scenario.sections.fields import (
    Age,
    CountByClass,
    Name,
    NonNegative,
    OneOrList,
    Probability,
    ProbabilityByClass,
    Section,
    Sourced,
)
from scenario.sections.litter import Litter


class Breeding(Section):
    probability: OneOrList[Probability] = 1.0
    litter: Litter
    newborn_survival: OneOrList[Probability] = 1.0
    female_share: Probability | None = None


class Stage(Sourced):
    name: Name
    ages: tuple[Age, Age] | None = None
    count: CountByClass | None = None
    survival: ProbabilityByClass | None = None
    fertility: OneOrList[NonNegative] | None = None
    breeding: Breeding | None = None
    stays: StrictBool = False
    to: dict[Name, Probability] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(self.given("fertility", "breeding")) == 2:
            raise ValueError("give 'fertility' or 'breeding', not both")
        if self.stays and self.to is not None:
            raise ValueError("give 'stays' or 'to', not both")
        if self.to is not None and abs((total := sum(self.to.values())) - 1) > 1e-9:
            raise ValueError(f"'to' shares out the survivors, so must sum to 1, not {total:.10g}")
        if self.span < 1:
            raise ValueError("'ages' must be [youngest, oldest]")
        return self

    @property
    def span(self) -> int:
        """Number of age classes of each sex."""
        return self.ages[1] - self.ages[0] + 1 if self.ages else 1


class Matrix(Sourced):
    """A = U + F, with from-classes in columns. Without `fertility`, F is the first row."""

    projection: tuple[tuple[NonNegative, ...], ...]
    fertility: tuple[tuple[NonNegative, ...], ...] | None = None
    classes: tuple[Name, ...] | None = None
    counts: tuple[NonNegative, ...] | None = None

    @model_validator(mode="after")
    def _is_square(self) -> Self:
        size = len(self.projection)
        if not 1 <= size <= MAX_CLASSES:
            raise ValueError(f"projection has {size} rows; the limit is 1 to {MAX_CLASSES}")
        for key in self.given("fertility", "classes", "counts"):
            if (length := len(getattr(self, key))) != size:
                raise ValueError(f"'{key}' has {length} entries, but there are {size} classes")
        for key in self.given("projection", "fertility"):
            for number, row in enumerate(getattr(self, key), start=1):
                if len(row) != size:
                    raise ValueError(f"row {number} of '{key}' has {len(row)} values, not {size}")
        return self
