"""The engine of a risk, how the runs of an option end, and figures and words that read well."""

from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy import stats
from zoo import CASES, PACKS, genetics, herd, lifelong, mating, one_class, uncertain

import wildpop
from compare.risk.engines import engine_for
from compare.risk.medians import median_change, median_of, tally_of
from compare.risk.viability import Loss
from compare.runs.settings import Settings
from wildpop.api.scenarios import prepared
from wildpop.figures.assessment import ranking

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
CONTESTS = ["above_base", "level_with_base", "below_base"]
BAD_YEARS = {"catastrophe": [{"probability": 0.5, "survival": 0.25}]}


def option(name, **changes):
    return {"name": name, "set": changes}


def near(shares, runs):
    """Four standard errors of the least certain share."""
    shares = np.array(shares)
    return pytest.approx(shares, abs=4 * np.sqrt((shares * (1 - shares)).max() / runs))


def test_a_large_population_goes_to_counts_with_the_same_distribution(seed):
    """Each of the cohort is alive in year t with chance 0.2^t."""
    cohort, runs = one_class(3000, 0.2, years=6), 2000
    alive = 0.2 ** np.arange(7)
    for named, ran in ((None, "counts"), ("compiled", "compiled")):
        found = wildpop.extinction_risk(
            cohort, engine=named, threshold=4, replicates=runs, seed=seed
        )

        assert found.provenance["engine"] == ran
        assert any("count projection made" in each for each in found.caveats) == (named is None)
        assert found.curve["extinct"].to_numpy() == near((1 - alive) ** 3000, runs)
        assert found.curve["quasi_extinct"].to_numpy() == near(
            stats.binom.cdf(4, 3000, alive), runs
        )


def test_counts_agree_with_the_animals_on_the_loss_of_one_sex(seed):
    few = {"stage.*.count": 3, "stage.adult.survival": 0.8}
    scenario = herd(years=6, environment=BAD_YEARS, **mating("monogamy", bond="year")).changed(few)
    found, animals = (
        wildpop.extinction_risk(scenario, extinct="one-sex", engine=engine, seed=seed)
        for engine in (None, "compiled")
    )

    assert found.provenance["engine"] == "counts"
    assert found.curve["extinct"].to_numpy() == near(animals.curve["extinct"], 10_000 / 2)


@pytest.mark.parametrize(
    "keys",
    [{"packs": PACKS}, genetics(3), lifelong(survival=0.05), mating("monogamy", bond="life")],
    ids=["packs", "kinship", "lifelong differences", "bonds for life"],
)
def test_what_needs_individuals_never_goes_to_counts(keys):
    plain = herd(environment=BAD_YEARS)
    engines = [
        engine_for([prepared(each, None)], None, Settings(), exact=True)[0]
        for each in (plain, plain.changed(keys))
    ]
    assert engines == ["counts", "compiled"]


def test_extinction_keeps_lifelong_differences_and_an_agent_of_ones_own():
    class Own(wildpop.Animal):
        pass

    scenario = herd(environment=BAD_YEARS, years=1)
    own = wildpop.extinction_risk(scenario, agent=Own, replicates=2)
    unlike = wildpop.extinction_risk(scenario.changed(lifelong(survival=0.05)), replicates=2)

    assert [each.provenance["engine"] for each in (own, unlike)] == ["mesa", "compiled"]


def test_the_commands_say_which_engine_ran(cli):
    few = ("iowa-turkeys", "--replicates", 20)
    chosen = cli("extinction", *few, "--max-animals", 5000).out.splitlines()
    named = cli("extinction", *few, "--engine", "compiled").out

    assert "(counts engine)" in chosen[0] and "--max-animals does not apply" in chosen[1]
    assert "(compiled engine)" in named and "count projection" not in named
    assert "The count projection made these runs" in cli("assess", *few).out


