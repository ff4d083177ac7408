"""A block of uncertainty goes on drawing the same values, whatever else a change does."""

import numpy as np
import pytest
import tomlkit
from pytest import approx
from zoo import environment, herd, one_class, rules, sites, uncertain

import wildpop
from scenario.interventions import intervention
from scenario.policy import policies_of
from scenario.resolve.life_cycle import life_cycle
from wildpop import InputError, Notice

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

ADULT = "stage.adult.survival"
AGED = herd().changed(
    {
        "stage.young.ages": [1, 1],
        "stage.adult.ages": [2, 3],
        "stage.adult.count": [20, 20],
        ADULT: {"female": [0.8, 0.7], "male": [0.6, 0.5]},
    }
)
FORMS = [{"se": 0.05}, {"low": 0.6, "high": 0.8}, {"draws": [[0.6], [0.7], [0.75]]}]


def survival(scenario, seed):
    """Return each run's survival, as [run, type]."""
    model = life_cycle(scenario).environment
    return model.rates(model.draw([seed], range(64), 1), 0).survival[:, 0]


@pytest.mark.quick(8)
@pytest.mark.parametrize("form", FORMS, ids=lambda form: next(iter(form)))
@pytest.mark.parametrize("part", ["female", "2", "male.1"])
@pytest.mark.parametrize("short", [0.7, [0.7, 0.7], {"female": 0.7, "male": 0.7}], ids=str)
def test_a_key_for_one_sex_or_age_draws_the_same_however_a_site_writes_the_rate(
    form, part, short, seed
):
    block = uncertain({"key": f"site.*.{ADULT}.{part}", **form})
    in_full = {"female": [0.7, 0.7], "male": [0.7, 0.7]}
    brief, full = (AGED.changed({**block, **sites(a={}, b={ADULT: x})}) for x in (short, in_full))
    drawn = survival(brief, seed)

    assert drawn == approx(survival(full, seed))
    assert (drawn.std(axis=0) > 1e-9).sum() == (2 if part == "male.1" else 4)
    adult = np.tile([False, True, True], 4)
    male = adult & np.tile(np.repeat([False, True], 3), 2)
    for key, moved in {ADULT: adult, f"{ADULT}.male": male}.items():
        worse = brief.changed({key: {"times": 0.9}})
        assert survival(worse, seed) == approx(drawn * np.where(moved, 0.9, 1))


def test_a_standard_error_for_one_sex_reaches_a_state_with_one_number(seed):
    block = uncertain({"key": f"{ADULT}.male", "se": 0.05})
    brief, full = (
        herd(**block, **environment(state=[{"probability": 1, "set": {ADULT: x}}]))
        for x in (0.7, {"female": 0.7, "male": 0.7})
    )
    assert survival(brief, seed) == approx(survival(full, seed))


def test_a_sites_one_number_is_left_to_a_block_that_names_it_whole(seed):
    blocks = uncertain({"key": f"{ADULT}.male", "se": 0.05}, {"key": f"site.b.{ADULT}", "se": 0.02})
    drawn = survival(herd(**blocks, **sites(a={}, b={ADULT: 0.7})), seed)
    assert drawn[:, 5] == approx(drawn[:, 7]) and drawn[:, 5].std() == approx(0.02, rel=0.4)


def releases(*counts):
    each = enumerate(counts, start=1)
    return {"release": [{"year": n, "count": c, "age": 2, "sex": "male"} for n, c in each]}


def released(scenario, seed):
    """Return the least and the most that are released in each year, where nothing else lives."""
    barren = {"stage.*.count": 0, "stage.*.survival": 0}
    runs = wildpop.simulate(scenario.changed(barren), replicates=200, seed=seed, engine="counts")
    ends = runs.query("0 < year < 4").filter(regex="^(year|total_b|total)$").groupby("year")
    return ends.agg(["min", "max"]).to_numpy()[:, -2:].tolist()


