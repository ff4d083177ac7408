"""`compare --runs`: another simulator's output."""

import numpy as np
import pandas as pd
import pytest
from zoo import turkeys

import wildpop
from wildpop import InputError, Notice

THEORY = turkeys((58, 12, 16), years=4)


def another_simulator(seed, replicates=8000, adult_survival=0.61, births=None):
    rng = np.random.default_rng(seed)
    births = births or rng.poisson
    counts, censuses = np.tile([58, 12, 16], (replicates, 1)), []
    for year in range(5):
        census = pd.DataFrame(counts, columns=["class_1", "class_2", "class_3"])
        censuses.append(
            census.assign(replicate=range(replicates), year=year, total=counts.sum(axis=1))
        )
        lived = rng.binomial(counts, [0.445, 0.616, adult_survival])
        counts = np.column_stack(
            [births(counts @ [0, 0.88, 1.86]), lived[:, 0], lived[:, 1:].sum(axis=1)]
        )
    return pd.concat(censuses, ignore_index=True)


def kinds(result, verdict):
    return {check.kind for check in result.checks if check.verdict == verdict}


@pytest.mark.slow
def test_a_faithful_simulator_is_equivalent_by_the_checks_its_columns_allow(seed, tmp_path):
    runs = another_simulator(seed).sample(frac=1, random_state=seed)
    runs[["replicate", "year", "total"]].to_csv(tmp_path / "runs.csv", index=False)
    totals, classes = (wildpop.compare(THEORY, runs=each) for each in (tmp_path / "runs.csv", runs))

    assert (totals.verdict, classes.verdict) == ("equivalent", "equivalent")
    assert kinds(classes, "equivalent") - kinds(totals, "equivalent") == {
        "one-step mean",
        "one-step variance",
        *(f"share in stage class_{number}" for number in (1, 2, 3)),
    }
    assert totals.save(tmp_path).stat().st_size > 50_000


def test_a_faulty_simulator_is_different(seed):
    frail = another_simulator(seed, adult_survival=0.5)
    rounding = another_simulator(seed, births=lambda mean: np.rint(mean).astype(int))

    assert "mean total" in kinds(wildpop.compare(THEORY, runs=frail), "different")
    assert kinds(wildpop.compare(THEORY, runs=rounding), "different") == {
        "variance of the total",
        "variance of yearly change",
        "one-step variance",
    }


def table(*rows):
    return pd.DataFrame(rows, columns=["replicate", "year", "total"])


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (table((1, 0, 86), (1, 1, 90), (2, 0, 86)), "replicate 2 has no row for 1; if it died out"),
        (table((1, 0, 86), (1, 1, 90), (1, 1, 91)), "replicate 1 has this year twice"),
        (table((1, 0, 86), (1, 1, -4)), "column 'total': is -4"),
        (table((1, 0, 86), (1, 1, 90.5)), "column 'total': is 90.5"),
        (table((1, 0, 86), (1, 1, None)), "column 'total': is empty"),
        (table((1, 1, 86), (1, 2, 90)), "its years begin at 1"),
        (table((1, 0, 86)), "has only the first census"),
        (another_simulator(0, 2).assign(class_1=1), "but the classes sum to"),
    ],
)
def test_a_table_that_could_mislead_is_refused(runs, message):
    with pytest.raises(InputError, match=message):
        wildpop.compare(THEORY, runs=runs)


def test_a_run_may_stop_once_it_has_died_out():
    runs = table((1, 0, 86), (1, 1, 0), (2, 0, 86), (2, 1, 9), (2, 2, 9))
    with pytest.warns(Notice, match="1 runs stop at 0"):
        result = wildpop.compare(THEORY, runs=runs, years=2)
    assert result.trajectory["extinct"].tolist() == [0, 0.5, 0.5]
