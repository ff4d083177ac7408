"""From a life cycle's formulas to the tables that the compiled engine reads."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from abm.compiled import layout as at
from abm.compiled.alias import AliasTables, thinned_litter
from abm.compiled.conditions import LOWEST_RUNG, ladder_litter
from abm.compiled.interpreter import FIRST_VALUE
from abm.compiled.layout import Formulas
from abm.compiled.plan import litters_answer
from scenario.arrays import Ints
from scenario.errors import InputError
from scenario.formulas.formula import Formula
from scenario.formulas.program import Named, Op, Step
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.formulas.model import AGE, BASE, CAPACITY, TOTAL, YEAR, Record
from scenario.resolve.life_cycle import LifeCycle

_ROWS = {
    "survival": at.SURVIVAL,
    "breeding": at.BREEDING,
    "newborn_survival": at.NEWBORN_SURVIVAL,
    "fertility": at.FERTILITY,
}
_RUNGS = 128  # the last is for over 3 million recruits, which no effect can reach
_NEARBY = 12  # rungs on each side of a missing one, that are made with it


def encoded(steps: Sequence[Step], places: dict[object, int]) -> Ints:
    """`places` has each name's place among the values, and is given one for each new number."""

    def code(step: Step) -> int:
        if isinstance(step, Op):
            return step
        return FIRST_VALUE + places.setdefault(
            step.name if isinstance(step, Named) else step, len(places)
        )

    return np.array(list(map(code, steps)), dtype=np.int64)


class FormulaTables:
    """Each thread has its own, as the kernel writes in them and the ladders grow."""

    def __init__(self, life: LifeCycle) -> None:
        self.life, formulas, types = life, life.formulas, life.types
        fixed = [BASE, AGE, TOTAL, ("the site's", CAPACITY), YEAR]
        names = [*fixed, *formulas.measure_number, *formulas.covariates, *formulas.kept, 0.0, 1.0]
        if CAPACITY not in names:
            names[at.K] = CAPACITY
        self._places: dict[object, int] = {name: place for place, name in enumerate(names)}
        codes = [encoded(formula.steps, self._places) for formula in formulas.number]
        ends = np.cumsum([0, *map(len, codes)])
        self._tasks, rows, acts = list[Formula](), [], []

        def add(formula: Formula, *columns: int) -> None:
            number = formulas.number[formula]
            self._tasks.append(formula)
            rows.append((number, ends[number], ends[number + 1], *columns))

        profile, few = life.environment.profiles
        for effect in formulas.effects:
            chosen = np.flatnonzero(effect.types)
            for type in chosen[np.unique(profile[chosen], return_index=True)[1]]:
                add(
                    effect.formula,
                    types.site[type],
                    _ROWS[effect.rate],
                    profile[type],
                    types.age[type],
                    0,
                )
                acts.append([getattr(each, effect.rate)[profile[type]] > 0 for each in few.states])
        for each in formulas.decisions:
            add(each.formula, each.site, each.form, 0, 0, each.if_empty)
        kinds = [[ladder_litter(each) if each else None for each in s.litters] for s in few.states]
        litters = dict.fromkeys(chain(*kinds)) if litters_answer(life) else {}
        self._litters = list(filter(None, litters))
        ladder: dict[object, int] = {litter: n for n, litter in enumerate(self._litters)}
        measures = [
            (
                each.lag,
                each.whole,
                each.errs,
                self._places[each.detection or 1.0],
                self._places[each.cv or 0.0],
            )
            for each in formulas.measures
        ]
        numbers = [name if isinstance(name, float) else 0.0 for name in self._places]
        steps, record = max(life.steps, 1), Record.empty(formulas, 0, 0, types.sites)
        self.tables = Formulas(
            exist=bool(formulas),
            start_year=life.scenario.start_year,
            steps=np.concatenate([np.zeros(0, dtype=np.int64), *codes]),
            tasks=np.array(rows, dtype=np.int64).reshape(-1, at.IF_EMPTY + 1),
            top=np.array([formula.top for formula in self._tasks], dtype=float),
            acts=_across(acts, len(few.states), bool),
            due=_across([each.due for each in formulas.decisions], steps, bool),
            measures=np.array(measures, dtype=np.int64).reshape(-1, at.CV + 1),
            weights=np.array([each.weights for each in formulas.measures]).reshape(-1, len(types)),
            covariates=_across(list(formulas.covariates.values()), steps, float),
            ladder_of=np.array(
                [[ladder.get(each, -1) for each in row] for row in kinds], dtype=np.int64
            ),
            ladder_mean=np.array([litter.average for litter in self._litters], dtype=float),
            ladders=np.zeros((len(self._litters), _RUNGS), dtype=np.int64),
            rung_sizes=2 ** ((np.arange(_RUNGS) + LOWEST_RUNG) / 4),
            values=np.tile(numbers, (types.sites, 1)),
            stack=np.zeros(max(map(len, codes), default=0) + 1),
            refusal=np.full(3, -1, dtype=np.int64),
            kept=np.zeros((0, 0, 0)),
            rates=np.zeros((0, 0)),
            **vars(record),
        )

    def for_batch(
        self, weather: EnvironmentDraws, shape: tuple[int, ...], record: Record
    ) -> Formulas:
        """`weather` is [run], and `shape` that of a year's rates."""
        life, formulas = self.life, self.life.formulas
        runs = len(weather.state) if weather.parameters else 1
        kept = np.empty((runs, life.types.sites, len(formulas.kept)))
        for number, name in enumerate(formulas.kept):
            kept[..., number] = formulas.kept_in(life.environment, weather, name)
        self.tables.refusal[:] = -1
        return self.tables._replace(kept=kept, rates=np.empty(shape), **vars(record))

    def no_number(self, step: int) -> InputError | None:
        if (task := int(self.tables.refusal[0])) < 0:
            return None
        values = self.tables.values[self.tables.tasks[task, at.SITE]]
        when = f"in year {self.life.years[step]} of a run"
        return self._tasks[task].no_number(when, lambda name: values[self._places[name]])

    def extend_ladder(self, alias: AliasTables) -> bool:
        """Make the litter table that the kernel missed, if it missed one."""
        _, ladder, missing = self.tables.refusal
        if ladder < 0:
            return False
        litter, names = self._litters[ladder], self.tables.ladders[ladder]
        last = missing + _NEARBY * (
            litter.scalable and litter.average * self.tables.rung_sizes[missing] < 1000
        )
        for rung in range(max(missing - _NEARBY, 0), min(last + 1, _RUNGS)):
            size = float(self.tables.rung_sizes[rung])
            names[rung] = names[rung] or alias.add(*thinned_litter(litter, size))
        return True


def _across(columns: Sequence[object], rows: int, kind: type) -> np.ndarray:
    return np.array(np.array(columns, dtype=kind).reshape(-1, rows).T, order="C")