def test_removing_a_block_never_hands_its_draws_to_the_next(seed):
    first, third = (
        herd(**releases(5, 20, 5), **uncertain({"key": f"release.{n}.count", "low": 4, "high": 6}))
        for n in (1, 3)
    )
    with pytest.raises(InputError, match="names a block by its position, and that block moves"):
        first.changed({"release.1": None})
    certain = first.changed({"release.1": None, "uncertainty.1": None})

    assert released(certain, seed) == [[0, 0], [20, 20], [5, 5]]
    assert released(third.changed({"release.1": None}), seed) == [[0, 0], [20, 20], [4, 6]]


def test_an_option_that_removes_an_earlier_block_keeps_each_runs_draws(seed):
    bounds = uncertain({"key": "release.2.count", "low": 10, "high": 90})
    base = life_cycle(herd(**releases(5, 50), **bounds))
    drawn = [
        life.environment.draw([seed], range(64), 1).parameters.scores
        for life in (base, intervention(base, {"release.1": None}))
    ]
    assert drawn[0] == approx(drawn[1])


def test_moved_draws_stay_with_their_block_when_an_earlier_one_goes(seed):
    bounds = uncertain({"key": "release.*.count", "low": 4, "high": 6})
    later = herd(**releases(5, 5, 5), **bounds).changed({"release.2.count.plus": 10})
    assert released(later.changed({"release.1": None}), seed) == [[0, 0], [14, 16], [4, 6]]


@pytest.mark.parametrize(("number", "second"), [(1, [20, 20]), (2, [19, 21])])
def test_a_block_keeps_its_number_at_a_site_that_removes_an_earlier_one(number, second, seed):
    low = (4, 19)[number - 1]
    bounds = uncertain({"key": f"release.{number}.count", "low": low, "high": low + 2})
    scenario = herd(**releases(5, 20), **bounds, **sites(a={}, b={"release.1": "none"}))
    doubled = {"option": [{"name": "More", "set": {"release.2.count.times": 2}}]}

    assert released(scenario, seed) == [[0, 0], second, [0, 0]]
    (sentence,) = wildpop.show(scenario.changed(doubled)).options["More"]
    assert "release 2 rises from 20 to 40 at each of 2 sites" in sentence


def test_a_rule_keeps_its_number_in_the_sensitivities():
    hunt = rules({"sex": "male", "rate": 0.1}, {"sex": "female", "rate": 0.2})
    scenario = herd(**hunt, **sites(b={"harvest.rule.1": "none"}))
    assert "site.b.harvest.rule.2.rate" in str(wildpop.sensitivity(scenario).to_dict())


@pytest.mark.parametrize(
    ("key", "changes", "brought"),
    [
        ("release.*.count", releases(5, 50), "release.2.count"),
        ("stage.*.fertility", {"stage.young.fertility": 0.02}, "stage.young.fertility"),
        (
            "stage.*.survival.male",
            {"stage.young.survival.female.times": 0.9},
            "young.survival.male",
        ),
    ],
)
def test_a_value_does_not_slip_under_a_wildcard_unnoticed(key, changes, brought):
    fertile = {"stage.adult.breeding": None, "stage.adult.fertility": 0.7, **releases(5)}
    scenario = herd().changed({**fertile, **uncertain({"key": key, "low": 0.6, "high": 0.8})})
    message = f"{brought} under the key of uncertainty.1"

    with pytest.raises(InputError, match=message):
        wildpop.show(scenario.changed({"option": [{"name": "New", "set": changes}]}))
    with pytest.warns(Notice, match=message):
        scenario.changed(changes)


def test_a_new_value_under_a_standard_error_is_the_mean_of_its_own_draws():
    scenario = herd(**releases(5), **uncertain({"key": "release.*.count", "se": 1}))
    more = scenario.changed({"option": [{"name": "New", "set": releases(5, 50)}]})
    assert "count 50" in wildpop.show(more).options["New"][0]


