"""What each feature of a scenario implies, declared once for the engines and the analyses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from scenario.resolve.formulas.model import YEAR, Decision, RateEffect
from scenario.resolve.life_cycle import LifeCycle

Analysis = Literal["analyze", "project", "sensitivity", "harvest", "decompose", "sweep", "explore"]
SOURCES = ENVIRONMENT, COUNTING, MATES, HETEROGENEITY, INBREEDING, UNCERTAINTY = (
    "environment", "counting error", "mates and packs", "heterogeneity", "inbreeding",
    "parameter uncertainty",
)  # fmt: skip
MATCHED = (
    "No Leslie matrix is exact for packs. This is the matched matrix, which gives every wolf the "
    "founders' mix of statuses and has no limit on territories."
)
_LONG_RUN = (
    "the states follow a Markov chain, and these figures weight them by their shares in the long "
    "run, which may be far from those of the first years; `wildpop project` follows the chain"
)
_SETTLED = (
    "lambda and the break-even values have the formulas at the starting total, with the structure "
    "to which that settles, or at the starting census where `wildpop analyze` has no growth curve; "
    "the sensitivity of size follows them from year to year"
)
_AT_ITS_MEAN = "takes each measure at its mean, with no counting error"
_UNSTEADY = "lambda leaves out the harvest, which has a quota or a schedule"


@dataclass(frozen=True, kw_only=True)
class Feature:
    """The first five fields have no default, so that whoever adds a feature must decide them."""

    name: str  # as messages say it
    keys: tuple[str, ...]  # of the scenario, that bring it in
    present: Callable[[LifeCycle], object]
    varies: bool  # whether a class's chances can differ from one year to the next
    # How one animal's fate depends on the others. A switch turns on or off with the counts.
    coupling: Literal["switch", "smooth"] | None
    beyond_lambda: bool = False  # `analyze` names it among the things that lambda leaves out
    beyond_projection: bool = False  # it moves the mean of the runs, and no projection follows
    beyond_counts: str | None = None  # its name, if the count projection cannot follow it
    beyond_drift: str | None = None  # its name, if the formula for effective size fails with it
    unsettling: tuple[str, str] | None = None  # why no harvest equilibrium exists, and the mend
    source: str | None = None  # the source of chance that `explain` counts it under
    left_out: Mapping[Analysis, str] = field(default_factory=dict)  # what each must then say


FEATURES = (
    Feature(
        name="density dependence",
        keys=("density",),
        present=lambda life: life.density_model,
        varies=False,
        coupling=None,  # each form declares its own
        beyond_lambda=True,
        left_out={"sensitivity": "lambda and the break-even values are those at low density"},
    ),
    Feature(
        name="a ceiling",
        keys=("density.model",),
        present=lambda life: life.density_model == "ceiling",
        varies=False,
        coupling="switch",
    ),
    Feature(
        name="a K that changes by year",
        keys=("density.K",),
        present=lambda life: not life.regulation.steady,
        varies=False,  # a ceiling alters no chance, and the other forms vary in any case
        coupling=None,
        unsettling=("a K that changes by year", "give one K"),
    ),
    Feature(
        name="harvest",
        keys=("harvest", "harvest.rate", "harvest.rule", "harvest.timing", "harvest.compensation"),
        present=lambda life: life.hunting.exists,
        varies=False,
        coupling=None,
        beyond_lambda=True,
    ),
    Feature(
        name="a harvest quota",
        keys=("harvest.quota",),
        present=lambda life: life.hunting.by_quota.any(),
        varies=True,
        coupling="switch",
        left_out={
            "sensitivity": _UNSTEADY,
            "decompose": "a quota takes a fixed number, which steadies survival even among like "
            "animals, so variance_reduction is not only that from their differences",
        },
    ),
    Feature(
        name="a harvest threshold",
        keys=("harvest.threshold",),
        present=lambda life: life.hunting.threshold,
        varies=True,
        coupling="switch",
        left_out={"sensitivity": "lambda is that above harvest.threshold"},
    ),
    Feature(
        name="releases",
        keys=("release",),
        present=lambda life: any(site.release for site in life.sites),
        varies=False,
        coupling=None,
        beyond_lambda=True,
        unsettling=("[[release]], which follows a calendar", "--set release=none"),
    ),
    Feature(
        name="the need for a mate",
        keys=("needs_mate", "mating"),
        present=lambda life: life.needs_mate,
        varies=True,
        coupling="switch",
        beyond_lambda=True,
        source=MATES,
    ),
    Feature(
        name="males that can mate without limit",
        keys=("mating",),
        present=lambda life: life.needs_mate and not (life.mating and life.mating.limit),
        varies=False,
        coupling=None,
        left_out={"sensitivity": "the matrix lets females breed without a mate"},
    ),
    Feature(
        name="density dependence",
        keys=("density.strength", "density.theta", "density.acts_on"),
        present=lambda life: life.density_model not in (None, "ceiling", "jensen"),
        varies=True,
        coupling="smooth",
        beyond_projection=True,
    ),
    Feature(
        name="packs",
        keys=("packs",),
        present=lambda life: life.scenario.packs,
        varies=False,  # a wolf's role is part of its type
        coupling="smooth",
        beyond_counts="[packs]",
        beyond_drift="packs",
        unsettling=("[packs], for which no matrix is exact", "simulate each rate instead"),
        source=MATES,
        left_out={
            "analyze": MATCHED,
            "project": MATCHED,
            "sensitivity": "no matrix is exact for packs: these figures keep the founders' mix "
            "of statuses and have no limit on territories",
            "sweep": "`projection` is the matched matrix, with no limit on territories",
            "explore": "No matrix is exact for packs: this matched one has no limit on "
            "territories.",
        },
    ),
    Feature(
        name="inbreeding",
        keys=("genetics",),
        present=lambda life: life.genetics,
        varies=False,  # it acts on each newborn, and not on a class's chances
        coupling="smooth",
        beyond_lambda=True,
        beyond_counts="[genetics]",
        source=INBREEDING,
        left_out={
            "project": "the projection leaves inbreeding out; `wildpop explain` shows what it "
            "costs",
            "sensitivity": "the matrix leaves inbreeding out",
            "harvest": "the matrix's figures leave inbreeding out; only the animals feel it",
            "sweep": "`projection` leaves inbreeding out",
            "explore": "The projection and its band leave inbreeding out.",
        },
    ),
    Feature(
        name="monogamy for life",
        keys=("mating",),
        present=lambda life: life.mating and life.mating.for_life,
        varies=False,
        coupling=None,
        beyond_counts="monogamy for life",
        beyond_drift="bonds for life",
    ),
    Feature(
        name="the avoidance of kin",
        keys=("genetics",),
        present=lambda life: life.genetics and life.genetics.avoid_above,
        varies=False,
        coupling=None,
        beyond_drift="the avoidance of kin",
    ),
    LIFELONG := Feature(
        name="lifelong differences",
        keys=("heterogeneity",),
        present=lambda life: life.lifelong,
        varies=False,
        coupling=None,
        beyond_lambda=True,
        beyond_counts="[[heterogeneity]] this wide, or in so many classes",
        beyond_drift="lifelong differences",
        source=HETEROGENEITY,
        left_out={
            "sensitivity": "the matrix is of like animals, without their lifelong differences"
        },
    ),
    Feature(
        name="uncertain parameters",
        keys=("uncertainty",),
        present=lambda life: life.environment.uncertainty,
        varies=False,  # a run keeps its draws
        coupling=None,
        beyond_projection=True,
        beyond_drift="uncertain parameters",
        source=UNCERTAINTY,
        left_out={
            "project": "the projection takes each uncertain parameter at its stated value",
            "sensitivity": "each uncertain parameter is at its stated value",
            "harvest": "the matrix's figures take each uncertain parameter at its stated value",
            "sweep": "`projection` takes each uncertain parameter at its stated value",
        },
    ),
    Feature(
        name="Jensen's equation",
        keys=("density.model",),
        present=lambda life: life.density_model == "jensen",
        varies=True,
        coupling="smooth",  # its projection stays the reference, as that is the published claim
        beyond_drift="Jensen's equation",
    ),
    Feature(
        name="a harvest that changes by year",
        keys=("harvest.rate", "harvest.quota", "harvest.rule"),
        present=lambda life: not life.hunting.steady,
        varies=True,
        coupling=None,
        beyond_drift="a harvest that changes by year",
        unsettling=("a harvest that changes by year", "give each site's rules one value"),
        left_out={"sensitivity": _UNSTEADY},
    ),
    Feature(
        name="a random environment",
        keys=tuple(
            f"environment.{key}"
            for key in ("variation", "correlation", "state", "catastrophe", "site_correlation")
        ),
        present=lambda life: life.environment.years_differ,
        varies=True,
        coupling=None,
        source=ENVIRONMENT,
        left_out={
            "sensitivity": "lambda is that of the average year, with each rate at its mean; the "
            "stochastic growth rate is lower, so a population at a break-even value still declines",
            "harvest": "the matrix's figures are for the average year; in a varying environment a "
            "population grows more slowly, and bears less harvest, than they say",
        },
    ),
    Feature(
        name="a Markov chain of states",
        keys=("environment.state",),
        present=lambda life: life.environment.process.following is not None,
        varies=True,
        coupling=None,
        left_out={"analyze": _LONG_RUN, "sensitivity": _LONG_RUN, "harvest": _LONG_RUN},
    ),
    Feature(
        name="autocorrelation",
        keys=("environment.variation",),
        present=lambda life: life.environment.process.autocorrelation is not None,
        varies=True,
        coupling=None,
        beyond_projection=True,
        left_out={
            "project": "the projection leaves autocorrelation out, which shifts the mean of the "
            "runs",
            "sweep": "`projection` leaves autocorrelation out",
        },
    ),
    Feature(
        name="variation on the logit or log scale",
        keys=("environment.variation",),
        present=lambda life: any(each.scale for each in life.environment.variations),
        varies=True,
        coupling=None,
        left_out={
            "analyze": "The matrix has each varying rate's mean, where the scenario has its median."
        },
    ),
    Feature(
        name="covariates",
        keys=("environment.covariate",),
        present=lambda life: life.environment.covariates,
        varies=True,
        coupling=None,
        beyond_lambda=True,
        unsettling=(
            "[[environment.covariate]], which differs every year",
            "--set environment.covariate=none",
        ),
        left_out={"sensitivity": "lambda has every covariate at its centre"},
    ),
    Feature(
        name="additive noise",
        keys=("environment.additive_noise",),
        present=lambda life: life.additive_noise,
        varies=False,  # no animals are run with it
        coupling=None,
        beyond_lambda=True,
    ),
    Feature(
        name="effects",
        keys=("effect", "parameters"),
        present=lambda life: life.formulas.effects,
        varies=True,
        coupling=None,
        beyond_drift="effects",
        left_out={
            "analyze": "the matrix has each effect at its value for the starting census, so lambda "
            "holds only while the population stays like that",
            "sensitivity": _SETTLED,
        },
    ),
    Feature(
        name="rates that answer to the population",
        keys=("effect", "measure"),
        present=lambda life: _read_animals(life, life.formulas.effects),
        varies=False,  # as any effect does
        coupling="smooth",
        beyond_projection=True,
    ),
    Feature(
        name="a harvest by a formula",
        keys=("harvest.rate", "harvest.quota"),
        present=lambda life: life.hunting.by_formula.any(),
        varies=True,
        coupling=None,
        beyond_drift="a harvest by a formula",
        left_out={
            "analyze": "any lambda with the harvest has its formulas at the starting census",
            "sensitivity": _SETTLED,
        },
    ),
    Feature(
        name="management that follows the count",
        keys=("measure",),
        present=lambda life: _read_animals(life, life.formulas.decisions),
        varies=False,  # of the decisions, only a harvest alters a class's chances
        coupling="switch",
    ),
    Feature(
        name="counting error",
        keys=("measure",),
        present=lambda life: any(each.errs for each in life.formulas.measures),
        varies=False,
        coupling=None,
        source=COUNTING,
        left_out={
            "project": f"the projection {_AT_ITS_MEAN}",
            "analyze": f"the analysis {_AT_ITS_MEAN}",
            "sensitivity": f"the matrix {_AT_ITS_MEAN}",
            "harvest": f"the matrix {_AT_ITS_MEAN}",
            "sweep": f"`projection` {_AT_ITS_MEAN}",
        },
    ),
    Feature(
        name="formulas or dispersal that change by year",
        keys=("effect", "dispersal"),
        present=lambda life: _follow_the_calendar(life),
        varies=False,
        coupling=None,
        unsettling=(
            "a formula of the year or of a covariate, or dispersal in some years only",
            "make them the same in every year",
        ),
        left_out=dict.fromkeys(
            ("analyze", "sensitivity"), "formulas and dispersal are as they stand in the first year"
        ),
    ),
    Feature(
        name="dispersal by a formula",
        keys=("dispersal",),
        present=lambda life: any(isinstance(each.rate, str) for each in life.scenario.dispersal),
        varies=False,
        coupling=None,
        left_out={
            "analyze": "lambda has dispersal at its rates for the starting census",
            "sensitivity": _SETTLED,
        },
    ),
    Feature(
        name="translocations",
        keys=("dispersal",),
        present=lambda life: life.translocations,
        varies=False,
        coupling="switch",
        beyond_lambda=True,
        unsettling=("a translocation", "give that [[dispersal]] a rate in place of its count"),
        left_out={"sensitivity": "lambda leaves the translocations out"},
    ),
)


def _read_animals(life: LifeCycle, users: Sequence[RateEffect | Decision]) -> bool:
    return any(life.formulas.reads_animals(each.formula) for each in users)


def _follow_the_calendar(life: LifeCycle) -> bool:
    names = {name for formula in life.formulas.number for name in formula.names}
    timed = any(each.given("first_year", "last_year") for each in life.scenario.dispersal)
    return timed or bool(names & {YEAR, *life.formulas.covariates})


def features_of(life: LifeCycle) -> list[Feature]:
    return [feature for feature in FEATURES if feature.present(life)]


def left_out(life: LifeCycle, analysis: Analysis) -> list[str]:
    """Return what an analysis must say of this scenario's features."""
    told = (feature.left_out.get(analysis) for feature in features_of(life))
    return list(dict.fromkeys(filter(None, told)))
