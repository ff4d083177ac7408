"""What makes a batch of Mesa runs fast cannot be told from inside or outside a run."""

import mesa
import numpy as np
import pytest
from scipy import stats
from zoo import one_class

import wildpop
from abm.mesa_engine import run_mesa
from scenario.resolve.life_cycle import life_cycle
from wildpop import Animal, InputError, Population

FEW = one_class(6, 0.6, fertility=0.4, years=6)
LOOKS = {
    "agents": lambda model: [each.unique_id for each in model.agents],
    "agents_by_type": lambda model: [len(each) for each in model.agents_by_type.values()],
    "agent_types": lambda model: len(model.agent_types),
    "remove_all_agents": lambda model: model.remove_all_agents(),
    "another agent": lambda model: mesa.Agent(model).unique_id,
}


def in_a_batch_and_alone(scenario, agent, seen):
    wildpop.simulate(scenario, agent=agent, replicates=8, workers=1)
    batch = seen.copy()
    seen.clear()
    for replicate in range(8):
        Population(scenario, agent=agent, replicate=replicate).run_model()
    return batch, seen


@pytest.mark.parametrize("look", LOOKS)
def test_an_agent_in_a_batch_sees_mesas_registry_as_in_any_model(look):
    seen = []

    class Curious(Animal):
        def die(self, cause, week=None):
            super().die(cause, week)
            if self.model.year >= 2:
                seen.append((LOOKS[look](self.model), len(self.model.animals)))
            if self.model.year >= 4:
                seen.append(LOOKS["agents"](self.model))

    batch, alone = in_a_batch_and_alone(FEW, Curious, seen)
    assert batch == alone != []


def test_a_class_that_died_out_unseen_is_still_known_to_mesa():
    seen = []

    class Last(Animal):
        def die(self, cause, week=None):
            super().die(cause, week)
            if not self.model.animals:
                seen.append(len(self.model.agents_by_type[Last]))

    wildpop.simulate(one_class(3, 0), agent=Last, replicates=1)
    assert seen == [0]


def test_a_set_of_agents_that_is_kept_follows_births_and_deaths():
    sizes = []

    class Keeper(Animal):
        def step(self):
            if self.model.year == 0:
                self.model.kept = self.model.agents
            sizes.append(len(self.model.kept) - self.model.total)

    wildpop.simulate(FEW, agent=Keeper, replicates=4, workers=1)
    assert set(sizes) == {0}


def test_each_run_lives_the_weather_that_its_batch_reports():
    varying = {"environment.variation": [{"rate": "survival", "sd": 0.1}]}
    life, lived = life_cycle(one_class(1, 0.6, years=3).changed(varying)), []

    class Immortal(Animal):
        def risk_death(self):
            lived.append(self.rates.survival)

    runs = run_mesa(life, 5, range(60, 135), agent=Immortal)  # over three blocks of weather
    reported = life.environment.rates(runs.weather, np.arange(3)).survival

    assert lived == pytest.approx(reported.ravel().tolist(), rel=1e-12)
    assert len(set(lived)) == 75 * 3


@pytest.mark.parametrize("mean", [0.3, 3, 9.9, 12])
def test_litters_are_poisson_however_they_are_drawn(mean, seed):
    (mother,) = Population(one_class(1, 1, fertility=mean), seed=seed).animals
    law, draws = stats.poisson(mean), 50_000
    low, high = law.ppf([0.001, 0.999]).astype(int)
    sizes = np.clip([mother.litter_size() for _ in range(draws)], low, high)
    expected = draws * np.diff([0, *law.cdf(range(low, high)), 1])

    assert stats.chisquare(np.bincount(sizes - low), expected).pvalue > 1e-4


@pytest.mark.parametrize("bad", [{"replicate": -1}, {"replicate": 0.5}, {"seed": 1.0}])
def test_a_run_is_named_by_whole_numbers(bad):
    life = life_cycle(FEW)
    Population(life, seed=1)
    with pytest.raises(InputError, match="must be a whole number"):
        Population(life, **bad)
