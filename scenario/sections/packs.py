"""Wolf society."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenario.sections.fields import Age, Count, Name, Probability, Section, Sex, Sourced, Status


class StatusSurvival(Section):
    dominant: Probability
    subordinate: Probability
    non_territorial: Probability


class Founder(Section):
    status: Status
    pack: Annotated[Count, Field(ge=1)] | None = None
    sex: Sex
    stage: Name | None = None
    age: Age | None = None
    count: Count = 1

    @model_validator(mode="after")
    def _pack_fits_status(self) -> Self:
        if (self.pack is None) != (self.status == "non_territorial"):
            raise ValueError("dominants and subordinates need a 'pack' number; others have none")
        return self


class Packs(Sourced):
    """The yearly chances of the social rules, applied in this order after births and deaths."""

    territories: Annotated[Count, Field(ge=1, le=50_000)]
    survival: StatusSurvival | None = None
    replacement: Probability
    dispersal: Probability
    dispersal_age: Age
    pairing: Probability
    dissolution: Probability
    founders: tuple[Founder, ...] = ()