@pytest.mark.parametrize("counts", [(9, 5, 20), (20,), (20, 5)])
def test_a_list_that_is_given_whole_cannot_shift_the_block_that_a_key_names(counts):
    def dated(*counts):
        return {"release": [{"year": 1, "count": c, "age": 2, "sex": "male"} for c in counts]}

    for holder, keys in {
        "uncertainty.1": uncertain({"key": "release.1.count", "se": 1}),
        "site.a": sites(a={"release.1.count": 3}, b={}),
    }.items():
        with pytest.raises(InputError, match=f"{holder}: its key release.1.count names a block"):
            herd(**dated(5, 20), **keys).changed(dated(*counts))
    with pytest.warns(Notice, match="option.More: its key release.1.count names a block"):
        herd(**dated(5, 20), option=[{"name": "More", "set": {"release.1.count": 7}}]).changed(
            dated(*counts)
        )


def test_a_list_that_repeats_a_moved_value_keeps_its_moved_draws(seed):
    bounds = uncertain({"key": "release.1.count", "low": 4, "high": 6})
    moved = herd(**releases(5), **bounds).changed({"release.1.count.plus": 10})
    assert released(moved.changed(releases(15, 1)), seed) == [[14, 16], [1, 1], [0, 0]]


def test_moved_draws_reach_a_new_site_and_outlast_a_new_name(seed):
    key = "stage.young.survival"
    bounds = uncertain({"key": f"site.*.{key}", "low": 0.6, "high": 0.8})
    usual = survival(herd(**bounds, **sites(a={})), seed)[:, 0]
    halved = herd(**bounds, **sites(a={})).changed({f"{key}.times": 0.5})
    wider = halved.changed({"site": [{"name": "a"}, {"name": "b"}]})
    later = wider.changed({f"{key}.plus": 0.1}).changed({"site.a.name": "lake"})

    for column in (0, 4):
        assert survival(wider, seed)[:, column] == approx(usual / 2)
        assert survival(later, seed)[:, column] == approx(usual / 2 + 0.1)


@pytest.mark.parametrize(
    ("part", "changes"),
    [("female", {f"{ADULT}.male": 0.5}), ("2", {f"{ADULT}.female.times": 0.9})],
)
def test_an_option_may_part_the_sexes_beside_a_drawn_value(part, changes):
    bounds = uncertain({"key": f"{ADULT}.{part}", "low": 0.6, "high": 0.8})
    option = {"option": [{"name": "New", "set": changes}]}
    assert wildpop.show(AGED.changed({ADULT: 0.7, **bounds, **option})).options["New"]


@pytest.mark.parametrize("form", FORMS[:2], ids=lambda form: next(iter(form)))
@pytest.mark.parametrize(
    ("key", "vary"),
    [("harvest.rule.*.rate", "old"), ("harvest.rule.old.rate", "old"), ("harvest.rule", "all")],
)
def test_the_harvest_grid_runs_its_policy_and_not_a_draw(form, key, vary, seed):
    hunt = rules(
        {"name": "young", "stages": ["young"], "rate": 0.7},
        {"name": "old", "stages": ["adult"], "rate": 0.7},
    )
    scenario = herd(**hunt, **uncertain({"key": key, **form})).changed({"years": 1})
    found = wildpop.harvest(scenario, vary=vary, at=1.0, replicates=200, seed=seed)
    young, adults = (sum(vars(stage.count).values()) for stage in scenario.stage)
    expected = adults + young * (1 if vary == "all" else 0.7)

    assert found.animals.loc["mean_yield", "estimate"] == approx(expected, abs=1)
    assert any("no longer draw" in each for each in found.caveats)


def test_a_sites_own_hunt_and_the_other_columns_of_a_file_stay_uncertain_in_the_grid():
    blocks = uncertain(
        {"key": "harvest.rate", "se": 0.02},
        {
            "key": ["harvest.compensation", "stage.young.survival"],
            "draws": [[0.4, 0.6], [0.6, 0.8]],
        },
    )
    hunt = {"harvest": {"rate": 0.1, "compensation": 0.5}}
    scenario = herd(**hunt, **blocks, **sites(a={}, b={"harvest.rate": 0.2}))
    left = policies_of(scenario, [], None).at([0.3]).uncertainty
    assert (left[0].keys, left[1]) == (("site.b.harvest.rate",), scenario.uncertainty[1])


