"""The engines' roll of individuals, put in the form that the theory takes."""

from dataclasses import replace

import numpy as np

from abm.runs import Roll, Runs
from compare.runs.readings import Reader
from matrix.forecasts.individuals import Individuals, one_step_given
from matrix.forecasts.one_step import OneStep, one_step
from matrix.processes.kinship import kinship_with_mates
from matrix.theory import Theory
from scenario.arrays import Ints
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.life_cycle import LifeCycle

_PEDIGREE = [Roll.ID, Roll.MOTHER, Roll.FATHER, Roll.MATE]


class Predictor:
    """One-step moments for the `first` runs of a batch, given all that is known of the animals."""

    def __init__(self, theory: Theory, runs: Runs, first: int, own: LifeCycle) -> None:
        """`own` is the life cycle that the animals really had."""
        self.theory, self.counts, life = theory, runs.counts[:first], theory.life
        self.reader = Reader(life, own, runs, first) if life.formulas else None
        self.censuses: list[Individuals] | None = None
        if not life.individual:
            return
        assert runs.roll is not None
        sizes, roll = runs.totals[:first, :-1], runs.roll.astype(np.int64)
        run, step = (np.repeat(index.ravel(), sizes.ravel()) for index in np.indices(sizes.shape))
        kinship = np.zeros(len(roll))
        if life.genetics and life.genetics.load:
            pedigrees = np.split(roll[:, _PEDIGREE], sizes.sum(axis=1).cumsum()[:-1])
            kinship = np.concatenate(
                [kinship_with_mates(life, *each) for each in zip(sizes, pedigrees, strict=True)]
            )
        self.mates = roll[:, Roll.MATE]
        quantiles = roll[:, [Roll.SURVIVAL, Roll.BREEDING]]
        everyone = Individuals(
            run, roll[:, Roll.TYPE], quantiles, self.mates > 0, kinship, roll[:, Roll.SHARED]
        )
        self.rows = np.split(np.argsort(step, kind="stable"), sizes.sum(axis=0).cumsum()[:-1])
        self.censuses = [everyone[rows] for rows in self.rows]

    def _read(self, step: int, weather: EnvironmentDraws) -> EnvironmentDraws:
        return replace(weather, readings=self.reader.at(step)) if self.reader else weather

    def whole(self, step: int, weather: EnvironmentDraws) -> OneStep:
        """A row for each run."""
        census, weather = self.counts[:, step], self._read(step, weather)
        if self.censuses is None:
            return one_step(self.theory, step, weather, census)
        animals = self.censuses[step]
        return one_step_given(self.theory, step, weather, census, animals, animals.run, len(census))

    def in_groups(self, step: int, weather: EnvironmentDraws, run: Ints, members: Ints) -> OneStep:
        """A row for each group, whose animals follow each other in the roll."""
        census, weather = self.counts[:, step], self._read(step, weather)
        if self.censuses is None:
            return one_step(self.theory, step, weather[run], census[run], members)
        group = np.repeat(np.arange(len(run)), members.sum(axis=1))
        return one_step_given(
            self.theory, step, weather, census, self.censuses[step], group, len(run)
        )
