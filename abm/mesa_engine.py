"""Running the Mesa agents for a batch of replicates."""

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain

import numpy as np

from abm.agents import Animal
from abm.model import Population
from abm.runs import Groups, Roll, Runs
from scenario.resolve.formulas.model import Record
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.heterogeneity import QUANTILES
from scenario.sections.individuals import LIFELONG
from scenario.streams import entropy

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
    followed: int = 0,
) -> Runs:
    """Replicates below `followed` also record how small groups of each census fared."""
    censuses: list[int] = []
    tallies: list[int] = []
    genes, shape = [], (len(replicates), life.steps + 1)
    roll: list[tuple[int, ...]] = []
    calendar = np.zeros(life.causes.hazards.shape[1:], dtype=np.int64)
    rows: list[list[int]] = []
    record = Record.empty(life.formulas, len(replicates), life.steps, life.types.sites)
    # Formulas go on where no animal is left: a count may lag, and a release may follow it.
    ends = life.steps if life.formulas else life.last_release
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
                if step >= ends and not any(model.censuses[-1]) and not model.agents:
                    model.records.stay_empty()
                    break
                if replicate < followed:
                    rows += ([run, step, *row] for row in _step_in_groups(model, roll))
                else:
                    model.step()
        # Flat, since lists that outlive their run keep the garbage collector busy.
        censuses += chain.from_iterable(model.censuses)
        tallies += chain.from_iterable(model.tallies)
        genes.append(model.records.genes)
        calendar += model.records.calendar
        for name, values in vars(model._formulas.record).items() if model._formulas else ():
            getattr(record, name)[run] = values
    table = np.array(rows, dtype=np.int64).reshape(-1, 4 + len(life.types))
    return Runs(
        replicates,
        counts=np.array(censuses, dtype=np.int32).reshape(*shape, -1),
        tallies=np.array(tallies, dtype=np.int64).reshape(*shape, -1),
        weather=life.environment.draw(entropy(seed, "mesa", "weather"), replicates, life.steps),
        calendar=calendar,
        groups=Groups(table[:, 0], table[:, 1], table[:, 4:], table[:, 2], table[:, 3])
        if followed
        else None,
        genes=np.array(genes) if life.genetics else None,
        roll=np.array(roll, dtype=np.int32).reshape(-1, len(Roll)) if life.individual else None,
        record=record if life.formulas else None,
    )


def _step_in_groups(model: Population, roll: list[tuple[int, ...]]) -> list[list[int]]:
    """A row for each group: survivors, recruits, and its members by type."""
    animals = model.animals
    group_of = {animal.unique_id: i // GROUP_SIZE for i, animal in enumerate(animals)}
    members = [[0] * len(model.life.types) for _ in range(0, len(group_of), GROUP_SIZE)]
    for index, animal in enumerate(animals):
        members[index // GROUP_SIZE][animal.type] += 1
    before = [_described(animal) for animal in animals] if model.life.individual else []
    mates = (
        {one: other for pair in model.society.pairs for one, other in (pair, pair[::-1])}
        if model.society
        else {}
    )
    model.step()
    for animal, (own, quantiles) in zip(animals, before, strict=False):
        mate = animal.mate if model.life.mating else mates.get(animal)
        shared = len(animal.lethals & mate.lethals) if mate and model.pedigree else 0
        roll.append((*own, mate.unique_id if mate else 0, *quantiles, shared))
    survivors = Counter(group_of[animal.unique_id] for animal in model.survivors)
    # Young of a mother that no census counted break the model; they must show, not vanish.
    recruits = Counter(group_of.get(animal.mother, 0) for animal in model.young)
    return [[survivors[group], recruits[group], *row] for group, row in enumerate(members)]


def _described(animal: Animal) -> tuple[tuple[int, ...], list[int]]:
    own = animal.quantiles if animal.model.life.lifelong else {}
    ids = (animal.type, animal.unique_id, animal.mother or 0, animal.father or 0)
    return ids, [int(own.get(rate, 0) * QUANTILES) for rate in LIFELONG]
