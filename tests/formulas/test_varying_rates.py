"""Effects on a rate that varies from year to year, against integrals in closed form."""

import math

import pytest
from pytest import approx
from scipy import special, stats
from zoo import effects, environment, one_class, sites, uncertain

import wildpop
from scenario.formulas.formula import Formula
from scenario.formulas.program import is_linear

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
VARYING = one_class(50, 0.8, years=20, fertility=0.3).changed(
    environment(variation=[{"rate": "survival", "sd": 0.1}])
)  # survival is Beta(12, 3)


def part_below(level):
    """Return the mean of survival, counting only the years in which it lies below this level."""
    return 0.8 * special.betainc(13, 3, level)


BENT = {
    "ifelse(base < 0.725, base / 2, base)": 0.8 - part_below(0.725) / 2,
    "ifelse(base < 0.75, base / 2, base)": 0.8 - part_below(0.75) / 2,
    "min(base, 0.8)": part_below(0.8) + 0.8 * stats.beta.sf(0.8, 12, 3),
    "base * 1.25": 1.25 * part_below(0.8) + stats.beta.sf(0.8, 12, 3),  # which is held at 1
}


@pytest.mark.parametrize("formula", BENT)
def test_the_projection_follows_a_jump_or_a_bend(formula):
    scenario, growth = VARYING.changed(effects(survival=formula)), BENT[formula] + 0.3
    assert wildpop.project(scenario)["total"].iloc[-1] == approx(50 * growth**20, rel=1e-3)


def test_a_linear_effect_keeps_the_exact_variance():
    first = wildpop.project(VARYING.changed(effects(survival="base / 2"))).iloc[1]
    assert first["variance"] == approx(50 * (0.4 - 0.4**2 - 0.05**2 + 0.3) + (50 * 0.05) ** 2)


def test_animals_that_crash_in_bad_years_follow_their_scenario(seed):
    scenario = VARYING.changed({"years": 10, **effects(survival=next(iter(BENT)))})
    result = wildpop.compare(scenario, engine="compiled", seed=seed)
    assert (result.verdict, result.forecast.verdict) == ("equivalent", "equivalent")


@pytest.mark.parametrize(
    ("text", "linear"),
    [
        ("base * exp(-N / 9) - 0.1", True),
        ("-ifelse(N > 3, base, 1 - base) / (1 + N)", True),
        ("base * base", False),
        ("N / base", False),
        ("ifelse(base, 1, 0)", False),
        ("0 * max(base, 0.5)", False),
    ],
)
def test_a_formula_is_known_to_be_linear_only_if_it_is(text, linear):
    assert is_linear(Formula.of("", text, 1, ["base", "N"], {}).steps, "base") == linear


def test_sites_that_nothing_links_have_no_growth_curve():
    apart = one_class(20, 0.5, fertility=1).changed(
        {**effects(fertility="base * exp(-N / 100)"), **sites(a={}, b={"stage.all.fertility": 0.8})}
    )
    found = wildpop.analyze(apart)
    assert found.equilibria is None and "the sites settle apart" in " ".join(found.caveats)
    assert wildpop.sensitivity(apart).growth_rate == approx(0.5 + math.exp(-0.2))


@pytest.mark.quick(1)
@pytest.mark.parametrize("formula", BENT)
def test_every_analysis_averages_a_bent_effect_over_the_years(formula):
    scenario, growth = VARYING.changed(effects(survival=formula)), BENT[formula] + 0.3
    assert wildpop.sensitivity(scenario).growth_rate == approx(growth, abs=2e-4)

    # Recruits fall by 1 + N/1000, and make up for the deaths at the equilibrium.
    density = {"model": "beverton-holt", "strength": 0.001, "acts_on": "recruitment"}
    limited = scenario.changed({"density": density, "stage.all.fertility": 0.6})
    equilibrium = 1000 * (0.6 / (1 - BENT[formula]) - 1)
    assert wildpop.analyze(limited).equilibria["total"].tolist() == approx([equilibrium], rel=0.01)
    unhunted = wildpop.harvest(limited, rates=[0, 0.1], replicates=0).surface.iloc[0]
    assert unhunted["total"] == approx(equilibrium, rel=0.01)

    drawn = scenario.changed(uncertain({"key": "stage.all.fertility", "low": 0.29, "high": 0.31}))
    assert wildpop.analyze(drawn).lambda_interval.mean == approx(growth, abs=4e-3)


@pytest.mark.parametrize(
    ("formula", "effect"),
    [
        ("min(base, 0.8)", lambda base: min(base, 0.8)),
        ("ifelse(base < 0.75, base / 2, base)", lambda base: base / 2 if base < 0.75 else base),
    ],
)
def test_a_bent_rates_sensitivity_keeps_its_variation(formula, effect):
    def growth(mean):
        size = mean * (1 - mean) / 0.1**2 - 1
        years = stats.beta(size * mean, size * (1 - mean))
        return years.expect(effect, points=[0.75, 0.8], lb=0, ub=1) + 0.3

    found = wildpop.sensitivity(VARYING.changed(effects(survival=formula)))
    row = found.rates.loc["stage.all.survival"]
    assert row["sensitivity"] == approx((growth(0.8001) - growth(0.7999)) / 2e-4, rel=0.01)
    assert growth(row["break_even"]) == approx(1, abs=3e-4)


def mast(formula, **keys):
    """Fertility is 1.75 Beta(2.57, 6.43), and the effect acts in its best years alone."""
    variation = {"rate": "fertility", "sd": 0.25, "max": 1.75}
    changes = {**environment(variation=[variation]), **effects(fertility=formula), **keys}
    return one_class(100, 0.48, fertility=0.5).changed(changes)


LITTERS = stats.beta(9 * 2 / 7, 9 * 5 / 7, scale=1.75)


@pytest.mark.slow
def test_rare_good_years_count_in_every_figure():
    young = 0.5 + 9 * LITTERS.expect(lambda f: f, lb=1.2)
    density = {"model": "beverton-holt", "strength": 0.001, "acts_on": "recruitment"}
    block = uncertain({"key": "stage.all.survival", "se": 0.005})
    found = wildpop.analyze(mast("ifelse(base > 1.2, 10 * base, base)", density=density, **block))

    assert found.growth_rate == approx(0.48 + young, abs=3e-4)
    assert found.lambda_interval.mean == approx(0.48 + young, abs=1.5e-3)
    assert found.equilibria["total"].tolist() == approx([1000 * (young / 0.52 - 1)], rel=0.01)


@pytest.mark.quick(1)
@pytest.mark.parametrize("level", [1.1, 0.6, 1.3])
def test_the_sensitivity_to_where_a_step_lies(level):
    scenario = mast("ifelse(base > t, 3 * base, base)", parameters={"t": level})
    found = wildpop.sensitivity(scenario, only="parameters.t", years=1).rates["sensitivity"]
    assert found.tolist() == approx([-2 * level * LITTERS.pdf(level)], rel=0.03)


@pytest.mark.parametrize(("level", "rough"), [(0.6, False), (1.5, True)])
def test_a_mean_that_rests_on_very_rare_years_is_called_rough(level, rough):
    scenario = mast(f"ifelse(base > {level}, {1e4 if rough else 2} * base, base)", years=1)
    caveats = wildpop.project(scenario).attrs["caveats"]
    assert any("with an error of" in text for text in caveats) == rough
