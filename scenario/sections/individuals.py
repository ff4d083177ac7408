"""What an animal carries beyond its class: a mate, a pedigree and lifelong differences."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from scenario.limits import MAX_LETHAL_EQUIVALENTS
from scenario.sections.fields import (
    Count,
    Kinship,
    Name,
    Number,
    Positive,
    Probability,
    Section,
    Selection,
    Sex,
    Sourced,
    Status,
    Year,
)

LifelongRate = Literal["survival", "breeding"]
LIFELONG: tuple[LifelongRate, ...] = ("survival", "breeding")


class Mating(Sourced):
    system: Literal["polygyny", "monogamy"]
    max_mates: Annotated[Count, Field(ge=1)] | None = None
    bond: Literal["life", "year"] | None = None

    @model_validator(mode="after")
    def _fits_its_system(self) -> Self:
        if unused := self.given("bond" if self.system == "polygyny" else "max_mates"):
            raise ValueError(f"{self.system} takes no '{unused[0]}'; remove it")
        return self

    @property
    def limit(self) -> int | None:
        """Females that one male can serve."""
        return 1 if self.system == "monogamy" else self.max_mates

    @property
    def for_life(self) -> bool:
        return self.system == "monogamy" and self.bond != "year"


class StudbookEntry(Section):
    id: Name
    mother: Name | None = None
    father: Name | None = None
    sex: Sex | None = None
    born: Year | None = None
    alive: StrictBool = False
    stage: Name | None = None
    status: Status | None = None
    pack: Annotated[Count, Field(ge=1)] | None = None
    site: Name | None = None
    row: Count | None = None  # of its file, for messages


class Genetics(Sourced):
    """A newborn of inbreeding F survives at exp(-B F) of the usual rate."""

    lethal_equivalents: Annotated[Number, Field(ge=0, le=MAX_LETHAL_EQUIVALENTS)]
    lethal_share: Probability = 0.0
    founder_kinship: Kinship = 0.0
    avoid_above: Annotated[Number, Field(gt=0, le=1)] | None = None
    pedigree: tuple[StudbookEntry, ...] | None = None

    @property
    def lethals(self) -> float:
        """Recessive lethals in an average founder's gamete."""
        return self.lethal_equivalents * self.lethal_share

    @property
    def load(self) -> float:
        """The part of B that is never purged."""
        return self.lethal_equivalents * (1 - self.lethal_share)


class Heterogeneity(Selection):
    """A rate drawn once for life, from a beta with the class's mean and this SD."""

    name: Name | None = None
    rate: LifelongRate
    sd: Positive
