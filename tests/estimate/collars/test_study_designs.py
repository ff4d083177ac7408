"""Groups, the first days after capture, study time, Movebank's table and totals at risk."""

import io
import tomllib
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.duration.survfunc import survdiff
from statsmodels.stats.contingency_tables import StratifiedTable

from wildpop import InputError, Notice, estimate_survival

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")


def table(text):
    return pd.read_csv(io.StringIO(text))


def study(rng, size, hazards):
    """Collars followed for up to 700 days, in a group for each yearly hazard."""
    group = rng.integers(len(hazards), size=size)
    lives = np.ceil(rng.exponential(365.25 / np.array(hazards)[group]))
    end = np.minimum(lives, rng.integers(100, 700, size))
    fate = np.where(end == lives, "dead", "alive")
    return pd.DataFrame({"start": 0, "end": end, "fate": fate, "sex": group})


def test_groups_have_their_own_rates_and_the_log_rank_test_of_statsmodels(seed):
    collars = study(np.random.default_rng(seed), 200, [0.3, 0.5, 0.9])
    found = estimate_survival(collars, time_unit="day", by="sex")
    dead = collars.fate == "dead"
    statistic, p = survdiff(collars.end, dead.astype(int), collars.sex)
    assert found.log_rank == approx({"chi_square": statistic, "df": 2, "p": p})
    hazards = 365.25 * dead.groupby(collars.sex).sum() / collars.end.groupby(collars.sex).sum()
    assert list(found.groups.query("quantity == 'survival'").estimate) == approx(np.exp(-hazards))
    legend = found.figures()["group_curves"].axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["0", "1", "2"]


@pytest.mark.slow
def test_groups_alike_are_told_apart_one_time_in_twenty(seed):
    rng = np.random.default_rng(seed)
    studies = (study(rng, 100, [0.4, 0.4]) for _ in range(600))
    told = sum(
        estimate_survival(s, time_unit="day", by="sex").log_rank["p"] < 0.05 for s in studies
    )
    assert stats.binomtest(told, 600, 0.05).pvalue > 1e-4


def test_the_command_shows_the_groups(cli):
    warnings.simplefilter("always", Notice)
    table("start,end,fate,sex\n0,5,dead,F\n0,9,alive,f\n0,9,alive,M\n0,9,alive,").to_csv("c.csv")
    done = cli("survival", "c.csv", "--time-unit", "day", "--by", "sex")
    # One death among two females and a male: (1 - 2/3)^2 / (2/9).
    assert "chi-square 0.5 on 1 df" in done.out
    assert "Kaplan-Meier, day 9" in done.out
    assert "row 5: left out of the groups" in done.err


def test_the_first_days_are_left_out_for_every_animal():
    collars = table("start,end,fate\n0,10,myopathy\n5,35,shot\n0,110,alive")
    with pytest.warns(Notice, match="1 ending in death: ends within --skip-days 10"):
        found = estimate_survival(collars, time_unit="day", skip_days=10)
    assert found.annual_survival == approx(np.exp(-365.25 / (20 + 100)))
    alive = found.curves.query("quantity == 'survival'")
    assert dict(zip(alive.day, alive.estimate, strict=True)) == approx({10: 1, 30: 0.5, 110: 0.5})


@pytest.mark.parametrize("skip_days", [0, 60])
def test_an_animals_record_may_be_cut_into_rows(seed, skip_days):
    whole = (
        study(np.random.default_rng(seed), 60, [0.5, 1]).query("end > 1").reset_index(names="id")
    )
    cut = pd.concat([whole.assign(start=whole.end - 1), whole.assign(end=whole.end - 1, fate="")])
    one, other = (
        estimate_survival(each, time_unit="day", by="sex", skip_days=skip_days)
        for each in (whole, cut)
    )
    pd.testing.assert_frame_equal(one.curves, other.curves)
    assert other.log_rank == approx(one.log_rank)
    assert other.annual_survival == approx(one.annual_survival)


def test_a_study_ends_in_its_own_weeks():
    collars = table("start,end,fate\n1,11,shot\n1,,alive\n1,40,shot")
    found = estimate_survival(collars, time_unit="weeks", study_end=21)
    assert found.annual_survival == approx(np.exp(-365.25 / (7 * 50)))


