"""The life cycle as the matrix side sees it, and which results are exact for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matrix.litters import factorial_moments
from matrix.years import Years, all_years
from scenario.arrays import Floats
from scenario.resolve.classes import Role
from scenario.resolve.life_cycle import LifeCycle
from scenario.sections.litter import Litter


@dataclass(frozen=True)
class Cycle:
    """The parts of one environmental state that no year changes."""

    moves: Floats
    offspring: Floats
    litters: tuple[Litter | None, ...]
    factorial: Floats  # [order, type]


class Theory:
    """With packs this is the matched matrix: statuses are dealt anew each year, in the founders'
    proportions. That changes no one-step total, so one-step moments stay exact."""

    def __init__(self, life: LifeCycle) -> None:
        self.life = life
        self.merge = np.tile(np.eye(len(life.types.classes)), life.types.roles)  # [class, type]
        self.deal = _status_shares(life)  # [type, class]
        redeal = self.deal @ self.merge
        self.cycles = [
            Cycle(
                moves=redeal @ state.moves,
                offspring=redeal @ state.offspring,
                litters=state.litters,
                factorial=np.array([factorial_moments(litter) for litter in state.litters]).T,
            )
            for state in life.climate.states
        ]

    @cached_property
    def years(self) -> Years:
        return all_years(self.life)

    @property
    def switches(self) -> list[str]:
        """Rules that turn on or off with the counts, which no smooth projection follows."""
        life = self.life
        found = {
            "a ceiling": life.density_model == "ceiling",
            "a harvest quota": life.hunting.by_quota.any(),
            "a harvest threshold": life.hunting.threshold > 0,
            "the need for a mate": life.scenario.needs_mate,
        }
        return [name for name, present in found.items() if present]

    @property
    def couplings(self) -> list[str]:
        """Whatever makes one animal's fate depend on the others."""
        smooth = self.life.density_model not in (None, "ceiling")
        return self.switches + ["density dependence"] * smooth + ["packs"] * self.life.types.social

    def founder_covariance(self) -> Floats:
        """Founders of unstated sex are split by a fair coin."""
        founders = self.life.founders
        contrast = np.eye(len(founders.unsexed))
        contrast -= np.roll(contrast, founders.brother, axis=0)
        return np.asarray(contrast * (founders.unsexed / 4) @ contrast.T)


def _status_shares(life: LifeCycle) -> Floats:
    types = life.types
    size = len(types.classes)
    if not types.social:
        return np.eye(size)
    founders = life.founders.mean.reshape(len(Role), size)
    mature, male = life.mature[:size], types.male[:size]
    pairs = 0.0
    if not founders[Role.PAIRED].any():  # match the packs that they could form, or else one
        assert life.scenario.packs
        adults = [founders[:, mature & (male == sex)].sum() for sex in (False, True)]
        pairs = max(min(life.scenario.packs.territories, *adults), 1)
    shares = np.zeros((len(Role), size))
    for members in (mature & male, mature & ~male, ~mature):
        counts = founders[:, members].sum(axis=1)
        if pairs or not counts.any():
            paired, everyone = pairs * mature[members].any(), max(counts.sum(), pairs) or 1
            counts = np.array([paired, 0, everyone - paired, 0])
        shares[:, members] = (counts / counts.sum())[:, None]
    return np.vstack([np.diag(row) for row in shares])
