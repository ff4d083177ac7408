"""The verdict's error rates, and the faults that it must catch."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from zoo import at_most_five_percent, herd, turkeys

import wildpop
from wildpop import Animal, Scenario

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def failing(result):
    return {check.kind for check in result.checks if check.verdict == "different"}


class FrailAdults(Animal):
    def survival_chance(self):
        return super().survival_chance() * (0.95 if self.stage == "adult" else 1)


class BreedsAtBirth(Animal):
    def breed(self):
        before = len(self.model.young)
        super().breed()
        for newborn in self.model.young[before:]:
            if newborn.sex == "female":
                own, newborn.type = newborn.type, self.type
                Animal.breed(newborn)
                newborn.type = own


class RoundedBirths(Animal):
    def litter_size(self):
        return round(self.model.conditions.fertility[self.type])


class SharedDraw(Animal):
    def risk_death(self):
        draws = vars(self.model).setdefault("draws", {})
        if draws.setdefault(self.model.year, self.model.random.random()) >= self.survival_chance():
            self.die("natural")


class NeverHunted(Animal):
    def risk_harvest(self, rate):
        pass


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("agent", "changes", "caught_by"),
    [
        (FrailAdults, {}, "one-step mean"),
        (BreedsAtBirth, {}, "one-step mean"),
        # The mean is whole, so rounding leaves it right and only the variance can tell.
        (
            RoundedBirths,
            {"stage.adult.breeding.litter.mean": 2},
            "one-step variance of reproduction",
        ),
        (SharedDraw, {}, "one-step variance of survival"),
        (NeverHunted, {"harvest.rate": 0.2}, "mean harvest"),
    ],
)
def test_a_planted_fault_is_different(agent, changes, caught_by, seed):
    result = wildpop.compare(herd().changed(changes), agent=agent, replicates=500, seed=seed)

    assert result.verdict == "different"
    assert caught_by in failing(result)
    assert "why they differ" not in [finding.name for finding in result.findings]


def test_the_same_agents_without_a_fault_are_not_different(seed):
    result = wildpop.compare(herd(), agent=Animal, replicates=500, seed=seed)
    assert not failing(result)


def test_adult_survival_five_percent_low_is_different_in_the_compiled_engine(seed):
    frail = wildpop.load_scenario("iowa-turkeys", changes={"stage.adult.survival": 0.61 * 0.95})
    result = wildpop.compare(
        frail, against="iowa-turkeys", replicates=200, engine="compiled", seed=seed
    )
    assert {"mean total", "one-step mean of class adult"} <= failing(result)


def one_year(survival, count, **stage):
    stages = [{"name": "all", "count": count, "survival": survival, "stays": True, **stage}]
    return Scenario(name="One year", census="pre-breeding", years=1, stage=stages)


def skewed_births(variance):
    litter = {"distribution": "negative-binomial", "mean": 1, "variance": variance}
    return one_year(1.0, 3, breeding={"litter": litter})


ON_THE_MARGIN = {
    "mean, high": ("mean total, 1", one_year(0.525, 20), one_year(0.5, 20), 1000),
    "mean, low": ("mean total, 1", one_year(0.5 / 1.05, 20), one_year(0.5, 20), 1000),
    "one-step mean": ("one-step mean", one_year(0.505, 200), one_year(0.5, 200), 1000),
    "variance, high": ("variance of the total, 1", skewed_births(3.3), skewed_births(3), 12_000),
    "variance, low": ("variance of the total, 1", skewed_births(3), skewed_births(3.3), 12_000),
    "one-step variance": ("one-step variance", skewed_births(3.3), skewed_births(3), 12_000),
    "extinction": ("extinction", one_year(0.78, 1), one_year(0.8, 1), 5000),
}


@pytest.mark.parametrize("case", ON_THE_MARGIN)
@pytest.mark.slow
def test_on_the_margin_equivalent_is_said_at_most_five_percent_of_the_time(case, seed):
    name, animals, theory, runs = ON_THE_MARGIN[case]

    def verdict(scenario, trial):
        result = wildpop.compare(
            scenario, against=theory, replicates=runs, engine="compiled", workers=1, seed=trial
        )
        return next((check.verdict for check in result.checks if check.name == name), None)

    trials = range(1000 * seed, 1000 * seed + 300)
    # Now and then the pilot moves a skewed variance to the log scale, which has its own test.
    found = list(islice(filter(None, (verdict(animals, t) for t in trials)), 200))
    assert at_most_five_percent(found.count("equivalent"), len(found))
    # The same check does pass off the margin, so the low rate is not for want of power.
    assert sum(verdict(theory, t) == "equivalent" for t in trials[:20]) >= 15


DOOMED = one_year(0.4, 3, fertility=0.25).changed({"years": 12})
RARE_BOOM = one_year(0.9, 2, breeding={"probability": 0.003, "litter": {"mean": 60}})
CORRECT = {
    "small": turkeys((2, 1, 1), years=8),
    "nearly all die out": DOOMED,
    "all die out, with density": DOOMED.changed(
        {
            "years": 30,
            "density": {"model": "ricker", "strength": 1e-6, "acts_on": "recruitment"},
            "harvest.rule": [{"rate": 0.1, "first_year": 28}],
        }
    ),
    "rare huge litters": RARE_BOOM.changed({"years": 4}),
    "rare good years": one_year(0.6, 5, fertility=0.3).changed(
        {
            "years": 4,
            "environment.state": [
                {"probability": 0.9998},
                {"probability": 0.0002, "set": {"stage.all.fertility": 60}},
            ],
        }
    ),
}


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    "replicates", [100, *(pytest.param(n, marks=pytest.mark.slow) for n in (40, 2000))]
)
@pytest.mark.parametrize("case", CORRECT)
def test_a_correct_model_is_different_at_most_five_percent_of_the_time(case, replicates, seed):
    results = [
        wildpop.compare(
            CORRECT[case], replicates=replicates, engine="compiled", workers=1, seed=1000 * seed + t
        )
        for t in range(40)
    ]
    # The margins keep the true rate far below 5%, so there is no allowance for chance here.
    assert sum(result.verdict == "different" for result in results) <= 0.05 * len(results)
    assert all(any(c.low is not None and c.year for c in result.checks) for result in results)


@pytest.mark.parametrize("engine", [None, "mesa", "compiled"])
def test_five_replicates_of_a_small_population_are_inconclusive(engine, seed):
    result = wildpop.compare(turkeys((2, 1, 1)), replicates=5, engine=engine, seed=seed)

    assert result.verdict == "inconclusive"
    assert all(check.low is None for check in result.checks if check.year)


def test_the_suggested_replicates_settle_a_check(seed):
    def last_variance(replicates):
        result = wildpop.compare(herd(), replicates=replicates, engine="compiled", seed=seed)
        return next(c for c in result.checks if c.name == "variance of the total, 4")

    first = last_variance(100)
    assert first.verdict == "inconclusive"
    # A normal total needs 2 ((1.645 + 1.282) / ln 1.1)^2 = 1,886 runs for a power of 90%.
    assert 1500 < first.replicates_needed < 5000
    assert last_variance(3 * first.replicates_needed).verdict == "equivalent"


def test_an_animal_where_theory_allows_none_is_different():
    runs = pd.DataFrame(
        {"replicate": np.repeat([0, 1], 2), "year": [0, 1] * 2, "total": [4, 0, 4, 1]}
    )
    result = wildpop.compare(one_year(0.0, 4), runs=runs)

    assert [(c.name, c.scale) for c in result.checks if c.verdict == "different"] == [
        ("mean total, 1", "exact"),
        ("variance of the total, 1", "exact"),
    ]