def test_movebanks_reference_table():
    reference = table(
        "animal-id,animal-mortality-date,deploy-on-date,deploy-off-date,deployment-end-type\n"
        "a,,2020-01-01 10:00:00.000,2020-01-11 23:59:00.000,dead\n"
        "b,2020-01-21 00:00:00.000,2020-01-01 10:00:00.000,2020-06-01 00:00:00.000,dead\n"
        "c,2020-01-31 00:00:00.000,2020-01-01 10:00:00.000,,\n"
        "d,2023-01-01 00:00:00.000,2020-01-01 10:00:00.000,2020-02-10 00:00:00.000,fall-off\n"
        "e,,2020-01-01 10:00:00.000,2020-02-20 00:00:00.000,unknown\n"
        "f,,2020-01-01 10:00:00.000,,equipment-failure\n"
    )
    with pytest.warns(Notice, match="no deaths: 'equipment-failure', 'fall-off', 'unknown'"):
        found = estimate_survival(reference)
    assert found.annual_survival == approx(np.exp(-3 * 365.25 / (10 + 20 + 30 + 40 + 50)))
    assert list(found.left_out.row) == [6]
    assert estimate_survival(reference, deaths="unknown").annual.events[0] == 4


TOTALS = "herd,month,n,wolf,other\nA,1,40,3,1\nA,2,36,2,0\nB,1,50,1,0\nB,2,49,0,1\nB,3,48,,0"


def test_totals_give_binomial_survival_and_the_mantel_haenszel_test():
    found = estimate_survival(table(TOTALS), at_risk="n", deaths="wolf,other", by="herd")
    survival = (1 - 8 / 175) ** 12
    assert found.annual_survival == approx(survival)
    assert found.causes["wolf"] == approx((1 - survival) * 6 / 8)
    binomial = 12 * (1 - 8 / 175) ** 11 * np.sqrt(8 / 175 * (1 - 8 / 175) / 175)
    assert found.annual.se[0] == approx(binomial, rel=1e-3)
    months = StratifiedTable([[[4, 36], [1, 49]], [[2, 34], [1, 48]]])
    assert found.log_rank["chi_square"] == approx(months.test_null_odds().statistic)
    assert list(found.left_out.reason) == ["a count is missing"]


def test_a_month_given_twice_is_pointed_out():
    with pytest.warns(Notice, match="row 3: used, though an earlier row has the same month"):
        estimate_survival(table("year,month,at risk,deaths\n1,1,9,1\n2,1,9,0\n1,1,9,1"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("start,end,fate\n1,9,shot", {}, "give --time-unit"),
        ("start,end,fate\n1,9,shot", {"time_unit": "year"}, "give day or week"),
        ("start,end,fate\n1,9.5,shot", {"time_unit": "week"}, "column 'end': comes to 66.5 days"),
        ("start,end,fate\n1,9,shot", {"time_unit": "day", "smooth": "season"}, "need dates"),
        ("start,end,fate\n1,9,shot", {"time_unit": "day", "by": "fate"}, "needs 2 to 30 groups"),
        ("start,end,fate\n1,9,shot", {"skip_days": -1}, "whole number, 0 or more"),
        ("at risk,deaths\n9,1", {}, "no column 'month'"),
        ("month,at risk,deaths\n1,2,3", {}, "fewer than the 3 deaths"),
        ("month,at risk,deaths\n1,2,0.5", {}, "give a count"),
        ("month,at risk,deaths\n1,2,2", {}, "every animal at risk died"),
        ("month,at risk,deaths\n1,9,1", {"skip_days": 7}, "--skip-days needs a row for each"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        estimate_survival(table(text), **options)


@pytest.mark.usefixtures("undrawn")
def test_standard_errors_are_written_for_a_scenario(tmp_path):
    deaths = {"harvest": 4, "hit by car.  x": 9}
    fates = [*np.repeat(list(deaths), list(deaths.values())), *["alive"] * 27]
    collars = pd.DataFrame({"start": 0, "end": 400, "fate": fates})
    found = estimate_survival(collars, time_unit="day")
    text = (found.save(tmp_path) / "uncertainty.toml").read_text()
    assert text == found.uncertainty_section()
    blocks = tomllib.loads(text)["uncertainty"]
    keys = ["mortality.cause.harvest (collared).annual", "mortality.cause.2.annual"]
    assert [block["key"] for block in blocks] == keys
    # The risk is share x (1 - exp(-hazard)): a binomial share and a Poisson total, independent.
    hazard = 13 / (40 * 400 / 365.25)
    for block, share in zip(blocks, (4 / 13, 9 / 13), strict=True):
        of_share = share * (1 - share) * (1 - np.exp(-hazard)) ** 2
        of_total = (share * hazard * np.exp(-hazard)) ** 2
        assert block["se"] == approx(np.sqrt((of_share + of_total) / 13), rel=1e-5)
        assert "40 collars" in block["source"]["derived"]
