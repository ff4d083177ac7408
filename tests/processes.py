"""A change to the herd for each process, large enough to tell from the herd without it."""

from zoo import (
    CAUSES,
    EARLY,
    FEW_FOUNDERS,
    FEW_MALES,
    LATE,
    LINKS,
    PACKS,
    POOR,
    POST,
    YOUNG,
    density,
    effects,
    environment,
    genetics,
    lifelong,
    litter,
    mating,
    measures,
    rules,
    sites,
    uncertain,
)

PROCESSES = {
    "post-breeding census": POST,
    "founders of unstated sex": {"stage.adult.count": 50},
    "uneven sex ratio": {"stage.adult.breeding.female_share": 0.8},
    "truncated litters": litter(distribution="truncated-poisson", mean=2, min=1, max=4),
    "binomial litters": litter(distribution="binomial", mean=1.5, max=2),
    "negative binomial litters": litter(distribution="negative-binomial", mean=1.5, variance=5),
    "fixed litters": litter(distribution="fixed", mean=2),
    "tabulated litters": litter(distribution="tabulated", probabilities=[0.8] + [0] * 11 + [0.2]),
    "stage transitions": {"stage.young.to": {"young": 0.6, "adult": 0.4}},
    "stage transitions, post-breeding": {**POST, "stage.young.to": {"young": 0.6, "adult": 0.4}},
    "need for a mate": {"needs_mate": True, **FEW_MALES},
    "harvest by age and sex": rules(
        {"rate": 0.4, "sex": "male"}, {"rate": 0.1, "sex": "female", "ages": [2, 2]}
    ),
    "harvest, post-breeding": {**POST, "harvest.rate": 0.2},
    "harvest after breeding": rules({"rate": 0.2}, {"rate": 0.4, "stages": [YOUNG]}, **LATE),
    "harvest schedule": rules({"rate": [0.1, 0.4], "first_year": 1, "last_year": 2}),
    "harvest threshold": {"harvest": {"rate": 0.3, "threshold": 70}},
    "compensation": {"harvest": {"rate": 0.2, "compensation": 0.9}},
    "quota": {"harvest.quota": 12},
    "quota past the stock": rules({"quota": 14, "stages": ["adult"], "sex": "male"}),
    "quota after breeding": {"harvest": {"quota": 15, "compensation": 0.5, **LATE}},
    "quota with young": rules({"quota": 20, "stages": ["adult", YOUNG]}, compensation=0.5, **LATE),
    "releases": {"release": [{"year": 1, "last_year": 3, "count": 9, "age": 2, "sex": "female"}]},
    "jensen": {**density("jensen", K=300), "harvest.rate": 0.1},
    "jensen above K": {**density("jensen", K=66), "harvest.rate": 0.15},
    "jensen above K, post-breeding": {**POST, **density("jensen", K=66), "harvest.rate": 0.15},
    "jensen with a quota": {**density("jensen", K=300), "harvest.quota": 10},
    "ceiling on survival": density("ceiling", K=84, acts_on="survival"),
    "ceiling on recruitment": density("ceiling", K=84, acts_on="recruitment"),
    "beverton-holt on recruitment": density("beverton-holt", strength=0.01, acts_on="recruitment"),
    "beverton-holt on survival": density("beverton-holt", strength=0.002, acts_on="survival"),
    "ricker on recruitment": density("ricker", strength=0.008, acts_on="recruitment"),
    "ricker on survival": {**POST, **density("ricker", strength=0.002, acts_on="survival")},
    "causes of death": CAUSES,
    "correlated variation": environment(
        variation=[
            {"name": "s", "rate": "survival", "sd": 0.08},
            {"name": "m", "rate": "fertility", "sd": 0.4},
        ],
        correlation=[{"between": ["s", "m"], "value": 0.6}],
    ),
    "variation in breeding": environment(
        variation=[{"rate": "breeding", "sd": 0.2}, {"rate": "newborn_survival", "sd": 0.12}]
    ),
    "a choice of years": environment(
        state=[
            {"probability": 0.7},
            {
                "probability": 0.3,
                "set": {"stage.young.survival": 0.3, **litter(distribution="fixed", mean=1)},
            },
        ]
    ),
    "catastrophes": environment(
        catastrophe=[{"probability": 0.2, "survival": 0.6, "breeding": 0.3}]
    ),
    "covariates": environment(
        covariate=[
            {"rate": "survival", "values": [1, 5, 2, 4], "slope": 0.4},
            {"rate": "fertility", "values": [1, 5, 2, 4], "slope": 0.2, "centre": 1},
        ]
    ),
    "variation on other scales": environment(
        variation=[
            {"rate": "survival", "sd": 0.6, "scale": "logit"},
            {"rate": "fertility", "sd": 0.5, "scale": "log"},
        ]
    ),
    "autocorrelated years": environment(
        variation=[{"rate": "survival", "sd": 0.1, "autocorrelation": 0.8}]
    ),
    "a chain of years": environment(
        state=[
            {"name": "good", "probability": 0.9, "next": {"good": 0.7, "poor": 0.3}},
            {
                "name": "poor",
                "probability": 0.1,
                "next": {"good": 0.1, "poor": 0.9},
                "set": {"stage.young.survival": 0.3},
            },
        ]
    ),
    "uncertain rates in varying years": {
        **uncertain(
            {"key": "stage.*.survival", "se": 0.05},
            {"key": "stage.adult.breeding.litter.mean", "low": 1, "high": 2},
        ),
        **environment(variation=[{"rate": "survival", "sd": 0.04}]),
    },
    "uncertain moves and sex ratio": {
        **POST,
        "stage.young.to": {"young": 0.5, "adult": 0.5},
        **uncertain(
            {"key": "stage.young.to.adult", "se": 0.25},
            {"key": "stage.adult.breeding.female_share", "se": 0.2},
        ),
    },
    "an uncertain ceiling": {
        **density("ceiling", K=84, acts_on="survival"),
        **uncertain({"key": "density.K", "se": 15}),
    },
    "an uncertain K of Jensen's": {
        **density("jensen", K=100),
        **uncertain({"key": "density.K", "low": 60, "high": 140}),
    },
    "an uncertain strength": {
        **density("ricker", strength=0.008, acts_on="recruitment"),
        **uncertain({"key": "density.strength", "se": 0.005}),
    },
    "uncertain lethal equivalents": {
        **genetics(4, founder_kinship=0.1, lethal_share=0.5),
        **uncertain({"key": "genetics.lethal_equivalents", "se": 3}),
    },
    "litters by mean and SD": litter(mean=2.2, sd=0.7, min=1),
    "two seasons": rules(
        {"rate": 0.3, **EARLY}, {"rate": 0.2, "stages": ["adult", YOUNG]}, compensation=0.6, **LATE
    ),
    "a quota and then a rate": rules({"quota": 15}, {"rate": 0.2, **LATE}),
    "quotas in two seasons": rules({"quota": 9}, {"quota": 12, **LATE}, compensation=0.7),
    "theta-logistic": density("theta-logistic", K=60, theta=2, acts_on="recruitment"),
    "a stated equilibrium": {**POST, **density("ricker", K=40, acts_on="survival")},
    "a K by year": density("ceiling", K=[90, 60, 70, 100], acts_on="survival"),
    "sites": sites(*LINKS, a={}, b=POOR),
    "sites, post-breeding": {**POST, **sites(*LINKS, a={}, b={**POOR, "harvest.rate": 0.1})},
    "sites with their own ceilings and quotas": {
        **density("ceiling", K=75, acts_on="recruitment"),
        "harvest": {"quota": 4, "threshold": 45},
        **sites(*LINKS, a={}, b={**POOR, "density.K": 50}, c={"density": "none"}),
    },
    "sites with their own crowding and causes": {
        **CAUSES,
        **density("beverton-holt", strength=0.01, acts_on="recruitment"),
        **sites(*LINKS, a={}, b={"density.strength": 0.002, "mortality.cause.cars.annual": 0.4}),
    },
    "sites under Jensen's equation": {
        **density("jensen", K=200),
        **sites(*LINKS, a={}, b={"density.K": 70}),
    },
    "sites with their own weather": {
        **sites(*LINKS, a={}, b=POOR),
        **environment(
            variation=[{"rate": "survival", "sd": 0.08}],
            catastrophe=[{"probability": 0.2, "breeding": 0.3}],
            site_correlation=0.3,
        ),
        **uncertain({"key": "site.b.stage.young.survival", "se": 0.1}),
    },
    "sites of kin and lifelong mates": {
        **sites(*LINKS, a={}, b=POOR),
        **mating("monogamy"),
        **genetics(3, founder_kinship=0.1),
    },
    "sites of unlike animals": {
        **POST,
        **sites(*LINKS, a={}, b=POOR),
        **lifelong(survival=0.2),
        **mating("polygyny", max_mates=2),
    },
    "sites of packs": {
        "packs": PACKS,
        **sites(
            *LINKS, ("b", "a", 0.5, {"status": "non_territorial"}), a={}, b={"packs.territories": 3}
        ),
    },
    "sites of packs that avoid their kin": {
        "packs": PACKS,
        **genetics(3, founder_kinship=0.1, avoid_above=0.2),
        **sites(*LINKS, a={}, b={"packs.territories": 3}),
    },
    "polygyny": {**FEW_MALES, **mating("polygyny")},
    "polygyny with a limit": mating("polygyny", max_mates=1),
    "polygyny with a limit, post-breeding": {
        **POST,
        **FEW_MALES,
        **mating("polygyny", max_mates=9),
    },
    "monogamy for a year": {**mating("monogamy", bond="year"), "harvest.quota": 9},
    "monogamy for life": {**POST, **mating("monogamy")},
    "inbreeding": genetics(3, founder_kinship=0.1),
    "recessive lethals": genetics(4, founder_kinship=0.1, lethal_share=0.7),
    "avoidance of kin": {**FEW_FOUNDERS, **genetics(0, avoid_above=0.2, founder_kinship=0.17)},
    "related releases": {
        **FEW_FOUNDERS,
        **genetics(6, lethal_share=0.3),
        "release": [
            {"year": 1, "count": 9, "age": 2, "sex": s, "kinship": 0.25} for s in ("female", "male")
        ],
    },
    "lifelong survival": lifelong(survival=0.25),
    "lifelong breeding": lifelong(breeding=0.4),
    "lifelong differences in bad years": {
        **POST,
        **lifelong(survival=0.1, breeding=0.15),
        **environment(catastrophe=[{"probability": 0.2, "survival": 0.6}]),
        "harvest": {"quota": 8, "compensation": 0.8},
    },
    "packs that avoid their kin": {
        "packs": PACKS,
        **genetics(3, founder_kinship=0.1, avoid_above=0.2),
    },
    "packs of unlike wolves": {"packs": PACKS, **lifelong(survival=0.2, breeding=0.2)},
    "packs": {"packs": PACKS},
    "packs hunted by status": {
        "packs": PACKS,
        **rules({"rate": 0.3, "status": "dominant"}, {"quota": 4, "status": "non_territorial"}),
    },
}

