"""The headline study and its variations in plain NumPy, with no wildpop in them.

Each gives its animal-years, which the benchmark holds against wildpop's.
"""

import numpy as np

YEARS, OLDEST, CEILING = 100, 10, 100
_OF_EACH_SEX = np.repeat(np.arange(1, OLDEST + 1), [5, 4, 4, 3, 3, 2, 2, 1, 1, 0])


def _beta(rng: np.random.Generator, mean: np.ndarray | float, sd: float, size: int) -> np.ndarray:
    weight = mean * (1 - mean) / sd**2 - 1
    return rng.beta(mean * weight, (1 - mean) * weight, size)


def _founders() -> tuple[np.ndarray, np.ndarray]:
    return np.tile(_OF_EACH_SEX, 2), np.repeat([True, False], len(_OF_EACH_SEX))


def viability(replicates: int, sites: int = 1, uncertain: bool = False) -> int:
    """Every animal of every run in one array. Each site and age group has weather of its own."""
    rng, places = np.random.default_rng(0), replicates * sites
    age, female = (np.tile(each, places) for each in _founders())
    place = np.repeat(np.arange(places), len(age) // places)
    young, adult, breeds, ceiling = 0.7, 0.8, 0.7, np.full(places, CEILING)
    if uncertain:
        young, adult, breeds = (
            _beta(rng, mean, se, places) for mean, se in ((0.7, 0.02), (0.8, 0.02), (0.7, 0.03))
        )
        ceiling = rng.gamma(100, 1, places).round()
    work = 0
    for _ in range(YEARS):
        work += len(age)
        blow = np.where(rng.random(places) < 0.02, 0.5, 1)
        has_male = np.bincount(place[~female & (age > 1)], minlength=places) > 0
        breeding = _beta(rng, breeds, 0.1, places) * blow * has_male
        homes = place[female & (age > 1)]
        homes = homes[rng.random(len(homes)) < breeding[homes]]
        born = np.repeat(homes, rng.poisson(3 * _beta(rng, 0.45, 0.1, places)[homes]))
        survival = np.array([_beta(rng, mean, 0.06, places) for mean in (young, adult)]) * blow
        alive = (rng.random(len(age)) < survival[(age > 1).astype(int), place]) & (age < OLDEST)
        if sites > 1:
            side = rng.choice([0, -1, 1], len(born), p=[0.9, 0.05, 0.05])
            born = born - born % sites + (born + side) % sites
            born = born[(side == 0) | (rng.random(len(born)) < 0.9)]
        age = np.concatenate([age[alive] + 1, np.ones(len(born), dtype=int)])
        female = np.concatenate([female[alive], rng.random(len(born)) < 0.5])
        place = np.concatenate([place[alive], born])
        order = np.argsort(place + rng.random(len(place)))
        counts, in_order = np.bincount(place, minlength=places), place[order]
        kept = order[
            np.arange(len(order)) - (counts.cumsum() - counts)[in_order] < ceiling[in_order]
        ]
        age, female, place = age[kept], female[kept], place[kept]
    return work


def kinship(replicates: int, animals: int) -> int:
    """A run at a time, with the matrix of kinships made anew each year."""
    rng, work = np.random.default_rng(0), 0
    for _ in range(replicates):
        age, female = (np.resize(each, animals) for each in _founders())
        kin, diversity = np.eye(animals) / 2, []
        for _ in range(YEARS):
            work += len(age)
            dams, males = (np.flatnonzero(sex & (age > 1)) for sex in (female, ~female))
            dams = dams[rng.random(len(dams)) < 0.7 * bool(len(males))]
            sires = rng.choice(males, len(dams))
            litters = rng.poisson(3 * 0.45 * np.exp(-0.5 * kin[dams, sires]))
            alive = np.flatnonzero(
                (rng.random(len(age)) < np.where(age > 1, 0.8, 0.7)) & (age < OLDEST)
            )
            # A survivor stands as both of its own parents.
            one, other = (np.concatenate([alive, np.repeat(p, litters)]) for p in (dams, sires))
            kept = rng.permutation(len(one))[:animals]
            one, other, newborn = one[kept], other[kept], kept >= len(alive)
            age = np.where(newborn, 1, age[one] + 1)
            female = np.where(newborn, rng.random(len(one)) < 0.5, female[one])
            itself = np.where(newborn, (1 + kin[one, other]) / 2, kin[one, one])
            rows = (kin[one] + kin[other]) / 2
            kin = (rows.take(one, axis=1) + rows.take(other, axis=1)) / 2
            np.fill_diagonal(kin, itself)
            diversity.append(1 - kin.mean())
    return work
