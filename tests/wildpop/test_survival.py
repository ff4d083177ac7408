import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from scenario.errors import Notice
from scenario.sections.mortality import Mortality
from wildpop.api.survival import estimate_survival

EXAMPLES = Path(__file__).parents[2] / "examples"
COLLARS = ("survival", EXAMPLES / "collars.csv", "--censored", "failed", "--lost", "lost")


@pytest.mark.slow
def test_caribou_json(cli, shared):
    columns = ("--start", "rstart_dat", "--end", "rend_dat", "--fate", "mortcaus")
    file = shared("data/caribou_collars.xlsx")
    done = cli("survival", file, *columns, "--censored", "FADE", "--json")
    found = done.json
    assert (done.code, found["records_used"], len(found["left_out"])) == (0, 575, 21)
    assert found["annual_survival"] == approx(0.855465, abs=5e-7)
    assert found["causes"]["PRED"] == approx((1 - 0.855465) * 90 / 219, abs=1e-6)
    assert "21 rows left out" in done.err


@pytest.mark.slow
def test_everything_is_shown_and_saved(cli):
    done = cli(*COLLARS, "--locations", EXAMPLES / "locations.csv", "--out", "out")
    assert done.code == 0
    for words in ("300 records used", "death: illegal", "collar loss", "by year", "by place"):
        assert words in done.out
    for name in ("curves", "season", "trend", "map"):
        assert Path(f"out/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert {"estimate", "low", "high"} < set(pd.read_csv(f"out/{name}.csv"))


@pytest.mark.usefixtures("undrawn")
def test_the_mortality_section_holds_the_seasonal_estimates(cli):
    options = ("--smooth", "season", "--census-week", 14, "--lost-deaths", 0.25, "--json")
    found = cli(*COLLARS, *options, "--stages", "yearling, adult", "--out", "out").json
    section = tomllib.loads(Path("out/mortality.toml").read_text())["mortality"]
    read = Mortality.model_validate(section)
    assert (read.census_week, read.stages) == (14, ("yearling", "adult"))
    assert "300 collars in collars.csv, assuming that 25%" in section["source"]["derived"]
    rates = {row["cause"]: row["estimate"] for row in found["annual"] if row["model"] == "seasonal"}
    causes = {cause["name"]: cause for cause in section["cause"]}
    assert list(causes) == ["illegal", "natural", "other human", "hidden"]
    assert 1 - sum(cause["annual"] for cause in causes.values()) == approx(rates["all"], abs=1e-5)
    # With this many deaths, the simulated errors are near those of a constant hazard.
    errors = {row["cause"]: row["se"] for row in found["annual"] if row["model"] == "constant"}
    written = tomllib.loads(Path("out/uncertainty.toml").read_text())["uncertainty"]
    assert {block["key"]: block["se"] for block in written} == {
        f"mortality.cause.{name}.annual": approx(errors[name], rel=0.15) for name in causes
    }
    # Weeks stay calendar weeks whatever the census week: the example's peak is in November.
    assert len(causes["illegal"]["weekly"]) == 52
    assert 44 <= 1 + np.argmax(causes["illegal"]["weekly"]) <= 48


@pytest.mark.filterwarnings("ignore::scenario.errors.Notice")
def test_awkward_names_stay_text():
    name = 'shot "$x^$" \\ [é]'
    table = pd.DataFrame({"start": "2001-01-01", "end": "2002-01-01", "fate": [name, "alive"]})
    result = estimate_survival(table)
    (cause,) = tomllib.loads(result.mortality_section())["mortality"]["cause"]
    assert cause == {"name": name, "annual": approx(1 - np.exp(-365.25 / 730), abs=1e-6)}
    figure = result.figures()["curves"]
    figure.draw_without_rendering()
    assert [axes.get_title() for axes in figure.axes] == ["Survival", name]


@pytest.mark.filterwarnings("ignore::scenario.errors.Notice")
def test_a_cause_that_scenarios_reserve_is_renamed():
    table = pd.DataFrame({"start": ["2001-01-01"], "end": "2002-01-01", "fate": "harvest"})
    result = estimate_survival(table, smooth=())
    with pytest.warns(Notice, match="keep 'harvest' for their own use"):
        assert 'name = "harvest (collared)"' in result.mortality_section()


def test_no_deaths(cli):
    Path("c.csv").write_text("start;end;fate\n01/02/2001;03/04/2003;alive\n")
    assert cli("survival", "c.csv").code == 2  # day or month first?
    done = cli("survival", "c.csv", "--date-order", "dmy", "--out", "out")
    assert done.code == 0
    assert "1.0000 (0." in done.out
    assert "no mortality.toml" in done.err
    assert not Path("out/mortality.toml").exists()


def test_the_seed_moves_only_the_intervals():
    options = {"censored": "failed", "lost": "lost", "smooth": "season"}
    first, again, other = (
        estimate_survival(EXAMPLES / "collars.csv", seed=seed, **options).season
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert first.estimate.equals(other.estimate)
    assert not first.low.equals(other.low)