@pytest.mark.quick(1)
@pytest.mark.parametrize(("engine", "runs"), [("compiled", 8000), ("counts", 8000), ("mesa", 400)])
def test_how_options_end_is_exact_in_every_engine(engine, runs, seed):
    """Given a run's survival and its weather, the survivors of 8 animals are binomial.

    With shared fates "Same" would always tie. With weather or rates of its own it would tie in
    at most 25% of runs, in place of 35%.
    """
    scenario = one_class(8, 0.5).changed(
        {
            **uncertain({"key": "stage.all.survival", "draws": [[0.15], [0.8]]}),
            "environment": BAD_YEARS,
            "option": [
                option("Same"),
                option("Guard", **{"stage.all.survival": {"plus": 0.19}}),
                option("More", total=13),
            ],
        }
    )
    table = wildpop.assess(scenario, replicates=runs, engine=engine, seed=seed).options
    sizes, weather = np.arange(14), np.array([[1], [0.25]])

    def last(count, gain):
        """[rate and weather, size], for four cases that are equally likely."""
        return stats.binom.pmf(sizes, count, (weather * [0.15 + gain, 0.8 + gain]).reshape(4, 1))

    base = last(8, 0)
    for row, (count, gain) in enumerate([(8, 0), (8, 0.19), (13, 0)], start=1):
        own = last(count, gain)
        joint, below = own.T @ base / 4, own.mean(axis=0).cumsum()
        exact = [np.tril(joint, -1).sum(), joint.trace(), np.triu(joint, 1).sum()]
        median = int(table["median_size"][row])

        assert table.loc[row, CONTESTS].to_numpy(float) == near(exact, runs)
        assert table["decline"][row] == near(below[count - 1], runs)
        assert below[median] - own.mean(axis=0)[median] - 2 / runs**0.5 < 0.5
        assert below[median] + 2 / runs**0.5 > 0.5
    assert table.loc[0, CONTESTS].isna().all()
    assert not table.filter(regex="(decline|median_size)_change").iloc[1].any()


@pytest.mark.parametrize("engine", ["compiled", "counts", "mesa"])
def test_a_replay_meets_the_same_weather_and_joint_extinction_is_a_tie(engine, seed):
    """All live unless a catastrophe kills them all, so the larger herd wins unless both die."""
    scenario = one_class(2, 1).changed(
        {
            "environment.catastrophe": [{"probability": 0.5, "survival": 0}],
            "option": [option("More", total=3)],
        }
    )
    options = {"replicates": 40, "engine": engine, "seed": seed}
    more = wildpop.assess(scenario, **options).options.iloc[1]
    lost = wildpop.extinction_risk(scenario, **options).summary.iloc[0, 0]

    assert 0 < lost < 1
    assert more[CONTESTS].tolist() == pytest.approx([1 - lost, lost, 0])


def test_a_decline_counts_from_the_founding_of_an_empty_place(seed):
    release = {"year": 2, "count": 5, "stage": "all"}
    scenario = one_class(0, 0.9, years=4).changed({"release": [release]})
    found = wildpop.assess(scenario, replicates=4000, seed=seed)

    assert found.options["decline"][0] == near(1 - (0.9**2) ** 5, 4000)
    assert "A decline means fewer animals than at the founding, in year 2." in found.caveats


@pytest.mark.parametrize("runs", [1, 2, 7, 1000])
@pytest.mark.parametrize("scale", [3, 10**4, 10**5, 10**17])
def test_the_tally_keeps_four_digits_of_the_median(runs, scale, seed):
    sizes = np.random.default_rng(seed).integers(0, 2 * scale, runs)
    median, low, high = median_of(tally_of(sizes[::2]) + tally_of(sizes[1::2]))

    assert median == pytest.approx(np.median(sizes), rel=5e-4 * (sizes.max() > 10**4), abs=0)
    if runs < 6:  # even the extremes of five runs miss the median once in 16 times
        assert np.isnan([low, high]).all()
    else:
        exact = stats.quantile_test(sizes).confidence_interval()
        assert low <= exact.low <= exact.high <= high
        assert (low, high) == pytest.approx(exact, rel=1e-3 * (sizes.max() >= 10**4), abs=0)


def test_the_interval_of_a_change_in_the_median_holds_however_the_runs_pair(seed):
    """The worst case: whatever helps one side harms the other. The medians are 500 and 700."""
    draws = np.random.default_rng(seed).integers(0, 1001, (400, 200))
    ends = np.array([median_change(tally_of(1200 - each), tally_of(each))[1:] for each in draws])
    assert 0.94 < ((ends[:, 0] <= 200) & (ends[:, 1] >= 200)).mean() < 1


