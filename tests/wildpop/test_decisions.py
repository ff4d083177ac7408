"""`assess` and `solve`, on lines whose generating function gives the true risk."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import brentq
from zoo import CASES, herd, one_class, uncertain

import wildpop
from compare.risk.options import paired_change
from compare.risk.search import Search

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
YEARS = 15


def gone(survival, fertility=0.5):
    """The chance that one animal leaves no descendant."""
    chance = 0
    for _ in range(YEARS):
        chance = (1 - survival + survival * chance) * math.exp(fertility * (chance - 1))
    return chance


def lines(count=10, survival=0.5, **keys):
    return one_class(count, survival, years=YEARS, fertility=0.5).changed(keys)


def option(name, **changes):
    return {"name": name, "set": changes}


def test_solve_finds_the_minimum_viable_population(seed):
    found = wildpop.solve(lines(survival=0.4), "total", 2, 400, seed=seed)

    assert found.value == pytest.approx(math.log(0.05) / math.log(gone(0.4)), rel=0.1)
    assert found.low <= found.value <= found.high
    assert found.confirmation["low"] <= 0.05
    assert "smallest total" in found.summary


def test_solve_finds_the_largest_harvest(seed, tmp_path):
    def risk(rate):
        chance = 0
        for _ in range(YEARS):
            chance = rate + (1 - rate) * (0.4 + 0.6 * chance) * math.exp(0.5 * (chance - 1))
        return chance**20 - 0.1

    found = wildpop.solve(lines(20, 0.6), "harvest.rate", 0, 0.5, risk=0.1, seed=seed)

    assert found.value == pytest.approx(brentq(risk, 0, 0.5), rel=0.1)
    assert "largest harvest.rate" in found.summary
    assert (found.save(tmp_path) / "solution.png").exists()


def searched(risk, low, high, whole, seed):
    rng = np.random.default_rng(seed)
    return Search(
        lambda x, runs, _: rng.binomial(runs, risk(x)), low, high, whole, 0.05, 4000
    ).answer()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("risk", "low", "high", "whole", "truth", "most"),
    [
        (
            lambda s: gone(s) ** 10,
            0.2,
            0.9,
            False,
            brentq(lambda s: gone(s) ** 10 - 0.05, 0.2, 0.9),
            0.98,
        ),
        (lambda n: 0.99**n, 1, 5000, True, 299, 0.99),
        (lambda n: 1 / n, 1, 1000, False, 20, 0.98),
        (lambda n: 0.7**n, 1, 100, True, 9, 1),
        (lambda quota: 1 - 0.99**quota, 0, 50, True, 5, 1),
        (lambda x: 0.01 if x < 3.7 else 0.4, 0, 10, False, 3.7, 1),
    ],
)
def test_the_interval_covers_the_truth(risk, low, high, whole, truth, most, seed):
    found = [searched(risk, low, high, whole, [seed, trial]) for trial in range(500)]
    found = [each for each in found if each.value is not None]
    covered = [(each.daring - truth) * (each.cautious - truth) <= 0 for each in found]

    assert len(found) >= 495
    assert 0.91 <= np.mean(covered) <= most
    assert np.mean([abs(each.value / truth - 1) <= 0.1 for each in found]) > 0.6


@pytest.mark.slow
def test_the_interval_covers_the_truth_in_real_runs(seed):
    truth = brentq(lambda s: gone(s) ** 10 - 0.1, 0.2, 0.7)
    options = {"risk": 0.1, "replicates": 1000, "workers": 1}
    found = [
        wildpop.solve(lines(), "stage.all.survival", 0.3, 0.7, seed=1000 * seed + trial, **options)
        for trial in range(100)
    ]
    assert sum(each.low <= truth <= each.high for each in found) >= 87  # 5% misses fail 1 in 2,000


def test_a_risk_that_turns_has_no_answer(seed):
    assert searched(lambda x: 0.02 + x**2, -0.5, 0.7, False, seed).outcome == "not monotone"


@pytest.mark.parametrize(("span", "words"), [("1:3", "No total"), ("100:200", "Every total")])
def test_no_solution_in_range_gets_a_message_and_no_number(cli, span, words):
    found = cli("solve", CASES / "shrike.toml", "--years", 30, "--for", f"total={span}", "--json")

    assert (found.code, found.json["value"], found.json["low"]) == (3, None, None)
    assert found.json["summary"].startswith(words)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--for", "total"], "KEY=LOW:HIGH"),
        (["--for", "total=9:3"], "low to high"),
        (["--for", "totl=3:9"], "did you mean"),
        (["--for", "harvest.rate=0:2"], "at most 1"),
        (["--for", "total=3:9", "--risk", 5], "as in 0.05"),
        (["--for", "total=3:9", "--replicates", 50], "at least 200"),
    ],
)
def test_solve_names_bad_input(cli, arguments, words):
    found = cli("solve", CASES / "shrike.toml", *arguments)
    assert (found.code, words in found.err) == (2, True)


@pytest.mark.parametrize(("engine", "runs"), [("compiled", 2000), ("counts", 2000), ("mesa", 30)])
def test_an_option_like_the_base_differs_by_exactly_zero(engine, runs, seed):
    scenario = lines(
        **uncertain({"key": "stage.all.survival", "se": 0.03}),
        environment={"variation": [{"rate": "survival", "sd": 0.1}]},
        option=[option("Same"), option("No quota", harvest={"quota": 0})],
    )
    found = wildpop.assess(scenario, replicates=runs, engine=engine, threshold=2, seed=seed)

    assert not found.options.filter(regex="(extinction|size|harvest)_change").any(axis=None)
    assert found.summary[1] == "No option is shown to lower that risk."


def test_options_have_the_risks_of_their_generating_functions(seed):
    choices = [option("Fewer", total=5), option("Guard them", **{"stage.all.survival": 0.6})]
    found = wildpop.assess(lines(option=choices), replicates=20_000, seed=seed)
    risks = np.array([gone(0.5) ** 10, gone(0.5) ** 5, gone(0.6) ** 10])

    assert found.options["extinction"].tolist() == pytest.approx(risks, abs=0.015)
    assert found.options["extinction_change"].tolist() == pytest.approx(risks - risks[0], abs=0.02)
    assert found.options["size"].tolist() == pytest.approx([10, 5, 10 * 1.1**YEARS], rel=0.05)
    assert '"Guard them"' in found.summary[1]


def test_options_meet_the_same_weather_and_parameters(seed):
    """In so large a herd, those are all that matter."""
    scenario = one_class(10**7, 0.7, years=3).changed(
        {
            **uncertain({"key": "stage.all.survival", "se": 0.1}),
            "environment.variation": [{"rate": "survival", "sd": 0.1}],
            "option": [
                option(
                    "Blight", **{"environment.catastrophe": [{"probability": 1, "survival": 0.999}]}
                )
            ],
        }
    )
    table = wildpop.assess(scenario, replicates=200, seed=seed).options

    assert table["size_change"][1] / table["size"][0] == pytest.approx(0.999**3 - 1, rel=0.1)


def test_the_interval_of_a_paired_change_covers_the_truth(seed):
    counts = np.random.default_rng(seed).multinomial(500, [0.03, 0.01, 0.96], 4000)
    ends = np.array([paired_change(more, fewer, 500)[1:] for more, fewer, _ in counts])
    assert 0.935 < ((ends[:, 0] < 0.02) & (ends[:, 1] > 0.02)).mean() < 0.975


def test_rates_are_ranked_by_what_they_do_to_the_risk(seed):
    blocks = [
        {"key": "stage.all.fertility", "se": 0.002},
        {"name": "survival", "key": "stage.all.survival", "draws": [[0.4], [0.6]]},
    ]
    found = wildpop.assess(lines(**uncertain(*blocks)), replicates=20_000, seed=seed)
    top = found.uncertainty.iloc[0]

    assert [top["risk_if_low"], top["risk_if_high"]] == pytest.approx(
        [gone(0.4) ** 10, gone(0.6) ** 10], abs=0.025
    )
    assert abs(found.uncertainty["effect"][1]) < 0.05
    assert "is survival (all)." in found.summary[-1]


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ([option("A", harvst={"rate": 0.1})], "option.A.set: harvst"),
        ([option("A"), option("A")], "name is taken"),
        ([option("A", years=3)], "same years"),
        ([option("A", **{"stage.young.survival": 0.75})], "whatever its stated value"),
    ],
)
def test_a_bad_option_is_refused_before_any_run(choices, words):
    scenario = herd(
        option=choices, **uncertain({"key": "stage.young.survival", "low": 0.6, "high": 0.8})
    )
    with pytest.raises(wildpop.InputError, match=words):
        wildpop.assess(scenario, progress=pytest.fail)


def test_the_report_is_one_page_with_the_answer_first(cli, tmp_path):
    choices = 'option=[{name = "<b>Guard</b>", set = {"stage.*.survival" = 0.6, total = "none"}}]'
    doubts = 'uncertainty=[{key = "stage.*.survival", se = 0.03}]'
    changes = ["--set", choices, "--set", doubts, "--set", "total=10", "--years", 20]
    found = cli("assess", CASES / "shrike.toml", *changes, "--replicates", 500, "--out", "out")
    page = (tmp_path / "out" / "report.html").read_text()

    assert found.out.splitlines()[1].startswith("As it stands, the risk of extinction within 20")
    assert page.index("As it stands, the risk") < page.index("<img") < page.index("What is assumed")
    assert page.count("<img") == page.count('src="data:image/png') == 3
    assert "<b>Guard" not in page


@pytest.mark.slow
def test_assess_shows_progress_and_holds_constant_memory():
    choices = [option(f"Take {quota}", harvest={"quota": quota}) for quota in range(1, 5)]
    scenario = wildpop.load_scenario(CASES / "good_and_bad_years.toml", changes={"option": choices})
    wildpop.assess(scenario, replicates=10)
    peaks, done = [], []
    for runs in (10_000, 30_000):
        tracemalloc.start()
        wildpop.assess(
            scenario, replicates=runs, workers=1, progress=lambda _, n, __: done.append(n)
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()

    assert peaks[1] < 1.2 * peaks[0]
    assert len(set(done)) > 20


def test_a_sweep_gives_the_risk_of_a_threshold(seed):
    cohort = one_class(3, 0.5)
    table = wildpop.sweep(
        cohort, {"total": [3, 4]}, threshold=1, replicates=4000, seed=seed, workers=1
    )

    assert table["quasi_extinct"].tolist() == pytest.approx([0, 4 / 8, 0, 5 / 16], abs=0.035)
    assert (table["quasi_extinct_high"] > table["quasi_extinct"]).all()


@pytest.mark.parametrize(
    "command",
    [
        "simulate",
        "extinction",
        "compare",
        "decompose",
        "explain",
        "assess",
        "solve --for total=5:50",
        "sweep --vary total=5,50",
        "simulate --engine counts",
    ],
)
def test_too_much_work_is_refused_at_once(cli, command):
    found = cli(*command.split(), "iowa-turkeys", "--replicates", 10**9)

    assert found.code == 2
    assert "--max-work" in found.err
    assert "Runs" not in found.err


def test_the_limit_on_work_can_be_moved():
    with pytest.raises(wildpop.InputError, match=r"the limit is 1e\+04"):
        wildpop.simulate(herd(), max_work=1e4)
    assert len(wildpop.simulate(herd(), max_work=1e6)) == 500


def test_a_long_table_shows_selected_years(cli):
    lines = cli("project", CASES / "shrike.toml").out.splitlines()

    assert [line.split()[0] for line in lines[3:-1]] == ["0", "1", *map(str, range(20, 201, 20))]
    assert "12 of 201 rows" in lines[-1]
