"""Error rates of the checks of the whole run, where two ensembles share their weather.

The model has known moments: in weather w, a standard normal, a run ends with a Poisson number of
animals whose mean is size x exp(sd x w).
"""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats
from zoo import at_most_five_percent, herd

import wildpop
from compare.moments import SampleMoments
from compare.runs.pairing import Pairing, in_pairs
from compare.runs.summary import EXTINCTION, LOG_TOTAL, TOTAL, of_totals
from compare.verdicts.judging import judge
from compare.verdicts.margins import Margins
from compare.verdicts.whole_run import LOG_VARIANCE, MEAN, VARIANCE, WholeRun

WEATHER, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)
REFERENCE = SimpleNamespace(
    life=SimpleNamespace(founders=SimpleNamespace(uncertain=())),
    exact=None,
    extinction=None,
    mean_simulated=True,
    simulator="",
    variance=lambda simulated: simulated.totals.variance,
    projection=SimpleNamespace(total=[1]),
    theory=SimpleNamespace(
        life=SimpleNamespace(density_model=None, regulation=SimpleNamespace(capacity=np.ones(1)))
    ),
)


def truth(kind, size, sd):
    means, chances = size * np.exp(sd * WEATHER), WEIGHTS / WEIGHTS.sum()
    if kind == LOG_VARIANCE:
        counts = np.arange(20_000)
        each = stats.poisson.pmf(counts[:, None], means) @ chances
        return each @ np.log1p(counts) ** 2 - (each @ np.log1p(counts)) ** 2
    mean = chances @ means
    variance = mean + chances @ means**2 - mean**2
    return {MEAN: mean, VARIANCE: variance, EXTINCTION: chances @ np.exp(-means)}[kind]


def batches(counts, cuts):
    for part in np.split(counts, cuts):
        totals = np.column_stack([np.ones_like(part), part])
        logs = np.log1p(totals)
        summary = replace(of_totals(totals, None), logs=SampleMoments.of(logs))
        yield summary, {TOTAL: totals, LOG_TOTAL: logs, EXTINCTION: part == 0}


def verdict(rng, kind, mine, theirs, runs, repeats):
    weather = rng.normal(size=runs)
    x, y = (
        rng.poisson(size * np.exp(sd * np.repeat(weather, times)))
        for (size, sd), times in ((mine, 1), (theirs, repeats))
    )
    x, y, pairing = in_pairs(batches(x, [runs // 3]), batches(y, [runs // 2]), repeats)
    tails = np.array([False, kind == LOG_VARIANCE])
    whole = WholeRun("compiled", np.arange(2), x, REFERENCE, y, Margins(), tails, pairing)
    asked = {MEAN: whole._means, EXTINCTION: lambda: [whole._extinction()]}
    *_, question = asked.get(kind, whole._variances)()
    assert question.kind == kind
    return judge([question])[0].verdict


# The reference's size and sd, the runs, and which of the two a fault changes.
CHECKS = {
    MEAN: ((20, 0.8), 1500, 0),
    VARIANCE: ((40, 0.3), 4000, 1),
    LOG_VARIANCE: ((10, 1.2), 2000, 1),
    EXTINCTION: ((2, 2), 6000, 0),
}


def on_the_margin(kind, side):
    theirs, _, changed = CHECKS[kind]
    right, margin = truth(kind, *theirs), {MEAN: 1.05}.get(kind, 1.1)
    wanted = right + 0.02 * side if kind == EXTINCTION else right * margin**side

    def times(factor):
        return [each * factor ** (n == changed) for n, each in enumerate(theirs)]

    return times(optimize.brentq(lambda factor: truth(kind, *times(factor)) - wanted, 0.7, 1.3))


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("side", "repeats", "trials"),
    [
        (1, 1, 200),
        *(pytest.param(*each, 600, marks=pytest.mark.slow) for each in [(1, 4), (-1, 1)]),
    ],
)
@pytest.mark.parametrize("kind", CHECKS)
def test_on_the_margin_either_verdict_is_rare(kind, side, repeats, trials, seed):
    rng, mine, (theirs, runs, _) = (
        np.random.default_rng(seed),
        on_the_margin(kind, side),
        CHECKS[kind],
    )
    found = [verdict(rng, kind, mine, theirs, runs, repeats) for _ in range(trials)]

    assert at_most_five_percent(found.count("equivalent"), trials)
    assert at_most_five_percent(found.count("different"), trials)


@pytest.mark.quick(2)
@pytest.mark.parametrize("kind", CHECKS)
def test_pairing_settles_what_so_few_runs_could_not_settle_apart(kind, seed, monkeypatch):
    theirs, runs, _ = CHECKS[kind]

    def settled():
        rng = np.random.default_rng(seed)  # the same runs are judged both ways
        return [verdict(rng, kind, theirs, theirs, runs, 1) for _ in range(40)].count("equivalent")

    paired = settled()
    monkeypatch.setattr(Pairing, "share", lambda *_, **__: 1.0)
    assert paired >= 32 and settled() < paired


@pytest.mark.parametrize("repeats", [1, 5])
@pytest.mark.parametrize("response", [1, 0, -1])
def test_the_share_is_that_of_theory_however_the_runs_answer_to_the_weather(
    repeats, response, seed
):
    rng, pairing = np.random.default_rng(seed), Pairing(repeats)
    for _ in range(4):
        weather = 2 * rng.normal(size=10_000)
        mine = 1e6 + response * weather + rng.normal(size=10_000)
        pairing.add(
            {"x": mine}, {"x": np.repeat(weather, repeats) + rng.normal(size=10_000 * repeats)}
        )
    paired, apart = 4 * (response - 1) ** 2 + 1 + 1 / repeats, 4 * response**2 + 1 + 5 / repeats

    assert pairing.share("x", 0, 1) == pytest.approx(paired / apart, rel=0.04)


@pytest.mark.filterwarnings("ignore::wildpop.Notice")
@pytest.mark.parametrize(
    ("engine", "more"),
    [
        ("compiled", {}),
        ("mesa", {}),
        pytest.param("mesa", {"genetics.lethal_equivalents": 1}, marks=pytest.mark.slow),
    ],
)
def test_each_engine_meets_the_weather_and_parameters_of_its_reference(engine, more, seed):
    """Most of this herd's spread comes from those two, so sharing them halves the interval."""
    varied = {
        "environment.variation": [{"rate": "survival", "sd": 0.2}],
        "uncertainty": [{"key": "stage.adult.survival", "low": 0.3, "high": 0.95}],
        "stage.adult.count": {"female": 30, "male": 30},
        "years": 2,
    }
    result = wildpop.compare(
        herd().changed(varied | more), engine=engine, replicates=150, seed=seed
    )
    check = next(check for check in result.checks if check.name == "mean total, 2")
    apart = np.sqrt(result.trajectory["variance"][2] / 150) / check.expected

    assert (check.high - check.low) / (2 * 1.645) < 0.6 * apart
    assert abs(check.estimate - 1) < 1.5 * apart
