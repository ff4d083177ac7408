"""From a life cycle to the rules and the space for its individuals."""

import math

import numpy as np

from abm.compiled import layout
from abm.compiled.layout import TILE, Individuals
from abm.compiled.vectors import aligned_zeros
from abm.runs import Genes, Roll
from scenario.limits import KINSHIP_ROUNDING, MAX_KIN, MAX_LETHAL_EQUIVALENTS
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.heterogeneity import QUANTILES
from scenario.resolve.parameters.uncertainty import LOAD
from scenario.sections.individuals import LIFELONG


def individuals_of(life: LifeCycle, room: int) -> Individuals:
    genetics, mating, book = life.genetics, life.mating, life.studbook
    system = layout.IN_PACKS if life.scenario.packs else layout.NO_MATES
    if mating:
        system = layout.FOR_LIFE if mating.for_life else layout.BY_YEAR
    beta_of, means = np.full((2, len(life.types)), -1), np.zeros((2, len(life.types)))
    own = np.zeros((0, QUANTILES))
    for index, rate in enumerate(LIFELONG):
        if spread := life.lifelong.get(rate):
            beta_of[index] = np.where(spread.beta_of < 0, -1, spread.beta_of + len(own))
            means[index], own = spread.mean, np.vstack([own, spread.table])
    # Last year's animals keep their rows until the young have theirs. An odd multiple of a cache
    # line keeps a column's entries from evicting each other.
    rows = (2 * min(room, MAX_KIN) // (2 * TILE) * 2 * TILE + 3 * TILE) * bool(genetics)
    lethals = genetics.lethals if genetics else 0.0
    if (
        genetics
        and life.environment.uncertainty
        and LOAD in [u.key for u in life.environment.uncertainty.each]
    ):
        lethals = MAX_LETHAL_EQUIVALENTS * genetics.lethal_share
    most_lethals = math.ceil(2 * lethals + 15 * math.sqrt(2 * lethals) + 30) if lethals else 0
    return Individuals(
        mating=system,
        max_mates=(mating.limit or 0) if mating else 0,
        has_kinship=genetics is not None,
        lethal_share=float(genetics.lethal_share) if genetics and lethals else 0.0,
        avoid_from=(genetics.avoid_above or 2 if genetics else 2) - KINSHIP_ROUNDING,
        founder_kinship=float(genetics.founder_kinship) if genetics else 0.0,
        release_kinship=life.release_kinship,
        book_parents=book.parents if book else np.zeros((0, 2), dtype=np.int64),
        book_living=book.living if book else np.zeros(0, dtype=np.int64),
        book_kinship=(book.kinship if book else np.zeros((0, 0))).astype(np.float32, order="C"),
        differs=np.array([rate in life.lifelong for rate in LIFELONG]),
        beta_of=beta_of,
        class_mean=means,
        own_rate=own,
        counters=np.zeros(layout.REFUSAL + 1, dtype=np.int64),
        facts=aligned_zeros((room + 1, layout.FACTS), np.int32),
        next_facts=aligned_zeros((room + 1, layout.FACTS), np.int32),
        viability=np.ones(room + 1),
        places=np.zeros((3, room + 1), dtype=np.int64),
        kinship=aligned_zeros((rows, rows), np.float32),
        present=aligned_zeros((rows,), np.float32),
        spare_rows=np.zeros(rows, dtype=np.int32),
        newborns=np.zeros((3, rows), dtype=np.uint32),
        genes=np.zeros((rows + (len(book.parents) if book else 0), 1 + most_lethals), np.int32),
        summary=np.zeros((0, 0, len(Genes))),
        roll=np.zeros((0, len(Roll)), dtype=np.int32),
    )
