"""The top level of a scenario file."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from scenario.limits import MAX_EFFECTS, MAX_MEASURES, MAX_PARAMETERS, MAX_SITES, MAX_YEARS
from scenario.sections.decisions import Option, Uncertainty
from scenario.sections.density import Density
from scenario.sections.environment import Environment
from scenario.sections.fields import Count, Name, Sourced, Year
from scenario.sections.formulas import Effect, Measure, Parameters
from scenario.sections.harvest import Harvest, Release
from scenario.sections.individuals import Genetics, Heterogeneity, Mating
from scenario.sections.mortality import Mortality
from scenario.sections.packs import Packs
from scenario.sections.sites import Dispersal, Site
from scenario.sections.stages import Matrix, Stage

FORMAT = 1


class Sections(Sourced):
    """Each valid in itself. `Scenario` adds the checks that need them spelt out."""

    format: Literal[1] = 1
    name: Name
    description: str | None = None
    species: Name | None = None
    census: Literal["pre-breeding", "post-breeding"] | None = None
    years: Annotated[Count, Field(le=MAX_YEARS)]
    start_year: Year = 0
    sexes: Annotated[Count, Field(ge=1, le=2)] = 1
    needs_mate: StrictBool = False
    total: Count | None = None
    structure: Literal["stable"] | None = None
    stage: tuple[Stage, ...] = ()
    matrix: Matrix | None = None
    density: Density | None = None
    harvest: Harvest | None = None
    release: tuple[Release, ...] = ()
    mortality: Mortality | None = None
    environment: Environment | None = None
    packs: Packs | None = None
    mating: Mating | None = None
    genetics: Genetics | None = None
    heterogeneity: tuple[Heterogeneity, ...] = ()
    site: Annotated[tuple[Site, ...], Field(max_length=MAX_SITES)] = ()
    dispersal: tuple[Dispersal, ...] = ()
    parameters: Annotated[Parameters, Field(max_length=MAX_PARAMETERS)] | None = None
    measure: Annotated[tuple[Measure, ...], Field(max_length=MAX_MEASURES)] = ()
    effect: Annotated[tuple[Effect, ...], Field(max_length=MAX_EFFECTS)] = ()
    uncertainty: tuple[Uncertainty, ...] = ()
    option: tuple[Option, ...] = ()

    @model_validator(mode="after")
    def _is_supported(self) -> Self:
        if bool(self.stage) == (self.matrix is not None):
            raise ValueError("give the life cycle either as [[stage]] blocks or as one [matrix]")
        if self.stage and self.census is None:
            raise ValueError(
                'census is missing: write census = "pre-breeding" if the animals are counted '
                'just before the young are born, or "post-breeding" if just after'
            )
        for name, value in (self.parameters or {}).items():
            if isinstance(value, float) == (name == "source"):
                wanted = "say published, derived or assumed" if name == "source" else "be a number"
                raise ValueError(f"parameters.{name}: must {wanted}")
        for unsupported, message in self._combinations():
            if unsupported:
                raise ValueError(f"not supported: {message}")
        return self

    @property
    def numbers(self) -> dict[str, float]:
        """The named numbers of [parameters]."""
        return {k: v for k, v in (self.parameters or {}).items() if isinstance(v, float)}

    def _combinations(self) -> list[tuple[object, str]]:
        jensen = self.density is not None and self.density.model == "jensen"
        late = self.harvest is not None and any(map(self.harvest.is_late, self.harvest.rules))
        post = self.census == "post-breeding"
        return [
            (self.matrix and self.sexes == 2, "sexes = 2 with a bare [matrix]; use [[stage]]"),
            (self.matrix and self.mortality, "[mortality] with a bare [matrix]; use [[stage]]"),
            (self.needs_mate and self.sexes == 1, "needs_mate with one sex; set sexes = 2"),
            (self.packs and self.sexes == 1, "[packs] with one sex; set sexes = 2"),
            (self.mating and self.sexes == 1, "[mating] with one sex; set sexes = 2"),
            (
                self.genetics and self.sexes == 1,
                "[genetics] with one sex, as kinship needs fathers",
            ),
            (
                any(release.kinship for release in self.release) and not self.genetics,
                "release.kinship without [genetics], which is what follows kinship",
            ),
            (self.packs and self.needs_mate, "needs_mate with [packs], where only pairs breed"),
            (self.packs and post, "[packs] with a post-breeding census; count them in winter"),
            (self.packs and jensen, "[packs] with jensen density; territories limit a pack"),
            (
                late and post,
                "harvest.timing = 'after-breeding' with a post-breeding census; there the "
                "harvest always follows the census, and the first stage is the young of the year",
            ),
            (
                late and jensen,
                "harvest.timing = 'after-breeding' with jensen density, whose equation "
                "harvests at the census",
            ),
            (
                jensen and self.harvest and self.harvest.compensation,
                "harvest.compensation with jensen density, whose equation has no place for it",
            ),
        ]

    def to_dict(self) -> dict[str, Any]:
        """The keys as a file would hold them; `Scenario(**keys)` gives this scenario back."""
        keys = self.model_dump(mode="json", exclude_defaults=True, by_alias=True)
        return {"format": self.format, **keys}
