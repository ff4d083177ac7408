"""The life cycle as the matrix side sees it, and which results are exact for it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from matrix.averaging import all_years, average_years
from matrix.fates import Cycle
from matrix.processes.breeding import factorial_moments
from matrix.processes.dispersal import Movement, chances_of, movement
from matrix.processes.formulas import Stops
from matrix.processes.heterogeneity import Twin, with_quality_classes
from matrix.processes.packs import redeal, status_shares
from matrix.years import Years
from scenario.arrays import Floats
from scenario.flows import blocks
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.features import LIFELONG, features_of
from scenario.resolve.life_cycle import LifeCycle


class Theory:
    """With packs this is the matched matrix: statuses are dealt anew each year, in the founders'
    proportions. That changes no one-step total, so one-step moments stay exact."""

    def __init__(self, life: LifeCycle, stops: Stops = "if it matters") -> None:
        self.life, self.stops, self._dealing = life, stops, None
        onward = movement(life.routes, len(life.types)) if life.routes else None
        if life.scenario.packs:
            from scipy import sparse

            dealing = sparse.block_diag(list(map(sparse.coo_array, blocks(redeal(life))))).tocsr()
            self._dealing = dealing
            onward = dealing if onward is None else dealing @ onward
        self.cycles = [
            Cycle(
                moves=state.moves,
                offspring=state.offspring,
                litters=state.litters,
                factorial=np.array([factorial_moments(litter) for litter in state.litters]).T,
                onward=onward,
            )
            for state in life.environment.states
        ]

    @cached_property
    def deal(self) -> Floats:
        """[type, class]: each class over its roles."""
        return np.asarray(self.life.types.merge.T * status_shares(self.life)[:, None])

    def cycle(self, weather: EnvironmentDraws, decisions: Floats) -> Cycle:
        """Return the cycle of weather in one state. If runs differ, it has an axis for them."""
        state, environment = int(weather.state.flat[0]), self.life.environment
        cycle, routes = self.cycles[state], self.life.routes
        if routes.vary:
            cycle = replace(
                cycle, onward=Movement(routes, *chances_of(routes, decisions), self._dealing)
            )
        if not (weather.parameters and environment.draws_flows):
            return cycle
        moves, young = (
            environment.flow("moves", weather, state),
            environment.flow("offspring", weather, state),
        )
        return replace(cycle, moves=moves, offspring=young)

    @staticmethod
    def of(life: LifeCycle, stops: Stops = "if it matters") -> "Theory":
        """For projections: with quality classes, where the animals differ for life."""
        return Theory(with_quality_classes(life), stops)

    @cached_property
    def years(self) -> Years:
        return all_years(self.life)

    @cached_property
    def average_years(self) -> Years:
        return average_years(self.life)

    @property
    def switches(self) -> list[str]:
        """Rules that turn on or off with the counts, which no smooth projection follows."""
        return [each.name for each in features_of(self.life) if each.coupling == "switch"]

    @property
    def couplings(self) -> list[str]:
        """Whatever makes one animal's fate depend on the others."""
        return [each.name for each in features_of(self.life) if each.coupling]

    @property
    def beyond_counts(self) -> str | None:
        """What no count of types can follow, if anything."""
        by_class = isinstance(self.life, Twin) and self.life.faithful
        found = (f for f in features_of(self.life) if not (f is LIFELONG and by_class))
        return next(filter(None, (each.beyond_counts for each in found)), None)

    def by_class(self, matrix: Floats) -> Floats:
        """With packs, the matched matrix from one by type."""
        return self.life.types.merge @ matrix @ self.deal if self.life.scenario.packs else matrix
