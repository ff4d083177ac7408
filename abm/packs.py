"""Wolf society: who leads, who leaves, and who settles a territory."""

import random
from collections.abc import Iterable, Sequence

from abm.agents import Animal, Pack, Wolf, by_site
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.classes import Role
from scenario.sections.fields import Sex
from scenario.sections.packs import Packs

SEXES: tuple[Sex, Sex] = ("female", "male")


class Society:
    def __init__(
        self, rules: Packs, life: LifeCycle, generator: random.Random, choosy: bool
    ) -> None:
        self.rules, self.random, self._types = rules, generator, life.types
        self.choosy = choosy  # whether a wolf may refuse a mate
        self.pairs: list[list[Wolf]] = []  # those that were complete at the census
        sites = [site for site, count in enumerate(life.territories) for _ in range(count)]
        self.territories = [Pack(number, site) for number, site in enumerate(sites, start=1)]
        self._suitors: list[dict[Sex | None, list[Wolf]]] = []  # by site

    @property
    def packs(self) -> list[Pack]:
        return [pack for pack in self.territories if pack.members]

    def forget(self, dead: Animal) -> None:
        if isinstance(dead, Wolf) and dead.pack:
            dead.pack.members.remove(dead)
            dead.pack = None

    def reorganise(self, wolves: Iterable[Wolf]) -> None:
        """Statuses change once a year, after all births and deaths."""
        floaters = [wolf for wolf in wolves if wolf.pack is None and wolf.mature]
        self._suitors = [{sex: [] for sex in SEXES} for _ in range(self._types.sites)]
        for suitors, here in zip(self._suitors, by_site(floaters, self._types), strict=True):
            for wolf in here:
                suitors[wolf.sex].append(wolf)
        self.replace_breeders()
        self.disperse()
        self.settle_pairs()
        self.pairs = []
        for pack in self.packs:
            if dominants := pack.dominants:
                self.mark_pair(dominants)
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
                floaters = self._suitors[pack.site][sex]
                for widow in pack.dominants if self.choosy else ():
                    heirs, floaters = (
                        list(filter(widow.accepts, each)) for each in (heirs, floaters)
                    )
                if heirs or floaters:
                    self._crown(self.random.choice(heirs or floaters), pack)

    def disperse(self) -> None:
        rules, subordinate = self.rules, Role.SUBORDINATE
        for pack in self.packs:
            for wolf in [wolf for wolf in pack.members if wolf.age >= rules.dispersal_age]:
                if wolf.role is subordinate and self.random.random() < rules.dispersal:
                    wolf.leave_pack()
                    if wolf.mature:
                        self._suitors[pack.site][wolf.sex].append(wolf)

    def settle_pairs(self) -> None:
        for pack in self.territories:
            if pack.members or not all(self._suitors[pack.site].values()):
                continue
            if self.random.random() < self.rules.pairing:
                for wolf in self._couple(pack.site):
                    self._crown(wolf, pack)

    def dissolve(self, leaderless: Pack) -> None:
        if self.random.random() < self.rules.dissolution:
            for wolf in leaderless.subordinates:
                wolf.leave_pack()

    def mark_pair(self, dominants: list[Wolf]) -> None:
        """Only a pair that is complete at the census breeds in the year that follows."""
        role = Role.PAIRED if len(dominants) == 2 else Role.SINGLE
        for wolf in dominants:
            wolf.role, wolf.mate = role, None
        if role is Role.PAIRED:
            self.pairs.append(dominants)

    def _couple(self, site: int) -> Sequence[Wolf]:
        """Any two floaters that accept each other, if there are such."""
        females, males = self._suitors[site].values()
        if not self.choosy:
            return self.random.choice(females), self.random.choice(males)
        couples = [(she, he) for she in females for he in males if she.accepts(he)]
        return self.random.choice(couples) if couples else ()

    def _crown(self, wolf: Wolf, pack: Pack) -> None:
        if wolf.pack is None:
            self._suitors[pack.site][wolf.sex].remove(wolf)
        wolf.join(pack, Role.SINGLE)
