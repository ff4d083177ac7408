"""Named numbers, named counts of animals, and vital rates that answer to them."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, StrictBool, Tag, model_validator

from scenario.limits import MAX_LAG
from scenario.sections.environment import Rate
from scenario.sections.fields import Count, Name, Number, Positive, Probability, Selection, Source


def _kind(value: Any) -> str:
    return "<source>" if isinstance(value, dict | Source) else "<number>"


Parameters = dict[
    Name,
    Annotated[
        Annotated[Number, Tag("<number>")] | Annotated[Source, Tag("<source>")],
        Discriminator(_kind),
    ],
]


class Measure(Selection):
    """A count of the selected animals at a site, made at each census."""

    name: Name
    weight: dict[Name, Annotated[Number, Field(ge=0, le=1e15)]] | None = None  # by stage
    detection: Probability | None = None  # the chance that each animal is seen
    cv: Annotated[Positive, Field(le=10)] | None = None  # of a lognormal error with mean 1
    lag: Annotated[Count, Field(le=MAX_LAG)] = 0
    whole: StrictBool = False  # one count of all the sites

    @model_validator(mode="after")
    def _has_one_error(self) -> Self:
        if len(self.given("detection", "cv")) == 2:
            raise ValueError("give 'detection' or 'cv', not both")
        return self


class Effect(Selection):
    """The selected animals' rate becomes the formula's value, in which `base` is what it was."""

    name: Name | None = None
    rate: Rate
    formula: str
    max: Positive | None = None

    @model_validator(mode="after")
    def _probabilities_end_at_one(self) -> Self:
        if self.rate != "fertility" and (self.max or 1) > 1:
            raise ValueError(f"max = {self.max}, but {self.rate} cannot pass 1")
        return self
