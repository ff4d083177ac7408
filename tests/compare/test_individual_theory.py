"""The theory of individuals: what it predicts, and the faults that it catches."""

import math

import pytest
from processes import PROCESSES
from scipy.optimize import brentq
from zoo import CASES, PACKS, genetics, herd, lifelong, mating, one_class, pair_bonded

import wildpop
from wildpop import Animal

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
CLOSED = wildpop.load_scenario(CASES / "inbred.toml", years=20)
UNLIKE = herd(years=8, **lifelong(survival=0.25))


def failing(result):
    return {check.kind for check in result.checks if check.verdict == "different"}


class MothersF(Animal):
    def newborn_chance(self):
        return self.rates.newborn_survival * math.exp(-3.02 * self.inbreeding)


class OneSire(Animal):
    def choose_mate(self, males):
        return min(males, key=lambda male: male.unique_id * 0.618 % 1)  # for as long as he lives


class Redrawn(Animal):
    def step(self):
        self.quantiles["survival"] = self.random.random()


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("scenario", "agent", "replicates", "caught_by"),
    [
        (CLOSED, MothersF, 200, {"one-step mean"}),
        (CLOSED, OneSire, 60, {"females that share a sire", "loss of gene diversity"}),
        (UNLIKE, Redrawn, 60, {"mean total", "one-step variance of survival"}),
    ],
)
def test_a_planted_fault_is_different(scenario, agent, replicates, caught_by, seed):
    result = wildpop.compare(scenario, agent=agent, replicates=replicates, seed=seed)
    assert caught_by <= failing(result)


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "replicates"), [(CLOSED, 200), (UNLIKE, 60)])
def test_the_same_agents_without_a_fault_are_not_different(scenario, replicates, seed):
    assert not failing(wildpop.compare(scenario, agent=Animal, replicates=replicates, seed=seed))


def test_b_doubled_is_different(seed):
    doubled = CLOSED.changed({"genetics.lethal_equivalents": 6.04})
    result = wildpop.compare(doubled, against=CLOSED, engine="compiled", replicates=200, seed=seed)
    assert {"one-step mean", "mean total"} <= failing(result)


@pytest.mark.slow
def test_the_loss_of_diversity_is_held_against_the_effective_size(seed):
    neutral = CLOSED.changed({"genetics.lethal_equivalents": 0, "years": 30})
    sound = wildpop.compare(neutral, engine="compiled", replicates=1000, seed=seed)
    faulty = wildpop.compare(neutral, agent=OneSire, replicates=60, seed=seed, workers=1)
    packs = wildpop.compare("isle-royale-inbred", engine="compiled", replicates=100, seed=seed)

    assert {c.verdict for c in sound.checks if c.reference == "effective size"} == {"equivalent"}
    assert "yearly loss of diversity" in failing(faulty)
    assert "was not checked against the effective size" in packs.summary


@pytest.mark.parametrize(
    ("system", "share"), [(mating("monogamy", bond="year"), 1), (mating("polygyny"), 2 / 3)]
)
def test_the_effective_size_of_an_annual_species(system, share, seed):
    # Crow and Kimura's Ne = 4 N / (2 + Vk) for a mean of 2 young: Vk is 2 for a mother or a
    # faithful father, and 2 + 4 for a father with a Poisson number of mates.
    annual = pair_bonded(2, years=8, **genetics(0)).changed(
        {
            **system,
            "stage.all.breeding.litter": {"mean": 2},
            "stage.all.count": {"female": 200, "male": 200},
        }
    )
    runs = wildpop.summarize_runs(annual, replicates=200, seed=seed)

    assert wildpop.analyze(annual).effective_share == pytest.approx(share)
    assert runs["effective_size"].iloc[-1] == pytest.approx(share * runs["mean"].mean(), rel=0.1)


@pytest.mark.slow
def test_lifelong_differences_reduce_the_variance_of_survival(seed):
    cohort = one_class(20, 0.7).changed(lifelong(survival=0.15))
    found = wildpop.decompose(cohort, replicates=50_000, seed=seed)
    start = found.start

    assert start.loc["survival", "theory"] == pytest.approx((0.21 - 0.15**2) / 20, rel=0.005)
    assert start.loc["survival", "simulated"] == pytest.approx((0.21 - 0.15**2) / 20, rel=0.03)
    # Over all cohorts that could be drawn, the variance is binomial again.
    assert start.loc["total", "simulated"] == pytest.approx(0.21 / 20, rel=0.03)
    assert found.fox_kendall["survival_among"] == pytest.approx(0.15**2, rel=1e-3)


@pytest.mark.slow
def test_harvest_finds_the_male_harvest_that_a_herd_can_bear():
    stag_hunt = herd(**mating("polygyny", max_mates=3))
    found = wildpop.harvest(stag_hunt, vary="stags=male,adult", replicates=0)

    # At lambda = 1 each sex gets the same recruits, so does : stags is as their adult lifetimes.
    needed = (1 - 0.85) / (0.7 * 1.5 * 0.8 / 2 * 0.7)
    rate = brentq(lambda h: 3 * (1 - 0.85) / (1 - 0.75 * (1 - h)) - needed, 0, 1)
    assert found.policy["stags"] == pytest.approx(rate)
    assert wildpop.harvest(herd(), vary="stags=male,adult", replicates=0).policy is None


@pytest.mark.slow
def test_explain_adds_the_sources_one_at_a_time(cli, seed):
    found = cli(
        "explain", CASES / "inbred.toml", "--replicates", 3000, "--seed", seed, "--json"
    ).json
    steps = {step["name"]: step for step in found["steps"]}
    (less,) = (row for row in found["without"] if row["name"] == "inbreeding")

    assert list(steps) == [
        "deterministic matrix",
        "demographic chance",
        "mates and packs",
        "inbreeding",
    ]
    assert (
        steps["deterministic matrix"]["mean"],
        steps["deterministic matrix"]["extinction"],
    ) == pytest.approx((40, 0))
    assert steps["mates and packs"]["extinction"] == pytest.approx(0.0536, abs=0.018)
    assert steps["inbreeding"]["extinction"] == pytest.approx(0.6438, abs=0.04)
    assert less["mean_change"] == pytest.approx(34.936 - 2.656, abs=1)
    assert less["mean_change_low"] < less["mean_change"] < less["mean_change_high"]


@pytest.mark.parametrize(
    "process", ["a choice of years", "catastrophes", "variation in breeding", "packs"]
)
def test_a_source_that_is_taken_out_leaves_its_mean(process, seed):
    scenario = herd().changed(PROCESSES[process])
    matrix, chance = wildpop.explain(scenario, seed=seed).steps.iloc[:2].itertuples()

    assert matrix.mean == pytest.approx(wildpop.project(scenario)["total"].iloc[-1])
    assert abs(chance.mean - matrix.mean) < 1.2 * (chance.mean_high - chance.mean_low)


def test_packs_say_when_they_overrule_a_mating_system():
    with pytest.warns(wildpop.Notice, match=r"\[mating\] is not used"):
        wildpop.project(herd(packs=PACKS, **mating("polygyny")))
