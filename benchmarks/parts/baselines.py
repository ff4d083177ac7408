"""The workloads as anyone would first write them, with no wildpop in them."""

from collections.abc import Callable
from dataclasses import dataclass

import mesa
import numpy as np


@dataclass(frozen=True)
class Workload:
    years: int
    founders: list[tuple[int, bool, int]]  # class, female, count
    survival: list[float]
    breeds: list[bool]
    young: Callable  # (rng, class or array of classes) -> recruits
    two_sexes: bool = False
    capacity: float = np.inf  # Jensen's K


_FERTILITY = np.array([0, 0.88, 1.86])
TURKEYS = Workload(
    years=20,
    founders=[(0, True, 580), (1, True, 123), (2, True, 156)],
    survival=[0.445, 0.616, 0.61],
    breeds=[False, True, True],
    young=lambda rng, age: rng.poisson(_FERTILITY[age]),
)
MICHIGAN = Workload(
    years=21,
    founders=[
        (0, True, 3),
        (0, False, 5),
        (1, True, 3),
        (1, False, 2),
        (3, True, 2),
        (3, False, 2),
    ],
    survival=[0.6134] + [0.87] * 8 + [0],
    breeds=[False] + [True] * 9,
    young=lambda rng, age: rng.binomial(5 * (rng.random(np.shape(age)) < 0.89), 0.4809),
    two_sexes=True,
    capacity=969,
)


class PlainAnimal(mesa.Agent):
    def __init__(self, model: "PlainModel", age: int, female: bool) -> None:
        super().__init__(model)
        self.age, self.female = age, female

    def step(self) -> None:
        model = self.model
        life = model.life
        if model.room < 1 and model.random.random() >= model.room:
            return
        if self.female and life.breeds[self.age]:
            for _ in range(life.young(model.rng, self.age)):
                PlainAnimal(model, 0, not life.two_sexes or model.random.random() < 0.5)
        if model.random.random() < life.survival[self.age]:
            self.age = min(self.age + 1, len(life.survival) - 1)
        else:
            self.remove()


class PlainModel(mesa.Model):
    def __init__(self, life: Workload, seed: int) -> None:
        super().__init__(rng=seed)
        self.life = life
        for age, female, count in life.founders:
            PlainAnimal.create_agents(self, count, age, female)

    def step(self) -> None:
        self.room = 1 - len(self.agents) / self.life.capacity
        self.agents.do("step")


def plain_mesa(life: Workload, replicates: int) -> int:
    """Run, and give the animal-years."""
    work = 0
    for seed in range(replicates):
        model = PlainModel(life, seed)
        for _ in range(life.years):
            work += len(model.agents)
            model.step()
    return work


class OneClassAnimal(mesa.Agent):
    def step(self) -> None:
        for _ in range(self.rng.poisson(0.3)):
            OneClassAnimal(self.model)
        if self.random.random() >= 0.7:
            self.remove()


class TenAnimals(mesa.Model):
    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        OneClassAnimal.create_agents(self, 10)

    def step(self) -> None:
        self.agents.do("step")


def plain_ten_animals(replicates: int) -> int:
    """As in ours, a run that has died out stops, and Mesa is not left holding the models."""
    work = 0
    for seed in range(replicates):
        model = TenAnimals(seed)
        while model.steps < 20 and (size := len(model.agents)):
            work += size
            model.step()
        getattr(mesa.Agent, "_ids", {}).pop(model, None)
    return work


def numpy_animals(life: Workload, replicates: int) -> int:
    """Every animal of every replicate in one array."""
    rng, survival, breeds = np.random.default_rng(0), np.array(life.survival), np.array(life.breeds)
    ages, sexes, counts = map(np.array, zip(*life.founders, strict=True))
    age, female = (np.tile(np.repeat(each, counts), replicates) for each in (ages, sexes))
    run, work = np.repeat(np.arange(replicates), counts.sum()), 0
    for _ in range(life.years):
        work += len(age)
        active = np.ones(len(age), dtype=bool)
        if life.capacity < np.inf:
            active = rng.random(len(age)) < 1 - np.bincount(run)[run] / life.capacity
        mothers = active & female & breeds[age]
        born = np.repeat(run[mothers], life.young(rng, age[mothers]))
        daughters = rng.random(len(born)) < 0.5 if life.two_sexes else np.ones(len(born), bool)
        alive = ~active | (rng.random(len(age)) < survival[age])
        older = np.minimum(age + active, len(survival) - 1)
        age = np.concatenate([older[alive], np.zeros(len(born), dtype=int)])
        female, run = np.concatenate([female[alive], daughters]), np.concatenate([run[alive], born])
    return work
