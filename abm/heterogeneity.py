"""An animal's own rates, from its class's and its lifelong quantiles."""

from abm.conditions import Rates, World
from scenario.resolve.life_history.heterogeneity import QUANTILES
from scenario.sections.individuals import LifelongRate


class OwnRates(Rates):
    __slots__ = ("_quantiles",)

    def __init__(self, world: World, type: int, quantiles: dict[LifelongRate, float]) -> None:
        super().__init__(world, type)
        self._quantiles = quantiles

    @property
    def survival(self) -> float:
        return self._own("survival", super().survival)

    @property
    def breeding(self) -> float:
        return self._own("breeding", super().breeding)

    def _own(self, rate: LifelongRate, this_year: float) -> float:
        """A bad year scales everyone's chance, and a good one everyone's risk. The mean holds."""
        spread = self._world.conditions.life.lifelong.get(rate)
        if spread is None or (beta := spread.beta_of.item(self._type)) < 0:
            return this_year
        usual: float = spread.table.item(beta, int(self._quantiles[rate] * QUANTILES))
        mean: float = spread.mean.item(self._type)
        if this_year <= mean:
            return usual * this_year / mean
        return 1 - (1 - usual) * (1 - this_year) / (1 - mean)
