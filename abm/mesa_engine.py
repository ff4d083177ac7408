"""Running the Mesa agents for a batch of replicates."""

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from abm.agents import Animal
from abm.model import Population
from abm.runs import Groups, Runs
from scenario.resolve.climate import Weather
from scenario.resolve.life_cycle import LifeCycle

GROUP_SIZE = 16  # small, for many residuals; above 1, so that a shared fate shows


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Dead agents are freed at once. The search for cycles would only walk the living, often."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 50_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_seldom_collecting()
def run_mesa(
    life: LifeCycle,
    seed: int,
    replicates: range,
    *,
    max_animals: int | None = None,
    agent: type[Animal] | None = None,
    grouped: bool = False,
) -> Runs:
    """`grouped` also follows small groups of each census through the year."""
    censuses, tallies, weathers = [], [], []
    calendar = np.zeros(life.causes.hazards.shape, dtype=np.int64)
    rows: list[list[int]] = []
    last_release = life.last_release
    for run, replicate in enumerate(replicates):
        model = Population(
            life,
            seed=seed,
            replicate=replicate,
            agent=agent,
            max_animals=max_animals,
            _collects=False,
        )
        with closing(model):
            for step in range(life.steps):
                if step >= last_release and not model.agents:
                    model.records.stay_empty()
                    break
                if grouped:
                    rows += ([run, step, *row] for row in _step_in_groups(model))
                else:
                    model.step()
        censuses.append(model.censuses)
        tallies.append(model.tallies)
        weathers.append(model.weather[: life.steps])
        calendar += model.records.calendar
    table = np.array(rows, dtype=np.int64).reshape(-1, 4 + len(life.types))
    return Runs(
        replicates,
        counts=np.array(censuses, dtype=np.int32),
        tallies=np.array(tallies, dtype=np.int64),
        weather=Weather(
            np.array([each.state for each in weathers]),
            np.array([each.scores for each in weathers]),
            np.array([each.struck for each in weathers]),
        ),
        calendar=calendar,
        groups=Groups(table[:, 0], table[:, 1], table[:, 4:], table[:, 2], table[:, 3])
        if grouped
        else None,
    )


def _step_in_groups(model: Population) -> list[list[int]]:
    """A row for each group: survivors, recruits, and its members by type."""
    animals = model.animals
    group_of = {animal.unique_id: i // GROUP_SIZE for i, animal in enumerate(animals)}
    members = [[0] * len(model.life.types) for _ in range(0, len(group_of), GROUP_SIZE)]
    for index, animal in enumerate(animals):
        members[index // GROUP_SIZE][animal.type] += 1
    model.step()
    survivors = Counter(group_of[animal.unique_id] for animal in model.survivors)
    # Young of a mother that no census counted break the model; they must show, not vanish.
    recruits = Counter(group_of.get(animal.mother, 0) for animal in model.young)
    return [[survivors[group], recruits[group], *row] for group, row in enumerate(members)]
