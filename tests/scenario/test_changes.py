"""The corners of the rules for changes. Random ones are held against a model in tests/changes."""

import numpy as np
import pytest
from processes import PROCESSES
from pytest import approx
from scipy import stats
from zoo import (
    CAUSES,
    PACKS,
    POISSON_TURKEYS,
    density,
    environment,
    herd,
    rules,
    sites,
    turkeys,
    uncertain,
)

import wildpop
from scenario.resolve.life_cycle import life_cycle
from wildpop import InputError, Notice

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

YOUNG = "stage.young.survival"
CEILING = density("ceiling", K=45, acts_on="survival")
HEAD = """format = 1
name = "Toml"
census = "pre-breeding"
years = 2
harvest = { rate = 0.1, threshold = 3 }
environment.variation = [{ rate = "survival", sd = 0.1 }]
stage = [{ name = "all", count = 9, survival = 0.8, stays = true }]
"""


def values(scenario, key):
    """By site, or under None if all have the same."""
    found = wildpop.show(scenario)
    rows = [*found.rates.to_dict("records"), *found.settings.to_dict("records")]
    return {row["site"]: row["value"] for row in rows if row["key"] == key}


def draws(scenario, seed, runs=4000):
    environment = life_cycle(scenario).environment
    drawn = environment.draw([seed], range(runs), 1).parameters
    return drawn.values(environment.uncertainty)


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        (
            "set = { harvest.rate = 0.2, harvest.threshold = 1 }",
            {"harvest.rate": 0.2, "harvest.threshold": 1},
        ),
        ("set.harvest.rate = 0.2", {"harvest.rate": 0.2}),
        ("set.harvest = { rate = 0.2 }", {"harvest": {"rate": 0.2}}),
        ("set.harvest.rate.times = 2", {"harvest.rate.times": 2}),
        ('set."stage.*".survival = { plus = 0.1 }', {"stage.*.survival": {"plus": 0.1}}),
        ("[option.set]\nharvest.rate = 0.2", {"harvest.rate": 0.2}),
        ("[option.set.harvest]\nrate = 0.2", {"harvest": {"rate": 0.2}}),
        (
            "[[option.set.environment.catastrophe]]\nprobability = 0.1\nsurvival = 0.5",
            {"environment.catastrophe": [{"probability": 0.1, "survival": 0.5}]},
        ),
        (
            'set.site = [{ name = "a", set = { harvest.rate = 0.2 } }]',
            {"site": [{"name": "a", "set": {"harvest.rate": 0.2}}]},
        ),
    ],
)
def test_a_files_dotted_keys_are_told_from_its_tables(text, changes, tmp_path):
    file = tmp_path / "s.toml"
    file.write_text(f'{HEAD}[[option]]\nname = "first"\n[[option]]\nname = "second"\n{text}\n')
    assert wildpop.load_scenario(file).option[1].set == changes


def test_unquoted_keys_that_only_work_as_a_whole_block_still_open(tmp_path):
    file = tmp_path / "s.toml"
    file.write_text(f'{HEAD}[[option]]\nname = "quota"\nset = {{ harvest.quota = 2 }}\n')
    with pytest.warns(Notice, match="read as whole blocks"):
        assert wildpop.load_scenario(file).option[0].set == {"harvest": {"quota": 2}}