@pytest.mark.slow
def test_every_output_of_assess_has_the_endings(cli, tmp_path):
    run = ("assess", CASES / "changes/sites_shadow_option.toml", "--replicates", 300)
    shown, page = cli(*run, "--out", "out").out, (tmp_path / "out/report.html").read_text()
    base, best, _ = cli(*run, "--json").json["options"]

    assert base["above_base"] is None
    assert best["above_base_low"] < best["above_base"] <= best["above_base_high"]
    assert best["decline_change_high"] < 0 < best["median_size_change_low"]
    for text in (shown, page):
        assert f"{best['decline']:.1%}" in text and f"{best['median_size_change']:+g}" in text
        assert "Median animals in year 30" in text and "Just as many" in text


def test_explain_speaks_of_packs_only_where_there_are_some(cli):
    deer = ("explain", "george-reserve-deer", "--set", "needs_mate=true", "--replicates", 20)
    done, wolves = cli(*deer), cli("explain", "isle-royale-wolves", "--replicates", 20)

    assert "pack" not in done.out + done.err and "the need for a mate" in done.out
    assert "mates and packs" in wolves.out
    assert cli(*deer, "--json").json["steps"][2]["name"] == "mates and packs"


def test_the_figure_of_a_chain_shows_the_matrix_in_average_years():
    """With 1% falling ill a year, average years keep the matrix at its ceiling of 40."""
    found = wildpop.explain(CASES / "changes/markov_absorbing.toml", replicates=20)
    bars = found.figure().axes[0].patches

    assert [bar.get_width() for bar in bars[:2]] == pytest.approx([32.1, 40], abs=0.05)


def collisions(figure):
    """Return the labels of each x axis that touch the next one, and values outside their panel."""
    FigureCanvasAgg(figure).draw()
    found = []
    for axes in figure.axes:
        low, high = axes.get_xlim()
        ticks = [each for each in axes.get_xticklabels() if low <= each.get_position()[0] <= high]
        found += [
            one.get_text()
            for one, other in pairwise(ticks)
            if one.get_window_extent().padded(4).overlaps(other.get_window_extent())
        ]
        found += [t.get_text() for t in axes.texts if t.get_window_extent().x1 > axes.bbox.x1]
    return found


@pytest.mark.quick(1)
@pytest.mark.parametrize("count", [50, 900_000, 800_000_000, 10**13])
def test_labels_keep_apart_at_any_size_and_a_tiny_risk(count):
    doubt = uncertain(
        {"name": "a long name for the survival", "key": "stage.*.survival", "se": 0.01}
    )
    scenario = one_class(count, 0.99, years=9).changed({"start_year": 2020, **doubt})
    rates = wildpop.assess(scenario, replicates=200).uncertainty
    figures = [
        wildpop.explain(scenario, replicates=2000).figure(),
        wildpop.extinction_risk(scenario, replicates=200).figure(),
        ranking(rates.assign(risk_if_high=0.0018), 0.001, Loss()),
    ]
    assert list(map(collisions, figures)) == [[], [], []]


def test_a_decline_counts_from_each_runs_own_first_animals(seed):
    """None survives a year. So the first of two Poisson(0.5) arrivals is the start, if any."""
    arrivals = [{"year": 1, "last_year": 3, "count": 0.5, "distribution": "poisson", "age": 1}]
    options = [{"name": "No arrivals", "set": {"release": "none"}}]
    scenario = one_class(0, 0, years=3).changed({"release": arrivals, "option": options})
    decline = wildpop.assess(scenario, replicates=20_000, seed=seed).options["decline"]

    law, sizes = stats.poisson(0.5), np.arange(1, 30)
    assert decline[0] == pytest.approx(
        (1 + law.pmf(0)) * law.pmf(sizes) @ law.cdf(sizes - 1), abs=0.015
    )
    assert np.isnan(decline[1])


def test_explain_says_where_its_matrix_is_not_that_of_project():
    """A drought halves survival and stops births, which come after survival in the year."""
    droughts = [{"probability": 0.2, "survival": 0.5, "breeding": 0}]
    scenario = one_class(100, 0.8, "post-breeding", years=10, fertility=0.5).changed(
        {"environment.catastrophe": droughts}
    )
    said = " ".join(wildpop.explain(scenario, replicates=2).caveats)
    mean_rates, mean_year = 0.72 * (1 + 0.8 * 0.5), 0.8 * 0.8 * 1.5 + 0.2 * 0.4

    assert f"ends at {100 * mean_rates**10:.1f}" in said
    assert f"ends at {100 * mean_year**10:.1f}" in said
