"""A Mesa user's ordinary habits give the right results."""

import copy
import importlib
import pickle
import sys
import threading
from collections import Counter

import mesa
import numpy as np
import pandas as pd
import pytest
from zoo import PACKS, herd, one_class

import wildpop
from wildpop import Animal, InputError, Notice, Population, Wolf

IMMORTAL = one_class(10, 1, years=3)


class Vanishing(Wolf):
    def risk_death(self):
        super().risk_death()
        if self.alive:
            self.remove()


def test_a_removed_animal_is_dead():
    model = Population(herd(census="post-breeding"), agent=Vanishing)
    model.step()
    lives = wildpop.life_histories(one_class(10, 1), agent=Vanishing)

    assert (model.total, len(model.agents)) == (0, 0)  # and so none went on to breed
    assert lives["cause"].tolist() == ["removed"] * 10
    assert wildpop.compare(herd(), agent=Vanishing, replicates=40).verdict == "different"


def test_a_removed_wolf_leaves_its_pack():
    model = Population("isle-royale-wolves")
    model.agents.select(lambda wolf: wolf.status == "dominant").do("remove")
    model.step()

    assert all(wolf.alive for pack in model.society.packs for wolf in pack.members)
    assert model.young == []


@pytest.mark.parametrize(
    "make",
    [
        lambda her: type(her)(her.model, mother=her),
        lambda her: type(her)(her.model, her.type, 1, her),
        lambda her: type(her).create_agents(her.model, 1, stage="all"),
    ],
)
def test_an_agent_made_in_mesas_way_is_counted(make):
    class Budding(Animal):
        def breed(self):
            make(self)

    scenario = IMMORTAL.changed({"stage.all.fertility": 0.1})
    runs = wildpop.simulate(scenario, agent=Budding, replicates=1, events=True)

    assert runs["total"].tolist() == [10, 20, 40, 80]
    assert runs["births"].tolist() == [0, 10, 20, 40]
    assert len(wildpop.life_histories(scenario, agent=Budding)) == 80


def test_an_animal_added_between_steps_lives_the_next_year():
    model = Population(herd(packs=PACKS))
    wolf = Wolf(model, stage="adult", sex="male", age=7)
    assert (wolf.stage, wolf.sex, wolf.status, wolf.rates.survival) == (
        "adult",
        "male",
        "non_territorial",
        0.75,
    )
    with pytest.raises(InputError, match="did you mean 'adult'"):
        Wolf(model, stage="adults", sex="male")

    model = Population(IMMORTAL)
    added = Animal(model, age=5)
    model.step()
    assert (model.total, added.age) == (11, 6)


def test_every_agents_step_is_called_once_a_year():
    calls = Counter()

    class Ageing(Animal):
        def step(self):
            calls[self.model.year] += 1
            if self.age == 3:
                self.remove()

    class Poacher(mesa.Agent):
        def step(self):
            self.model.animals[0].die("poached")

    runs = wildpop.simulate(IMMORTAL, agent=Ageing, replicates=1)
    model = Population(IMMORTAL)
    Poacher(model)
    model.run_model()

    assert (calls, runs["total"].tolist()) == ({0: 10, 1: 10, 2: 10}, [10, 10, 10, 0])
    assert (model.total, len(model.agents)) == (7, 8)


@pytest.mark.parametrize("harvest", [{"rate": 1}, {"quota": 10}])
def test_an_animal_that_dies_between_steps_is_not_harvested(harvest):
    model = Population(IMMORTAL.changed({"harvest": harvest}))
    first, second = model.animals[:2]
    first.die("storm")
    first.die("harvest")
    second.remove()
    model.step()

    assert model.harvested == 8


def test_a_subclass_may_keep_its_own_attributes_and_ways():
    class OldHand(Animal):
        def __init__(self, model, type, age, mother=None):
            super().__init__(model, type, age, mother)
            self.role = self.status = self.site = self.mature = "its own"

        def risk_death(self):
            self.alive = self.unique_id > 4

    model = Population(IMMORTAL, agent=OldHand)
    model.step()
    assert (model.total, len(model.agents)) == (6, 6)


def history(**options):
    model = Population("michigan-wolves", **options)
    for _ in range(6):
        model.step()
    return model.censuses


def test_seeds_are_taken_as_mesa_takes_them():
    assert history(rng=5) == history(seed=5) == history(seed=None, rng=5) != history(rng=6)
    assert history(rng=np.random.default_rng(1)) == history(rng=np.random.default_rng(1))
    assert history(seed=None) != history(seed=None) and history(rng=None) != history(rng=None)
    with pytest.raises(InputError, match="not both"):
        history(seed=1, rng=2)


@pytest.mark.filterwarnings("ignore:The `iterations`")
def test_batch_run_gives_distinct_replicates():
    def last_totals(parameters, **options):
        rows = mesa.batch_run(Population, parameters, display_progress=False, **options)
        return pd.DataFrame(rows)["total"].tolist()

    numbered = last_totals({"scenario": [herd()], "replicate": range(6)})
    fresh = last_totals({"scenario": "michigan-wolves", "seed": None}, iterations=6, max_steps=8)

    assert len(set(numbered)) > 2 and len(set(fresh)) > 2


def test_the_datacollector_holds_each_years_census():
    model = Population(herd(harvest={"rate": 0.1}), seed=3)
    model.run_model()
    runs = wildpop.simulate(model.life.scenario, seed=3, replicates=1, engine="mesa")
    collected = model.datacollector.get_model_vars_dataframe()

    assert collected.to_dict("list") == runs[["year", "total", "harvested"]][1:].to_dict("list")


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_goes_on_as_the_original_does_with_ids_of_its_own(duplicate):
    model = Population("isle-royale-wolves", seed=2)
    model.step()
    twin = duplicate(model)
    for each in (twin, model):
        for _ in range(4):
            each.step()
    ids = [[wolf.unique_id for wolf in each.agents] for each in (twin, model)]

    assert ids[0] == ids[1] == sorted(set(ids[0]))
    assert twin.censuses == model.censuses and len(twin.censuses) == 6


AGENT = """
import wildpop, my_settings
class Mine(wildpop.Animal):
    lives = {}
    def survival_chance(self):
        return self.lives * my_settings.factor
"""


@pytest.fixture
def in_workers(monkeypatch):
    monkeypatch.setattr("compare.runs.ensemble._WORTH_PROCESSES", 0)
    return lambda agent: set(
        wildpop.simulate(IMMORTAL, agent=agent, replicates=4, workers=2).query("year == 3")["total"]
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("error:.*cannot be sent")
def test_workers_run_the_users_class_as_it_is_now(in_workers, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "my_settings.py").write_text("factor = 1")
    (tmp_path / "my_agents.py").write_text(AGENT.format(1))
    module = importlib.import_module("my_agents")

    assert in_workers(module.Mine) == {10}
    module.Mine.lives = 0
    assert in_workers(module.Mine) == {0}
    (tmp_path / "my_agents.py").write_text(AGENT.format("2 / 2"))
    assert in_workers(importlib.reload(module).Mine) == {10}
    module.my_settings.factor = 0
    assert in_workers(module.Mine) == {0}


def test_a_class_that_cannot_travel_runs_here(in_workers, monkeypatch):
    class Locked(Animal):
        lock = threading.Lock()

    with pytest.warns(Notice, match="Locked cannot be sent"):
        assert in_workers(Locked) == {10}
    monkeypatch.setattr(Animal, "survival_chance", lambda self: 0)
    with pytest.warns(Notice, match="own class was replaced"):
        assert in_workers(wildpop.Deer) == {0}
