"""Two ensembles that share their parameters and weather run by run, and what that saves."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from compare.runs.summary import ByRun, Summary
from scenario.arrays import Floats
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy

_UNPAIRED = 4  # imagined runs that gain nothing, so that a few lucky pairs cannot shrink an error
Batches = Iterator[tuple[Summary, ByRun]]


def with_shared_weather(life: LifeCycle, engine: str, seed: int, repeats: int = 1) -> LifeCycle:
    """Return a life cycle whose runs have the same parameters and weather under any seed.

    Its run i meets those that this engine draws from this seed for run i // repeats.
    """
    words = [*entropy(seed, engine), 1] if engine == "counts" else entropy(seed, engine, "weather")
    return replace(
        life, environment=replace(life.environment, entropy=tuple(words), repeats=repeats)
    )


@dataclass
class _Sums:
    """Sums over pairs, by column. x is a run's value and y its partners', each less a shift."""

    shifts: tuple[Floats, Floats]
    products: Floats | float = 0.0  # [column, 5, 5]: of 1, x, x^2, and the means of y and y^2
    higher: Floats | float = 0.0  # [2, column]: the means of y^3 and y^4

    def add(self, mine: Floats, theirs: Floats) -> None:
        x, y = (mine - self.shifts[0]).T, np.moveaxis(theirs - self.shifts[1], -1, 0)
        square = y * y
        terms = np.stack([np.ones_like(x), x, x * x, y.mean(axis=2), square.mean(axis=2)], axis=1)
        self.products += terms @ terms.swapaxes(1, 2)
        self.higher += np.array([(square * each).mean(axis=2).sum(axis=1) for each in (y, square)])


@dataclass
class Pairing:
    """Each of the runs has `repeats` partners in the reference."""

    repeats: int
    _sums: dict[str, _Sums] = field(default_factory=dict)

    def add(self, mine: ByRun, theirs: ByRun) -> None:
        for name in mine.keys() & theirs.keys():
            runs = len(mine[name])
            x, y = mine[name].reshape(runs, -1), theirs[name].reshape(runs, self.repeats, -1)
            if name not in self._sums:
                self._sums[name] = _Sums((x.mean(axis=0), y.mean(axis=(0, 1))))
            self._sums[name].add(x, y)

    def share(self, name: str, column: int, ratio: float, *, of_variance: bool = False) -> float:
        """The sampling variance of (mine - ratio x theirs), as a share of that without pairing.

        Mine and theirs are the two means, or the two variances. This is the delta method.
        """
        sums = self._sums[name]
        products = np.asarray(sums.products)[column]
        runs = products[0, 0]
        means = products[0, 1:] / runs
        covariance = products[1:, 1:] / runs - np.outer(means, means)
        third, fourth = np.asarray(sums.higher)[:, column] / runs
        single = np.array([[means[3], third], [third, fourth]]) - np.outer(means[2:], means[2:])
        to_squares = [np.array([-2 * mean, 1]) for mean in means[::2]]
        a, b = to_squares if of_variance else [np.array([1, 0])] * 2
        slope = np.concatenate([a, -ratio * b])
        unpaired = a @ covariance[:2, :2] @ a + ratio**2 * (b @ single @ b) / self.repeats
        if not unpaired > 0:
            return 1.0
        share = max(float(slope @ covariance @ slope / unpaired), 0.0)
        kurtosis = max(
            1 + (each @ moments @ each) / moments[0, 0] ** 2 if moments[0, 0] > 0 else 1
            for each, moments in zip(to_squares, (covariance[:2, :2], single), strict=True)
        )
        telling = runs / max(kurtosis, 1) ** (1 + of_variance)  # the runs that make the spread
        return max(share, float((telling * share + _UNPAIRED) / (telling + _UNPAIRED)))


def in_pairs(mine: Batches, theirs: Batches, repeats: int) -> tuple[Summary, Summary, Pairing]:
    """Merge both ensembles side by side, so that only a batch of each is held at once."""
    pairing, runs = Pairing(repeats), None
    reference, waiting = next(theirs)
    paired = 0
    for summary, values in mine:
        runs = summary if runs is None else runs + summary
        wanted = summary.runs * repeats
        while reference.runs < paired + wanted:
            more, its_values = next(theirs)
            reference += more
            waiting = {name: np.concatenate([waiting[name], its_values[name]]) for name in waiting}
        pairing.add(values, {name: each[:wanted] for name, each in waiting.items()})
        waiting, paired = {name: each[wanted:] for name, each in waiting.items()}, paired + wanted
    assert runs is not None and next(theirs, None) is None
    return runs, reference, pairing