def test_an_option_that_only_swaps_two_effects_says_so():
    both = [{"rate": "survival", "formula": text} for text in ("base / 2", "min(base, 0.5)")]
    swap = herd(effect=both, option=[{"name": "Swap", "set": {"effect": both[::-1]}}])
    assert wildpop.show(swap).options["Swap"] == (
        "The order of the effect blocks changes from [1, 2] to [2, 1].",
    )


def test_a_sites_own_list_keeps_its_positions_when_the_base_loses_a_block(seed):
    bounds = uncertain({"key": "site.b.release.2.count", "low": 6, "high": 8})
    scenario = herd(**releases(5, 20), **bounds, **sites(a={}, b=releases(3, 7)))
    without = scenario.changed({"release.1": None})  # which removes the site's first one too
    assert released(without, seed) == [[0, 0], [6, 8], [0, 0]]


def test_a_states_key_follows_a_site_that_it_names_by_position():
    state = {"probability": 1, "set": {"site.2.stage.young.survival": 0.1}}
    scenario = herd(**sites(a={}, b={}, c={}), **environment(state=[state]))
    rates = wildpop.show(scenario.changed({"site.a": None})).rates
    assert set(rates.query("value == 0.1")["site"]) == {"b"}


@pytest.mark.parametrize("moved", [[{"times": 2}], [3], [{"key": 3}]])
@pytest.mark.parametrize("changes", [{}, {"years": 3}, {"stage.young.survival.times": 0.9}])
def test_a_damaged_record_of_moves_is_refused(moved, changes, tmp_path):
    block = {"key": "stage.young.survival", "se": 0.1, "moved": moved}
    (file := tmp_path / "s.toml").write_text(tomlkit.dumps(herd().to_dict() | uncertain(block)))
    with pytest.raises(InputError, match="moved"):
        wildpop.load_scenario(file, changes=changes)


@pytest.mark.parametrize("form", [{"se": 0.02}, {"low": 0.05, "high": 0.15}], ids=str)
@pytest.mark.parametrize("own", [[0.1, 0.2, 0.1, 0.1], "0.1 * N / (N + 1)"], ids=str)
def test_a_site_whose_rate_cannot_be_drawn_is_named(form, own):
    def told(key):
        keys = {"harvest": {"rate": 0.1}, **uncertain({"key": key, **form})}
        scenario = herd(**keys, **sites(a={}, b={"harvest.rate": own}))
        return [text for text in wildpop.show(scenario).caveats if "does not draw it" in text]

    [notice] = told("harvest.rate")
    assert "harvest.rate" in notice and "'b'" in notice and "'a'" not in notice
    assert told("site.a.harvest.rate") == []


def test_a_stages_own_survival_is_said_to_replace_that_of_its_status():
    def told(scenario, value):
        caveats = wildpop.show(scenario.changed({ADULT: value})).caveats
        return any("whatever an animal's status" in text for text in caveats)

    wolves = wildpop.load_scenario("isle-royale-wolves")
    own = wolves.to_dict()
    own["stage"][1]["survival"] = 0.7
    assert told(wolves, 0.8)
    assert not told(wildpop.Scenario(**own), 0.8) and not told(herd(), 0.8)


def test_a_new_standard_error_holds_as_it_is_written(seed):
    halved = herd(**uncertain({"key": "stage.young.survival", "se": 0.05})).changed(
        {"stage.young.survival.times": 0.5, "uncertainty.1.se": 0.02}
    )
    stated = herd(**uncertain({"key": "stage.young.survival", "se": 0.02})).changed(
        {"stage.young.survival": 0.35}
    )
    assert survival(halved, seed) == approx(survival(stated, seed))


