"""Founders from a total, and the sizes of litters, against closed forms."""

import numpy as np
import pytest
from scipy import stats
from zoo import herd, turkeys

import wildpop
from scenario.resolve.life_cycle import life_cycle
from scenario.resolve.start.total import apportioned
from scenario.sections.litter import Litter

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def test_a_total_starts_at_the_stable_structure_or_scales_the_counts():
    values, vectors = np.linalg.eig(turkeys().matrix.projection)
    stable = vectors[:, values.real.argmax()].real

    def founders(scenario):
        return life_cycle(scenario).founders.mean

    assert founders(turkeys(None, total=1000)) == pytest.approx(
        1000 * stable / stable.sum(), abs=0.6
    )
    assert (
        founders(turkeys(total=1000, structure="stable")).tolist()
        == founders(turkeys(None, total=1000)).tolist()
    )
    assert founders(herd(total=16)).tolist() == [3, 6, 3, 4]
    wolves = wildpop.load_scenario("isle-royale-wolves", changes={"total": 31})
    assert life_cycle(wolves).founders.total == 31


def test_a_larger_total_never_gives_a_class_fewer():
    weights = np.array([6, 6, 2, 0, 0.1])  # at which largest remainders do
    counts = np.array([apportioned(weights, total) for total in range(200)])

    assert counts.sum(axis=1).tolist() == list(range(200))
    assert np.diff(counts, axis=0).min() == 0


@pytest.mark.parametrize(
    "keys",
    [{"sd": 1.2}, {"sd": 0.47}, {"sd": 1.5, "min": 1, "max": 6}, {"sd": 2.3, "min": 1}, {"sd": 3}],
)
def test_a_litter_has_its_stated_mean_and_sd(keys):
    litter = Litter(mean=3.3, **keys)
    if litter.tabulated:
        smallest, chances = litter.table()
        law = stats.rv_discrete(values=(smallest + np.arange(len(chances)), chances))
    else:
        law = stats.nbinom(*litter.negative_binomial)

    assert (law.mean(), law.std()) == pytest.approx((3.3, keys["sd"]), rel=1e-8)
    assert Litter(**litter.model_dump(exclude_defaults=True)) == litter