def test_set_reads_dotted_keys_inside_its_value(cli, tmp_path):
    (tmp_path / "s.toml").write_text(f'{HEAD}[[site]]\nname = "a"\n')
    done = cli("show", "s.toml", "--set", "site.a.set={harvest.rate=0.2}", "--json")
    assert done.json["provenance"]["scenario"]["site"][0]["set"] == {"harvest.rate": 0.2}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({YOUNG: 0.5, "stage.1.survival": 0.6}, "is the same key as"),
        ({YOUNG: 0.5, f"{YOUNG}.times": 1.1}, "given twice"),
        ({YOUNG: {"times": 2}}, "survival = 1.4: must be at most 1"),
        ({YOUNG: {"times": "2"}}, "times = '2': must be a number"),
        ({"stage.adult.breeding": {"times": 2}}, "such as stage.adult.breeding.probability"),
        ({YOUNG: {"time": 2}}, "did you mean 'times'"),
        ({"*": None}, "name the section"),
        ("total=5", "give the changes as a dict"),
        ({"release.1.count": 5}, "this scenario has no release"),
        ({"census": {"plus": 1}}, "a key that holds numbers"),
        ({"harvest.rate": {"times": 2}}, "no 'harvest' to move"),
        ({"harvest": {"rate": {"times": 2}}}, 'give the dotted key "harvest.rate"'),
        ({f"site.*.{YOUNG}": 0.5}, r"has no \[\[site\]\]"),
        ({f"environment.state.*.{YOUNG}": 0.5}, r"has no \[\[environment.state\]\]"),
        ({**sites(a={}), f"site.b.{YOUNG}": 0.5}, "there is no site 'b'"),
        ({**sites(a={}), f"site.a.{YOUNG}": None}, "site.a: stage.young.survival: is missing"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        herd().changed(changes)


def test_one_key_twice_on_the_command_line_is_refused(cli):
    done = cli("project", "iowa-turkeys", "--set", "total=5", "--set", "total=6")
    assert done.code == 2 and "given twice" in done.err


def test_whole_numbers_are_rounded_with_a_notice():
    scenario = herd(**CEILING, harvest={"quota": 5}, **sites(a={}, b={"density.K": 15}))
    with pytest.warns(Notice, match="49.5 is rounded to 50"):
        moved = scenario.changed({"density.K.times": 1.1, "harvest.quota.times": 0.5})
    assert values(moved, "density.K") == {"a": 50, "b": 17}
    assert moved.harvest.quota == 3


def test_a_default_can_be_moved_and_is_seen_by_a_wildcard():
    scenario = herd(**sites(("a", "b", 0.1), ("b", "a", 0.1, {"survival": 0.8}), a={}, b={}))
    for value, wanted in (({"times": 0.5}, [0.5, 0.4]), (0.3, [0.3, 0.3])):
        links = scenario.changed({"dispersal.*.survival": value}).dispersal
        assert [link.survival for link in links] == wanted


def test_a_wildcard_says_which_stages_have_their_survival_from_elsewhere():
    with pytest.warns(Notice, match="does not reach 'adult', for which mortality"):
        herd().changed(CAUSES).changed({"stage.*.survival": {"times": 1.1}})
    by_status = {"dominant": 0.9, "subordinate": 0.8, "non_territorial": 0.5}
    wolves = herd().changed({"packs": {**PACKS, "survival": by_status}, "stage.2.survival": None})
    with pytest.warns(Notice, match="for which packs.survival"):
        moved = wolves.changed({"stage.*.survival.times": 1.1, "packs.survival.times": 1.1})
    assert dict(moved.packs.survival) == {
        "dominant": 0.99,
        "subordinate": 0.88,
        "non_territorial": 0.55,
    }


def test_births_move_in_both_matrices_or_are_refused():
    split = turkeys().changed({"matrix.fertility": [[0, 0.88, 1.86], [0, 0, 0], [0, 0, 0]]})
    with pytest.raises(InputError, match=r"give matrix.fertility.1.2 the same change"):
        split.changed({"matrix.projection.1.times": 2})
    moved = split.changed({f"matrix.{name}.1.times": 2 for name in ("projection", "fertility")})
    assert (
        split.changed({"matrix.projection.1.times": 2, "matrix.fertility.times": 2}).matrix
        == moved.matrix
    )
    assert moved.matrix.projection[0] == moved.matrix.fertility[0] == (0, 1.76, 3.72)
    assert split.changed({"matrix.projection.2.1.times": 2}).matrix.projection[1][0] == 0.89


def test_a_site_goes_back_to_the_base_for_what_it_cannot_do_without():
    scenario = herd(harvest={"rate": 0.1}, **sites(a={}, b={YOUNG: 0.2, "harvest.rate": 0.3}))
    with pytest.warns(Notice, match="only its own value is removed"):
        back = scenario.changed({f"site.b.{YOUNG}": None, "site.b.harvest.rate": None})
    assert values(back, YOUNG) == {"a": 0.7, "b": 0.7}
    assert values(back, "harvest.rate") == {"a": 0.1, "b": 0}


def test_removing_the_rate_leaves_a_sites_quota_and_the_shared_threshold():
    own = {"harvest.rate": "none", "harvest.quota": 4}
    scenario = herd(harvest={"rate": 0.1, "threshold": 7}, **sites(a={}, b=own))
    closed = scenario.changed({"harvest.rate": None})
    assert (values(closed, "harvest.rate"), values(closed, "harvest.quota")) == ({"a": 0}, {"b": 4})
    assert values(closed, "harvest.threshold") == {None: 7}


def test_positions_are_those_before_any_removal():
    three = [{"ages": [1, 1], "rate": 0.1}] + [
        {"ages": [2, 2], "sex": sex, "rate": 0.2} for sex in ("female", "male")
    ]
    scenario = herd(**rules(*three))
    left = scenario.changed(
        {"harvest.rule.1": None, "harvest.rule.2": None, "harvest.rule.3.rate": 0.5}
    )
    assert [(rule.sex, rule.rate) for rule in left.harvest.rule] == [("male", 0.5)]
    own = scenario.changed(sites(a={}, b={"harvest.rule.2.rate": 0.0}))
    later = own.changed({"harvest.rule.1": None, "site.a.harvest.rule.3.rate": 0.4})
    assert values(later, "harvest.rule.1.rate") == {"a": 0.2, "b": 0}
    assert values(later, "harvest.rule.2.rate") == {"a": 0.4, "b": 0.2}


@pytest.mark.parametrize("name", ["young", "calf"])
def test_other_keys_may_use_a_blocks_old_name_or_its_new_one(name):
    stage = herd().changed({"stage.young.name": "calf", f"stage.{name}.survival": 0.5}).stage[0]
    assert (stage.name, stage.survival) == ("calf", 0.5)


@pytest.mark.parametrize(
    "block", [{"se": 0.03}, {"low": 0.6, "high": 0.8}, {"draws": [[0.6], [0.8]]}]
)
def test_each_runs_draw_moves_with_the_value(block, seed):
    scenario = herd(**uncertain({"key": YOUNG, **block}), **sites(a={}, b={YOUNG: {"plus": -0.1}}))
    before = draws(scenario, seed)
    assert before[:, 1] == approx(before[:, 0] - 0.1)
    moved = scenario.changed({YOUNG: {"times": 1.1}}).changed({YOUNG: {"plus": 0.01}})
    assert draws(wildpop.Scenario(**moved.to_dict()), seed) == approx(1.1 * before + 0.01)
    restated = moved.changed({YOUNG: 0.7})
    assert draws(restated, seed)[:, 0] == approx(before[:, 0])


def test_a_draw_that_is_moved_out_of_range_is_held_or_refused(seed):
    scenario = herd(**uncertain({"key": YOUNG, "low": 0.5, "high": 0.9}))
    held = scenario.changed({YOUNG: {"plus": 0.112}})
    assert "about 3.0% of the draws" in " ".join(wildpop.project(held).attrs["caveats"])
    assert stats.binomtest(int((draws(held, seed) == 1).sum()), 4000, 0.03).pvalue > 1e-4
    with pytest.raises(InputError, match=r"about 25.0% of the draws .* outside 0 to 1"):
        scenario.changed({YOUNG: {"plus": 0.2}})


def test_bounds_whose_every_site_repeats_the_base_still_open():
    scenario = herd(**uncertain({"key": YOUNG, "low": 0.6, "high": 0.8}), **sites(a={YOUNG: 0.7}))
    assert "taken as certain" in " ".join(wildpop.project(scenario).attrs["caveats"])


def test_an_edit_of_a_drawn_value_says_that_the_runs_go_on_drawing_it():
    with pytest.warns(Notice, match="whatever its stated value"):
        herd(**uncertain({"key": YOUNG, "low": 0.6, "high": 0.8})).changed({YOUNG: 0.701})


def test_an_edit_derives_again_and_says_so():
    crowded = herd(**density("ricker", K=60, acts_on="survival"))
    with pytest.warns(Notice, match="strength of density dependence is worked out again"):
        better = crowded.changed({YOUNG: 0.9})
    assert wildpop.project(better, years=300)["total"].iloc[-1] == approx(60)
    snow = herd(**environment(covariate=[{"rate": "survival", "values": [0, 1, 0, 1], "slope": 1}]))
    with pytest.warns(Notice, match="centre of environment.covariate.1 is worked out again"):
        deeper = snow.changed({"environment.covariate.1.values": {"plus": 2}})
    assert wildpop.project(deeper)["total"].tolist() == approx(wildpop.project(snow)["total"])


@pytest.mark.parametrize(
    "changes",
    [
        {"environment.covariate.2.values.plus": 2, "environment.covariate.1": "none"},
        {"environment.covariate.2": {"rate": "survival", "values": [12, 14] * 2, "slope": 0.2}},
    ],
)
def test_an_option_keeps_each_covariates_own_centre(changes):
    both = [{"rate": "survival", "values": [n, n + 2] * 2, "slope": 0.2} for n in (0, 10)]
    scenario = herd(**environment(covariate=both), option=[{"name": "new", "set": changes}])
    found = wildpop.show(scenario)
    assert any("keeps the centre" in line and line.endswith(" 11") for line in found.caveats)


def test_an_option_that_moves_density_to_another_rate_is_still_held_to_the_bases_rates():
    def size(base, changes):
        option = [{"name": "new", "set": {**changes, YOUNG: 0.9}}]
        scenario = herd(**density("ricker", K=60, acts_on=base), option=option)
        return wildpop.assess(scenario, replicates=50).options["size"][1]

    assert size("recruitment", {"density.acts_on": "survival"}) == size("survival", {})


def test_one_sex_can_be_changed_where_both_share_a_number(seed):
    scenario = herd(
        **uncertain({"key": YOUNG, "low": 0.6, "high": 0.8}), **sites(a={}, b={YOUNG: 0.5})
    )
    moved = scenario.changed({f"{YOUNG}.plus": 0.1}).changed({f"{YOUNG}.female.times": 0.5})
    assert values(moved, f"{YOUNG}.female") == {"a": 0.4, "b": 0.3}
    assert values(moved, f"{YOUNG}.male") == {"a": 0.8, "b": 0.6}
    assert draws(moved, seed) == approx((draws(scenario, seed) + 0.1) * [0.5, 1])


def test_bounds_for_a_site_replace_its_relative_value_and_follow_later_moves(seed):
    bounds = uncertain({"key": f"site.a.{YOUNG}", "low": 0.3, "high": 0.4})
    plain, relative = (herd(**bounds, **sites(a={YOUNG: own})) for own in (0.35, {"times": 0.5}))
    assert draws(relative, seed) == approx(draws(plain, seed))
    for key in (f"{YOUNG}.times", f"site.a.{YOUNG}.times"):
        for scenario in (plain, relative, herd(**bounds, **sites(a={}))):
            assert draws(scenario.changed({key: 1.1}), seed) == approx(1.1 * draws(plain, seed))


def test_an_option_cannot_state_a_drawn_value_in_another_shape():
    bounds = uncertain({"key": "stage.adult.survival", "low": 0.7, "high": 0.9})
    with pytest.raises(InputError, match="each run draws"):
        wildpop.show(herd(**bounds, option=[{"name": "new", "set": {"stage.adult.survival": 0.9}}]))


def test_a_cause_that_is_removed_at_a_site_takes_no_toll_there():
    scenario = herd(**sites(a={}, b={})).changed(
        {**CAUSES, "site.b.mortality.cause.cars.annual": 0.3}
    )
    ended = scenario.changed({"site.b.mortality.cause.cars": None})
    assert values(ended, "mortality.cause.cars.annual") == {"a": 0.15, "b": 0}


@pytest.mark.parametrize("key", ["mortality.cause.cars", "mortality.cause.cars.annual"])
def test_a_sites_own_set_can_remove_a_cause(key):
    scenario = herd().changed({**CAUSES, **sites(a={}, b={key: "none"})})
    more = scenario.changed({"site.*.mortality.cause.cars.annual.plus": 0.1})

    assert values(scenario, "mortality.cause.cars.annual") == {"a": 0.15, "b": 0}
    assert values(more, "mortality.cause.cars.annual") == {"a": 0.25, "b": 0}
    halved = scenario.changed({"site.*.mortality.cause.cars.annual.times": 0.5})
    assert "changes nothing" not in halved.source.assumed


def test_the_default_share_of_daughters_can_be_moved():
    key = "stage.adult.breeding.female_share"
    assert values(herd().changed({f"{key}.plus": 0.1}), key) == {None: 0.6}


RESTOCKED = {"release": [{"year": 1, "count": 2, "age": 2, "sex": "male", "sites": ["a"]}]}


@pytest.mark.parametrize(
    ("own", "changes", "message"),
    [
        ({}, {"site.b.release.1.count": 9}, "leave out the site 'b'"),
        ({}, {"site.b.release.*.count.times": 2}, "leave out the site 'b'"),
        ({"release.1.count": 3}, {"release.1.count": 9}, "the site 'a' keeps its own"),
    ],
)
def test_a_change_to_a_release_must_reach_a_site_that_it_selects(own, changes, message):
    with pytest.raises(InputError, match=f"would change nothing.*{message}"):
        herd(**RESTOCKED, **sites(a=own, b={})).changed(changes)


def test_a_sites_own_key_for_a_release_that_leaves_it_out_gets_a_notice():
    scenario = herd(**RESTOCKED, **sites(a={}, b={"release.1.count": 9}))
    assert any(
        "b: release.1.count has no effect" in each for each in wildpop.show(scenario).caveats
    )


def test_a_key_for_every_site_says_what_it_does_at_a_refuge():
    hunt = rules({"name": "all", "rate": 0.1}, threshold=5)
    scenario = herd(**hunt, **sites(a={}, b={"harvest": "none"}))
    with pytest.warns(Notice, match="passes over the site 'b'"):
        harder = scenario.changed({"site.*.harvest.rule.all.rate": 0.3})
    assert values(harder, "harvest.rule.all.rate") == {"a": 0.3}
    with pytest.warns(Notice, match="site.b: it had no harvest, so harvest.rate starts one"):
        scenario.changed({"harvest": {"rate": 0.1}}).changed({"site.*.harvest.rate": 0.3})


def test_a_relative_change_moves_the_initial_counts():
    changes = {"matrix.counts.times": 2}
    scenario = wildpop.load_scenario(np.array(POISSON_TURKEYS), initial=[1, 2, 3], changes=changes)
    assert scenario.matrix.counts == (2, 4, 6)


def test_a_saved_set_whose_whole_block_covers_an_earlier_key_still_opens():
    saved = {"harvest.rate": 0.2, "harvest": {"quota": 2}}
    with pytest.warns(Notice, match="harvest.rate is left out"):
        scenario = herd(harvest={"rate": 0.1}, **sites(a=saved, b={}))
    assert values(scenario, "harvest.quota") == {"a": 2}
    both = herd(**sites(a={"harvest.rate": 0.2, "harvest": {"rate": 0.1}}))
    assert "although it comes first" in " ".join(wildpop.project(both).attrs["caveats"])


def test_a_site_or_state_that_writes_a_rate_in_another_shape_is_reported():
    one_number = {"stage.adult.survival": 0.8}
    males = uncertain({"key": "stage.adult.survival.male", "low": 0.7, "high": 0.8})
    said = wildpop.project(herd(**males, **sites(a={}, b=one_number))).attrs["caveats"]
    assert any("the site 'b' keeps its own" in line and "certain" in line for line in said)
    states = environment(state=[{"probability": 0.5}, {"probability": 0.5, "set": one_number}])
    assert any("those states alone" in line for line in wildpop.sensitivity(herd(**states)).caveats)


def test_new_bounds_hold_as_they_are_written(seed):
    scenario = herd(**uncertain({"key": YOUNG, "low": 0.6, "high": 0.8}))
    changes = {f"{YOUNG}.plus": 0.1, "uncertainty.1.low": 0.7}
    with pytest.raises(InputError, match="give both low and high"):
        scenario.changed(changes)
    moved = scenario.changed({**changes, "uncertainty.1.high": 0.9})
    assert draws(moved, seed) == approx(draws(scenario, seed) + 0.1)


def test_a_sites_relative_quota_is_rounded_once():
    scenario = herd(harvest={"quota": 5}, **sites(a={}, b={"harvest.quota": {"times": 2}}))
    assert values(scenario.changed({"harvest.quota.times": 0.5}), "harvest.quota") == {
        "a": 3,
        "b": 5,
    }


@pytest.mark.parametrize(
    ("changes", "notice"),
    [
        ({"stage.*.survival.times": 0.9, f"{YOUNG}.plus": 0.1}, "where they meet both apply"),
        ({"harvest.compensation.times": 2}, "is 0, so times changes nothing"),
        ({"harvest.rate": 0.3, "site.*.harvest.rate": 0.2}, "harvest.rate changes nothing"),
        ({"site.a.harvest": {"rate": 0.2}}, "site.a: the whole of harvest .* drops its threshold"),
        ({"total": 50, "stage.*.count.times": 2}, "the counts are only its shares"),
        ({"environment.state.*.probability": 0.5}, "for the first year alone"),
    ],
)
def test_a_change_that_may_not_do_what_was_meant_gets_a_notice(changes, notice):
    scenario = herd(
        harvest={"rate": 0.1, "threshold": 5}, **sites(a={}, b={}), **PROCESSES["a chain of years"]
    )
    with pytest.warns(Notice, match=notice):
        scenario.changed(changes)


def test_a_sites_relative_rate_follows_the_harvest_grid():
    hunt = rules({"name": "hunt", "rate": 0.1})
    scenario = herd(**hunt, **sites(a={"harvest.rule.hunt.rate": {"times": 0.5}}))
    alone = wildpop.harvest(herd(**hunt), vary="hunt", replicates=0).policy["hunt"]
    found = wildpop.harvest(scenario, vary="hunt", replicates=0)
    assert found.policy["hunt"] == approx(2 * alone)
    one_rate = herd(harvest={"rate": 0.1}, **sites(a={"harvest.rate": {"times": 0.5}}))
    assert wildpop.harvest(one_rate, replicates=0).policy["rate"] == approx(2 * alone)
    assert wildpop.analyze(found.scenario).harvested_growth_rate == approx(1)


def test_a_sites_own_hunt_stays_when_the_grid_replaces_the_scenarios():
    scenario = herd(harvest={"rate": 0.1}, **sites(open={}, refuge={"harvest.rate": 0.0}))
    found = wildpop.harvest(scenario, rates=[0, 0.9], replicates=0)
    assert np.allclose(found.surface["lambda"], wildpop.analyze(herd()).growth_rate)
    assert any("'refuge' keeps its own harvest" in line for line in found.caveats)
