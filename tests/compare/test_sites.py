"""Sites, seasons and the further forms of density dependence, against theory and papers."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from processes import PROCESSES
from zoo import LATE, LINKS, PACKS, POOR, density, genetics, herd, lifelong, one_class, rules, sites

import wildpop
from scenario.resolve.life_cycle import life_cycle

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
ENGINES = [("compiled", 4000), ("counts", 4000), ("mesa", 150)]


def birds(fertilities, first, later, rates):
    """The examples of Hunter and Caswell (2005), in which only the first class moves."""

    def matrix(row):
        size = len(row)
        entries = np.diag([first] + [later] * (size - 2), k=-1)
        entries[0], entries[-1, -1] = row, later
        return entries.tolist()

    one, two = map(matrix, fertilities)
    young = {"stages": ["class_1"]}
    links = (("one", "two", rates[0], young), ("two", "one", rates[1], young))
    return wildpop.Scenario(
        name="Birds",
        years=10,
        matrix={"projection": one, "counts": [60 // len(one)] * len(one)},
        **sites(*links, one={}, two={"matrix.projection": two}),
    )


PEREGRINE = birds([[0, 0.2556], [0, 0.1908]], 0.72, 0.77, (0.27, 0.27))
GULL = birds([[0, 0.096, 0.16, 0.224, 0.32], [0, 0.1, 0.16, 0.2, 0.2]], 0.8, 0.82, (0.25, 0.375))


@pytest.mark.parametrize(
    ("scenario", "alone", "together", "kinds"),
    [
        (PEREGRINE, [0.961417, 0.919417], 0.943322, ["sink", "sink"]),
        (GULL, [1.010920, 0.968299], 0.997086, ["source", "sink"]),
    ],
)
def test_the_published_lambdas(scenario, alone, together, kinds):
    found = wildpop.analyze(scenario)

    assert found.growth_rate == pytest.approx(together, abs=1e-6)
    assert found.sites["lambda_alone"].tolist() == pytest.approx(alone, abs=1e-6)
    assert found.sites["kind"].tolist() == kinds
    assert wildpop.sensitivity(scenario).rates["elasticity"].sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [PEREGRINE, GULL])
def test_the_birds_are_equivalent_in_both_engines(scenario, seed):
    result = wildpop.compare(scenario, seed=seed)

    assert result.verdict == "equivalent"
    assert {check.engine for check in result.checks} == {"compiled", "mesa"}


SITE = st.fixed_dictionaries(
    {
        "stage.young.survival": st.floats(0.1, 0.9),
        "stage.adult.count": st.fixed_dictionaries(
            {"female": st.integers(0, 30), "male": st.integers(0, 3)}
        ),
        "stage.adult.breeding.litter.mean": st.floats(0.5, 2.5),
    }
)
LOCAL = [
    "need for a mate", "harvest threshold", "quota after breeding", "quotas in two seasons",
    "releases", "jensen above K", "ceiling on survival", "ceiling on recruitment", "catastrophes",
    "ricker on survival", "polygyny with a limit", "lifelong survival", "a chain of years", "packs",
]  # fmt: skip


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.lists(SITE, min_size=2, max_size=3), st.sampled_from(LOCAL))
def test_without_dispersal_sites_are_separate_scenarios(seed, sets, process):
    base = herd().changed({**PROCESSES, "lifelong survival": lifelong(survival=0.05)}[process])
    joined = base.changed(sites(**{f"s{n}": keys for n, keys in enumerate(sets)}))
    engines = {"compiled": 1500, "mesa": 12} | ({} if base.packs else {"counts": 1500})
    last = {
        engine: wildpop.simulate(joined, replicates=runs, engine=engine, seed=seed).query(
            "year == 4"
        )
        for engine, runs in engines.items()
    }
    projection = wildpop.project(joined)
    for number, keys in enumerate(sets):
        alone, column = base.changed(keys), f"total_s{number}"
        apart = wildpop.simulate(alone, replicates=1500, seed=seed + 1).query("year == 4")["total"]

        assert projection[column].tolist() == pytest.approx(
            wildpop.project(alone)["total"].tolist(), rel=1e-4
        )
        for engine, runs in engines.items():
            error = max(apart.std(), last[engine][column].std()) * math.sqrt(1 / runs + 1 / 1500)
            assert last[engine][column].mean() == pytest.approx(
                apart.mean(), abs=5.5 * error + 1e-9
            )


@settings(max_examples=20, deadline=None, derandomize=True, phases=[Phase.generate])
@given(
    st.lists(
        st.tuples(st.permutations("abcd"), st.floats(0, 0.25), st.sampled_from([None, "male"])),
        max_size=4,
    ),
    st.sampled_from(["compiled", "counts", "mesa"]),
)
def test_free_dispersal_conserves_the_animals(seed, ways, engine):
    links = [(ends[0], ends[1], rate, {"sex": sex}) for ends, rate, sex in ways]
    immortal = one_class({"female": 7, "male": 5}, 1, years=4, sexes=2)
    scenario = immortal.changed(sites(*links, a={}, b={}, c={}, d={"stage.all.count": 0}))
    runs = wildpop.simulate(scenario, replicates=8, engine=engine, seed=seed)

    assert set(runs["total"]) == set(runs.filter(like="total_").sum(axis=1)) == {36}
    assert set(runs.filter(like="_male").sum(axis=1)) == {15}
    assert wildpop.project(scenario)["total"].tolist() == pytest.approx([36] * 5)


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_a_lone_wanderer_gives_each_sites_risk(engine, runs, seed):
    links = (("a", "b", 0.5, {"survival": 0.8}), ("b", "a", 0.25))
    scenario = one_class(1, 1, years=2).changed(sites(*links, a={}, b={"stage.all.count": 0}))
    risk = wildpop.extinction_risk(scenario, replicates=8 * runs, engine=engine, seed=seed)
    found, margin = risk.sites.set_index("site"), 4.5 * math.sqrt(0.25 / (8 * runs))

    # It stays twice (0.25), leaves and returns (0.1), ends at b (0.5) or dies on the way (0.15).
    assert risk.curve["exact"].iloc[-1] == pytest.approx(0.15)
    assert risk.summary.loc["extinction", "estimate"] == pytest.approx(0.15, abs=margin)
    assert found["empty"].tolist() == pytest.approx([0.65, 0.5], abs=margin)
    assert found["extinction"].tolist() == pytest.approx([0.75, 0.1], abs=margin)
    assert found["recolonised"].tolist() == pytest.approx([0.1 / 0.75, 0], abs=margin)
    assert wildpop.project(scenario)["variance"].iloc[-1] == pytest.approx(0.15 * 0.85)


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_reversed_flow_is_different(engine, seed):
    right, wrong = (herd().changed(sites((*ends, 0.15), a={}, b={})) for ends in ("ab", "ba"))
    result = wildpop.compare(
        wrong, against=right, engine=engine, replicates=100, seed=seed, workers=1
    )
    assert result.verdict == "different"


def test_density_of_the_total_is_different(seed):
    class FeelsEveryone(wildpop.Animal):
        def newborn_chance(self):
            return 0.8 / (1 + 0.005 * self.model.total)

    scenario = herd().changed(
        {
            **density("beverton-holt", strength=0.005, acts_on="recruitment"),
            **sites(*LINKS, a={}, b={}),
        }
    )
    result = wildpop.compare(scenario, agent=FeelsEveryone, replicates=60, seed=seed, workers=1)
    assert result.verdict == "different"


def test_mates_share_a_site_and_a_disperser_leaves_its_pack(seed):
    for changes in (PROCESSES["sites of kin and lifelong mates"], PROCESSES["sites of packs"]):
        model = wildpop.Population(herd().changed(changes), seed=seed)
        for _ in range(3):
            model.step()
        model._begin_year()
        model.choose_mates()
        pairs = [(a.site, a.mate.site) for a in model.animals if a.mate]
        homes = [(a.site, "ab"[a.pack.site]) for a in model.animals if getattr(a, "pack", None)]

        assert pairs
        assert [pair for pair in pairs + homes if pair[0] != pair[1]] == []


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_sites_share_so_much_of_their_weather(correlation, seed):
    variation = {"rate": "fertility", "sd": 0.3, "scale": "log", "autocorrelation": 0.5}
    environment = {"variation": [variation], "site_correlation": correlation}
    scenario = one_class(1, 0, years=2, fertility=1).changed(
        {**sites(a={}, b={}), "environment": environment}
    )
    environment = life_cycle(scenario).environment
    logs = np.log(
        environment.rates(environment.draw([seed], range(30_000), 2), np.arange(2)).fertility
    )

    expected = 0.09 * np.kron([[1, 0.5], [0.5, 1]], [[1, correlation], [correlation, 1]])
    assert np.cov(logs.reshape(-1, 4).T) == pytest.approx(expected, abs=0.004)


def test_a_studbook_places_its_animals_and_keeps_their_kinship():
    book = [{"id": "m", "sex": "female"}, {"id": "f", "sex": "male"}]
    book += [
        {"id": name, "sex": sex, "born": -2, "alive": True, "site": site, **parents}
        for name, sex, site, parents in (
            ("x", "female", "b", {"mother": "m", "father": "f"}),
            ("y", "male", "a", {}),
            ("z", "male", "b", {"mother": "m", "father": "f"}),
        )
    ]
    x, y, z = wildpop.Population(
        herd().changed({**genetics(1, pedigree=book), **sites(a={}, b={})})
    ).animals

    assert (x.site, y.site, z.site, x.kinship(z), x.kinship(y)) == ("b", "a", "b", 0.25, 0)


def test_a_hundred_sites_of_twenty_classes(seed):
    links = [(f"s{n}", f"s{(n + 1) % 100}", 0.1) for n in range(100)]
    ages = {"stage.adult.ages": [2, 10], "stage.adult.count": [2] * 9}
    alone = herd().changed(ages)
    ring = alone.changed(sites(*links, **{f"s{n}": {} for n in range(100)}))
    expected = 100 * wildpop.project(alone)["total"].iloc[-1]

    assert wildpop.project(ring)["total"].iloc[-1] == pytest.approx(expected)
    assert wildpop.summarize_runs(ring, replicates=20, seed=seed)["mean"].iloc[-1] == pytest.approx(
        expected, rel=0.03
    )


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (
            "dispersal.3.rate=0.8",
            "dispersal.3.rate = 0.8: the rates at which 'young_female_a' leaves 'a' then sum",
        ),
        ("dispersal.2.to=c", "dispersal.2.to: there is no site 'c'"),
        ("site.2.name=a", "site: the name 'a' is used twice"),
        (
            'harvest.rule=[{rate = 0.1, sites = ["c"]}]',
            "harvest.rule.1.sites: there is no site 'c'",
        ),
        ("site.b.stage.young.survival=2", "site.b: stage.young.survival = 2: must be at most 1"),
        ("site.b.years=9", "site.b: set: 'years' cannot differ between sites"),
        ("dispersal.1.to=a", "dispersal.1: leads from 'a' to itself"),
    ],
)
def test_bad_sites_are_named(cli, tmp_path, setting, words):
    import tomli_w

    (tmp_path / "s.toml").write_text(
        tomli_w.dumps(herd().changed(sites(*LINKS, a={}, b=POOR)).to_dict())
    )
    found = cli("project", "s.toml", "--set", setting)

    assert found.code == 2
    assert words in found.err


@pytest.mark.slow
def test_results_show_the_sites(seed, tmp_path):
    choices = [{"name": "Guard b", "set": {"site.b.stage.young.survival": 0.9}}]
    scenario = herd(option=choices, packs=PACKS).changed(sites(*LINKS, a={}, b=POOR))
    found = wildpop.assess(scenario, replicates=300, seed=seed)
    result = wildpop.compare(scenario, engine="compiled", replicates=50, seed=seed)

    assert found.sites.query("site == 'b'")["mean"].diff().iloc[-1] > 2
    assert "Site by site" in found.save(tmp_path / "a").read_text()
    assert "<h2>Sites</h2>" in result.save(tmp_path / "c").read_text()
    assert set(wildpop.life_histories(scenario, replicates=1)["site"]) == {"a", "b"}


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_two_seasons_take_the_same_animals(engine, runs, seed):
    seasons = rules({"rate": 0.2}, {"rate": 0.25, **LATE}, compensation=0.5)
    scenario = one_class(100, 0.5, fertility=1).changed(seasons)
    last = wildpop.simulate(scenario, replicates=runs, engine=engine, seed=seed).query("year == 1")

    # 80 breed, 40 are taken in all, and 100 x 0.5 x (1 - 0.5 x 0.4) live.
    assert wildpop.project(scenario)[["total", "harvested"]].iloc[1].tolist() == pytest.approx(
        [120, 40]
    )
    assert [last["total"].mean(), last["harvested"].mean()] == pytest.approx(
        [120, 40], abs=55 / runs**0.5
    )


def test_harvest_varies_both_seasons():
    found = wildpop.harvest(
        one_class(100, 0.6, fertility=0.8),
        vary=["spring=before-breeding", "fall=after-breeding"],
        rates=[0, 0.1, 0.3],
        replicates=10,
    ).surface
    assert found["lambda"].tolist() == pytest.approx(
        ((1 - found["spring"]) * (0.8 + 0.6 * (1 - found["fall"]))).tolist()
    )


def test_the_theta_logistic_is_the_textbooks():
    scenario = one_class(20, 0.8, years=6, fertility=0.5).changed(
        density("theta-logistic", K=100, theta=2.5, acts_on="recruitment")
    )
    sizes = [20]
    for _ in range(6):
        sizes.append(sizes[-1] * (1 + 0.3 * (1 - (sizes[-1] / 100) ** 2.5)))
    assert wildpop.project(scenario)["total"].tolist() == pytest.approx(sizes)


@pytest.mark.parametrize("model", ["beverton-holt", "ricker"])
@pytest.mark.parametrize("acts_on", ["recruitment", "survival"])
@pytest.mark.parametrize("census", ["pre-breeding", "post-breeding"])
def test_a_population_settles_at_its_stated_equilibrium(model, acts_on, census):
    scenario = herd(years=600, census=census).changed(density(model, K=300, acts_on=acts_on))
    assert wildpop.project(scenario)["total"].iloc[-1] == pytest.approx(300, rel=1e-6)


def test_a_sink_has_no_equilibrium_and_a_short_k_is_refused():
    with pytest.raises(wildpop.InputError, match=r"density.K: there is no equilibrium"):
        one_class(9, 0.5, fertility=0.2).changed(density("ricker", K=50, acts_on="survival"))
    with pytest.raises(wildpop.InputError, match="has 2 yearly values, but the run has 4"):
        herd().changed(density("jensen", K=[50, 60]))


@pytest.mark.parametrize("engine", ["compiled", "counts", "mesa"])
def test_a_ceiling_follows_its_years(engine):
    scenario = one_class(50, 1, years=3, fertility=3).changed(
        density("ceiling", K=[40, 60, 20], acts_on="survival")
    )
    assert wildpop.simulate(scenario, replicates=1, engine=engine)["total"].tolist() == [
        50,
        40,
        60,
        20,
    ]