@pytest.mark.parametrize("bounds", [{}, {"uncertainty.1.low": 0.6, "uncertainty.1.high": 0.8}])
def test_draws_are_said_to_follow_only_if_they_do(bounds):
    option = {"name": "Worse", "set": {"stage.young.survival.times": 0.5, **bounds}}
    block = uncertain({"key": "stage.young.survival", "low": 0.6, "high": 0.8})
    [words] = wildpop.show(herd(**block, option=[option])).options["Worse"]
    assert ("draw of it follows" in words) == (not bounds)


@pytest.mark.parametrize(("part", "classes"), [("female", 2), ("2", 2), ("male.1", 1)])
def test_show_marks_only_the_sex_or_age_that_is_drawn(part, classes):
    scenario = AGED.changed({ADULT: 0.7, **uncertain({"key": f"{ADULT}.{part}", "se": 0.05})})
    rates = wildpop.show(scenario).rates.query("rate == 'survival'")
    marked = rates["drawn_from"].notna().to_numpy()
    assert marked.sum() == classes
    assert (marked == (survival(scenario, 0).std(axis=0) > 1e-9)).all()


@pytest.mark.parametrize("scope", ["", "site.*."])
def test_a_relative_change_meets_a_key_that_a_site_has_removed(scope):
    hunt = {"rate": 0.1, "threshold": 20}
    places = sites(a={}, refuge={"harvest.rate": "none"}, free={"harvest.threshold": "none"})
    changes = {f"{scope}harvest.rate.plus": 0.05, f"{scope}harvest.threshold.plus": 5}
    with pytest.warns(Notice, match="refuge: its hunt was removed, and stays closed"):
        life = life_cycle(herd(harvest=hunt, **places).changed(changes))
    found = [(site.harvest.rate, site.harvest.threshold) for site in life.sites]
    assert found == [(0.15, 25), (0, 25), (0.15, 5)]


@pytest.mark.parametrize("plus", [0.05, -0.05])
@pytest.mark.parametrize("scope", ["", "site.*."])
def test_a_cause_that_a_site_has_removed_does_not_come_back(plus, scope):
    causes = [{"name": "road", "annual": 0.15}, {"name": "natural", "annual": 0.15}]
    scenario = one_class(100, 0.7).changed(
        {
            "stage.all.survival": None,
            "mortality": {"cause": causes},
            **sites(mainland={}, island={"mortality.cause.road": "none"}),
        }
    )
    with pytest.warns(Notice, match="island: that cause of death was removed"):
        life = life_cycle(scenario.changed({f"{scope}mortality.cause.road.annual.plus": plus}))
    assert life.environment.states[0].survival == approx([0.7 - plus, 0.85])


@pytest.mark.parametrize("value", [{"times": 0}, None], ids=str)
@pytest.mark.parametrize("hunt", [{"rule": [{"name": "r", "rate": 0.2}]}, {"quota": 3}], ids=str)
def test_a_site_that_hunts_in_another_way_is_said_to_go_on(value, hunt):
    places = sites(a={}, b={"harvest": hunt}, refuge={"harvest": "none"})
    with pytest.warns(Notice, match="does not reach the site 'b', where the hunt has no 'rate'"):
        herd(harvest={"rate": 0.2}, **places).changed({"harvest.rate": value})


def test_the_last_release_can_go_although_a_site_has_none():
    scenario = herd(**releases(5), **sites(a={}, b={"release": "none"}))
    assert not any(site.release for site in life_cycle(scenario.changed({"release.1": None})).sites)


@pytest.mark.parametrize("own", [{}, {"harvest.rate": 0.3}], ids=str)
def test_closing_the_last_drawn_hunt_names_the_block_that_must_go(own):
    block = uncertain({"key": "harvest.rate", "se": 0.05})
    scenario = herd(harvest={"rate": 0.2}, **block, **sites(a=own, refuge={"harvest": "none"}))
    with pytest.raises(InputError, match=r"set uncertainty.1 to none too\)$"):
        scenario.changed({"site.a.harvest.rate": None})
    closed = scenario.changed({"site.a.harvest.rate": None, "uncertainty.1": None})
    assert life_cycle(closed).sites[0].harvest.rate == 0