HINDS = {"release": [{"year": 1, "last_year": 4, "age": 2, "sex": "female", "count": 6}]}
PROCESSES |= {
    "effects of density": {
        "parameters": {"allee": 30},
        **effects(survival="base * exp(-N / 600)", breeding="base * N / (N + allee)"),
    },
    "effects on litters, post-breeding": {
        **POST,
        **measures(hinds={"sex": "female", "weight": {"young": 0.3}, "lag": 1}),
        **effects(fertility="base * 60 / hinds", newborn_survival="base - 0.004 * N"),
        **environment(variation=[{"rate": "fertility", "sd": 0.3}]),
    },
    "effects of the year, the age and a covariate": {
        **environment(covariate=[{"name": "snow", "values": [1, 5, 2, 4]}]),
        **effects(survival="base - 0.03 * snow / age", breeding="ifelse(year < 2, 1, base)"),
    },
    "negative binomial litters whose mean varies": {
        **litter(distribution="negative-binomial", mean=1.5, variance=4),
        **environment(variation=[{"rate": "fertility", "sd": 0.4}]),
        **uncertain({"key": "stage.adult.breeding.litter.mean", "se": 0.2}),
    },
    "an effect on negative binomial litters, under a ceiling": {
        **litter(distribution="negative-binomial", mean=1.5, variance=4),
        **density("ceiling", K=110, acts_on="survival"),
        **effects(fertility="base * K / (N + 1)"),
    },
    "a quota from a survey": {
        **measures(seen={"detection": 0.6, "lag": 1}),
        "harvest": {"quota": "max(0, seen - 40) * 0.7", "compensation": 0.5},
    },
    "a harvest rate from a poor count": {
        **measures(guess={"cv": 0.4, "stages": ["adult"]}),
        **rules({"rate": "guess / 250"}, **LATE),
    },
    "immigration": {**HINDS, "release.1.distribution": "poisson", "release.1.count": 6.5},
    "releases that follow the count, of unlike animals": {
        **HINDS,
        "release.1.count": "max(0, 130 - N) / 4",
        **lifelong(survival=0.15),
    },
    "dispersal by a formula": {
        **sites(("a", "b", "N / 200"), ("b", "a", 0.4, {"first_year": 2}), a={}, b=POOR),
        "dispersal.1.survival": 0.8,
    },
    "sites with their own parameters": {
        "parameters": {"crowding": 0.002},
        **sites(*LINKS, a={}, b={**POOR, "parameters.crowding": 0.008}),
        **measures(everyone={"whole": True, "cv": 0.2}, here={"detection": 0.7}),
        **effects(survival="base * exp(-crowding * N)"),
        "harvest.quota": "here / 10 + everyone / 50",
    },
    "translocations": sites(
        ("a", "b", None, {"count": 12, "sex": "female", "survival": 0.8, "last_year": 2}),
        ("b", "a", None, {"count": "N / 10"}),
        ("a", "b", 0.05),
        a={},
        b=POOR,
    ),
    "translocated wolves keep their kin": {
        "packs": PACKS,
        **genetics(3, founder_kinship=0.1),
        **sites(("a", "b", None, {"count": 8}), a={}, b={"packs.territories": 3}),
        **effects(newborn_survival="base * 80 / (N + 40)", survival="base - N / 2000"),
    },
    "uncertain management": {
        "parameters": {"slope": -0.002},
        **measures(seen={"detection": 0.6}),
        **effects(survival="base + slope * seen"),
        **rules({"quota": 5, "sex": "male"}, {"rate": 0.1, "sex": "female"}, compensation=0.5),
        **HINDS,
        **uncertain(
            {"key": "parameters.slope", "low": -0.004, "high": 0},
            {"key": "measure.seen.detection", "se": 0.15},
            {"key": ["harvest.rule.1.quota", "release.1.count"], "se": 2},
            {"key": ["harvest.rule.2.rate", "harvest.compensation"], "se": 0.08},
        ),
    },
    "uncertain founders, weather and dispersal": {
        **sites(*LINKS, a={}, b=POOR),
        **density("theta-logistic", K=90, theta=2, acts_on="recruitment"),
        **environment(
            variation=[{"rate": "survival", "sd": 0.06}],
            covariate=[{"rate": "breeding", "values": [1, 5, 2, 4], "slope": 0.3}],
            catastrophe=[{"probability": 0.2, "survival": 0.7}],
        ),
        **uncertain(
            {"key": "stage.adult.count.female", "se": 4},
            {"key": ["dispersal.1.rate", "dispersal.1.survival"], "se": 0.15},
            {"key": "environment.variation.1.sd", "se": 0.02},
            {"key": ["environment.covariate.1.slope", "density.theta"], "se": 0.3},
            {"key": "environment.catastrophe.1", "se": 0.1},
        ),
    },
    "uncertain packs": {"packs": PACKS, **uncertain({"key": "packs.pairing", "se": 0.3})},
}
