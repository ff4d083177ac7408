import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from estimate.compensation import Unexploited, estimate, summarise
from wildpop import InputError, Notice
from wildpop.api.compensation import compensation, compensation_from_summary

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")

ISLE_ROYALE = {"unexploited_mean": 0.28, "unexploited_variance": 0.031}
OPTIONS = ["--unexploited-mean", 0.2, "--unexploited-variance", 0.0004]
REFERENCE = {"unexploited_mean": 0.2, "unexploited_variance": 0.0004}


def wisconsin(human_mean=0.132, natural_sd=0.033, human_sd=0.063, correlation=-0.466, years=33):
    return compensation_from_summary(**locals(), **ISLE_ROYALE)


@pytest.fixture
def mortality(seed):
    rng = np.random.default_rng(seed)
    illegal, legal = rng.uniform(0, 0.15, (2, 30))
    natural = rng.normal(0.2, 0.02, 30) * (1 - illegal - legal)
    columns = {"natural": natural, "illegal": illegal, "legal": legal, "human": illegal + legal}
    return pd.DataFrame({"year": range(1990, 2020), **columns})


# Stenglein et al. (2018), Table 1. Its C is a posterior mean, and so not quite C of the means.
@pytest.mark.parametrize(
    ("summary", "bias", "printed", "of_the_means", "verdict"),
    [
        ((0.132, 0.033, 0.063, -0.466, 33), -0.115, 0.186, 0.184, "partial compensation"),
        ((0.114, 0.020, 0.055, 0.280, 23), -0.098, -0.141, -0.137, "additivity not rejected"),
        ((0.176, 0.038, 0.068, -0.738, 10), -0.130, 0.351, 0.340, "partial compensation"),
    ],
)
def test_wisconsin_table(summary, bias, printed, of_the_means, verdict):
    row = wisconsin(*summary).periods.iloc[0]
    assert row["bias"] == approx(bias, abs=0.001)
    assert row["C"] == approx(of_the_means, abs=5e-4)
    assert row["C"] == approx(printed, abs=0.012)
    assert row["verdict"] == verdict


def test_wisconsin_sensitivity_table():
    printed = [0.180, 0.192, 0.198, 0.173, 0.186, 0.193, 0.165, 0.180, 0.189]
    assert list(wisconsin().sensitivity["C"]) == approx(printed, abs=0.003)


def test_an_unsuitable_reference_population_is_pointed_out():
    with pytest.warns(Notice, match="SD 0.033, but the unexploited values imply 0.15"):
        wisconsin()


def test_additive_deaths_correlate_but_do_not_compensate(seed):
    rng = np.random.default_rng(seed)
    human = rng.uniform(0, 0.5, 50_000)
    natural = rng.uniform(0.1, 0.4, human.size) * (1 - human)
    row = estimate(summarise("", natural, human), Unexploited(0.25, 0.3**2 / 12), 0.95)
    assert row["correlation"] < -0.4
    assert row["C"] == approx(0, abs=0.01)


def test_without_bias_the_interval_is_the_t_interval_of_the_slope(mortality):
    table = compensation(mortality, unexploited_mean=1e-9, unexploited_variance=1e-10).periods
    line = stats.linregress(mortality["human"], mortality["natural"])
    interval = stats.t.interval(0.95, 28, -line.slope, line.stderr)
    assert (table["low"][0], table["high"][0]) == approx(interval, abs=0.01 * line.stderr)


@pytest.mark.slow
@pytest.mark.parametrize(("years", "correlation"), [(10, -0.738), (33, 0.28)])
def test_interval_covers_at_its_level(seed, years, correlation):
    rng, studies = np.random.default_rng(seed), 1000
    truth = wisconsin(correlation=correlation).periods["C"][0]
    shared = correlation * 0.033 * 0.063
    covariance = [[0.033**2, shared], [shared, 0.063**2]]
    covered = 0
    for study in rng.multivariate_normal([0.116, 0.132], covariance, (studies, years)):
        row = estimate(summarise("", *study.T), Unexploited(0.28, 0.031), 0.95)
        covered += row["low"] <= truth <= row["high"]
    assert stats.binomtest(covered, studies, 0.95).pvalue > 1e-4


def test_causes_are_summed_and_periods_are_cut(mortality):
    result = compensation(
        mortality, human=["illegal", "legal"], periods=[(2005, 2030)], **REFERENCE
    )
    assert list(result.periods["period"]) == ["1990-2019", "2005-2019"]
    late = mortality[15:]
    assert result.periods["correlation"][1] == approx(late["natural"].corr(late["human"]))
    assert result.periods["human_sd"][1] == approx(late["human"].std())


def test_missing_and_smoothed_years_are_pointed_out(mortality):
    mortality["natural"] = 0.2 + 0.05 * np.sin(np.arange(30) / 4)
    mortality.loc[3, "human"] = np.nan
    with pytest.warns(Notice) as notices:
        assert compensation(mortality, **REFERENCE).periods["years"][0] == 29
    said = " ".join(str(notice.message) for notice in notices)
    assert "left out: 1993" in said and "neighbouring years are alike" in said


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"human": 12.0}, {}, "row 1, column 'human': is 12; give a share"),
        ({"human": 0.1}, {}, "0.1 throughout 1990-2019"),
        ({"human": 0.95}, {}, "causes sum to"),
        ({}, {"periods": [(2017, 2019)]}, "3 years"),
        ({}, {"human": "hunted"}, "--human"),
        ({}, {"human": "natural"}, "named twice"),
        ({}, {"unexploited_mean": 28}, "--unexploited-mean is 28"),
        ({}, {"level": 95}, "--level is 95"),
    ],
)
def test_bad_input_is_named(mortality, columns, options, message):
    with pytest.raises(InputError, match=message):
        compensation(mortality.assign(**columns), **REFERENCE | options)


def test_command_prints_and_saves(cli, mortality, tmp_path):
    mortality.to_csv("m.csv", index=False)
    done = cli("compensation", "m.csv", "--period", "1990-2004", *OPTIONS, "--out", "out")
    assert done.code == 0 and "1990-2004" in done.out
    assert len(pd.read_csv("out/sensitivity.csv")) == 18
    assert (tmp_path / "out/compensation.png").read_bytes().startswith(b"\x89PNG")
    assert cli("compensation", "m.csv", "--period", "2004", *OPTIONS).code == 2
    assert cli("compensation", "m.csv", "--human-sd", 0.1, *OPTIONS).code == 2


def test_command_takes_summary_statistics(cli):
    given = "--unexploited-mean 0.28 --unexploited-variance 0.031 --human-mean 0.132"
    assert "--natural-sd, --human-sd, --correlation" in cli("compensation", *given.split()).err
    given += " --natural-sd 0.033 --human-sd 0.063 --correlation -0.466 --json"
    row = cli("compensation", *given.split()).json["periods"][0]
    assert (row["C"], row["low"]) == (approx(0.184, abs=5e-4), None)
