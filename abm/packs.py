"""Wolf society: who leads, who leaves, and who settles a territory."""

import random
from collections.abc import Iterable

from abm.agents import Animal, Pack, Wolf
from scenario.resolve.classes import Role
from scenario.sections.fields import Sex
from scenario.sections.packs import Packs

SEXES: tuple[Sex, Sex] = ("female", "male")


class Society:
    def __init__(self, rules: Packs, chance: random.Random) -> None:
        self.rules, self.random = rules, chance
        self.territories = [Pack(number + 1) for number in range(rules.territories)]
        self._suitors: dict[Sex | None, list[Wolf]] = {}

    @property
    def packs(self) -> list[Pack]:
        return [pack for pack in self.territories if pack.members]

    def forget(self, dead: Animal) -> None:
        if isinstance(dead, Wolf) and dead.pack:
            dead.pack.members.remove(dead)
            dead.pack = None

    def reorganise(self, wolves: Iterable[Wolf]) -> None:
        """Statuses change once a year, after all births and deaths."""
        self._suitors = {sex: [] for sex in SEXES}
        for wolf in wolves:
            if wolf.pack is None and wolf.mature:
                self._suitors[wolf.sex].append(wolf)
        self.replace_breeders()
        self.disperse()
        self.settle_pairs()
        for pack in self.packs:
            if dominants := pack.dominants:
                self._mark_pair(dominants)
            else:
                self.dissolve(pack)

    def replace_breeders(self) -> None:
        for pack in self.packs:
            if len(dominants := pack.dominants) == 2:
                continue
            led_by = {wolf.sex for wolf in dominants}
            for sex in SEXES:
                if sex in led_by or self.random.random() >= self.rules.replacement:
                    continue
                heirs = [wolf for wolf in pack.subordinates if wolf.sex == sex and wolf.mature]
                if candidates := heirs or self._suitors[sex]:
                    self._take_one(candidates).join(pack, Role.SINGLE)

    def disperse(self) -> None:
        rules, subordinate = self.rules, Role.SUBORDINATE
        for pack in self.packs:
            for wolf in [wolf for wolf in pack.members if wolf.age >= rules.dispersal_age]:
                if wolf.role is subordinate and self.random.random() < rules.dispersal:
                    wolf.leave_pack()
                    if wolf.mature:
                        self._suitors[wolf.sex].append(wolf)

    def settle_pairs(self) -> None:
        for pack in self.territories:
            if pack.members or not all(self._suitors.values()):
                continue
            if self.random.random() < self.rules.pairing:
                for sex in SEXES:
                    self._take_one(self._suitors[sex]).join(pack, Role.SINGLE)

    def dissolve(self, leaderless: Pack) -> None:
        if self.random.random() < self.rules.dissolution:
            for wolf in leaderless.subordinates:
                wolf.leave_pack()

    def _mark_pair(self, dominants: list[Wolf]) -> None:
        """Only a pair that is complete at the census breeds in the year that follows."""
        role = Role.PAIRED if len(dominants) == 2 else Role.SINGLE
        for wolf in dominants:
            wolf.role = role

    def _take_one(self, wolves: list[Wolf]) -> Wolf:
        index = self.random.randrange(len(wolves))
        wolves[index], wolves[-1] = wolves[-1], wolves[index]
        return wolves.pop()
