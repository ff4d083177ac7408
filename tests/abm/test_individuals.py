"""Mates, kinship and lifelong differences in both engines, against theory and known values."""

import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from zoo import CASES, PACKS, genetics, herd, lifelong, mating, one_class, pair_bonded

import wildpop
from abm.runs import Roll
from compare.runs.ensemble import Ensemble
from compare.runs.settings import Settings
from matrix.processes.kinship import kinship_with_mates
from scenario.resolve.life_cycle import life_cycle
from wildpop import InputError

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
both_engines = pytest.mark.parametrize("engine", ["compiled", "mesa"])
INBRED = wildpop.load_scenario(CASES / "inbred.toml")


def near(sample, truth, its_error=0.0):
    sample = pd.Series(sample).dropna().astype(float)
    return abs(sample.mean() - truth) < 4.5 * math.hypot(sample.sem(), its_error) + 1e-9


def rolls(scenario, engine, replicates, seed):
    """Each run's animals, a row for each at each census but the last."""
    ensemble = Ensemble(life_cycle(scenario), engine, Settings(seed, workers=1))
    for runs in ensemble.map(replicates, lambda runs: runs, followed=replicates):
        sizes = runs.totals[:, :-1]
        for run, rows in enumerate(np.split(runs.roll, sizes.sum(axis=1).cumsum()[:-1])):
            table = pd.DataFrame(rows, columns=[column.name.lower() for column in Roll])
            yield (
                table.assign(census=np.repeat(range(sizes.shape[1]), sizes[run])),
                runs.genes[run] if scenario.genetics else None,
            )


# An independent simulator's mean total, extinction, F and diversity in year 50, with their errors.
REFERENCE = {
    0: [(34.936, 0.010), (0.0536, 0.0002), (0.3178, 0.0001), (0.6525, 0.0001)],
    3.02: [(2.656, 0.008), (0.6438, 0.0007), (0.2916, 0.0002), (0.5446, 0.0003)],
}


# Under the load most runs end at 0, and the mean of a few dozen is too skewed for `near`.
@pytest.mark.parametrize(
    ("load", "engine", "replicates"),
    [
        (3.02, "compiled", 10_000),
        (0, "mesa", 60),
        pytest.param(0, "compiled", 10_000, marks=pytest.mark.slow),
        *(pytest.param(load, "mesa", 1000, marks=pytest.mark.slow) for load in REFERENCE),
    ],
)
def test_a_closed_population_matches_an_independent_simulator(load, engine, replicates, seed):
    scenario = INBRED.changed({"genetics.lethal_equivalents": load})
    last = wildpop.simulate(scenario, engine=engine, replicates=replicates, seed=seed).query(
        "year == 50"
    )
    total, (risk, _), *genes = REFERENCE[load]

    assert near(last["total"], *total)
    assert stats.binomtest(int((last["total"] == 0).sum()), replicates, risk).pvalue > 1e-5
    assert near(last["inbreeding"], *genes[0]) and near(last["gene_diversity"], *genes[1])
    assert (last["inbreeding"].isna() == (last["total"] == 0)).all()


@both_engines
def test_repeated_full_sib_mating(engine):
    # A line lasts for as long as each litter of two is a brother and a sister.
    runs = wildpop.simulate(pair_bonded(2, years=5, **genetics(0)), engine=engine, replicates=300)
    by_year = runs.dropna().groupby("year")
    assert by_year["inbreeding"].unique().map(list).tolist() == [
        [0],
        [0],
        [0.25],
        [0.375],
        [0.5],
        [0.59375],
    ]
    assert by_year["gene_diversity"].first()[:2].tolist() == [0.75, 0.625]


def studbook(*rows):
    return pd.DataFrame(rows, columns=["id", "mother", "father", "sex", "birth year", "alive"])


IMMIGRANTS_LINE = studbook(
    ("him", None, None, "M", -9, "no"),
    ("her", None, None, "F", -9, "no"),
    ("daughter", "her", "him", "F", -6, "yes"),
    ("son", "daughter", "him", "M", -3, "yes"),
)


@both_engines
def test_a_daughter_with_her_father_and_then_with_their_son(engine):
    line = pair_bonded(3).changed(
        {"stage.all.stays": True, **genetics(0, pedigree=IMMIGRANTS_LINE)}
    )
    runs = wildpop.simulate(line, engine=engine, replicates=2)
    assert runs["inbreeding"].tolist() == [(0 + 0.25) / 2, 0.375] * 2


def test_life_histories_give_the_father_and_the_true_age():
    line = pair_bonded(1).changed(
        {"stage.all.stays": True, **genetics(0, pedigree=IMMIGRANTS_LINE)}
    )
    lives = wildpop.life_histories(line)
    assert lives[["born", "inbreeding"]].to_numpy().tolist() == [[-6, 0], [-3, 0.25], [0, 0.375]]
    assert lives[["mother", "father"]].iloc[-1].tolist() == [1, 2]

    wolves = wildpop.life_histories("isle-royale-wolves").set_index("id")
    assert set(wolves.loc[wolves.query("origin == 'born'")["father"], "sex"]) == {"male"}


@pytest.mark.quick(1)
@both_engines
@pytest.mark.parametrize("name", ["herd", "packs"])
def test_neutral_alleles_are_homozygous_as_often_as_f_says(engine, name, seed):
    scenario = INBRED if name == "herd" else wildpop.load_scenario("isle-royale-inbred")
    scenario, loci = scenario.changed({"genetics.lethal_equivalents": 0, "years": 25}), 4000
    rng, gaps = np.random.default_rng(seed), []
    for roll, genes in rolls(scenario, engine, 4, seed):
        alleles = {}
        for animal in roll.sort_values("id").drop_duplicates("id").itertuples():
            alleles[animal.id] = np.array([[2 * animal.id], [2 * animal.id + 1]]).repeat(loci, 1)
            for side, parent in enumerate((animal.mother, animal.father) if animal.mother else ()):
                alleles[animal.id][side] = alleles[parent][rng.integers(2, size=loci), range(loci)]
        if living := [alleles[id] for id in roll.query("census == 24")["id"]]:
            pool = np.vstack(living)
            assert near(np.mean([a == b for a, b in living], axis=0), genes[24, 0])
            assert near((pool[:, None] != pool).mean(axis=(0, 1)), genes[24, 1])
            gaps.append(genes[24, 0])
    assert max(gaps) > 0.05


SIBS = studbook(
    ("a", None, None, "f", -5, 0), ("b", None, None, "m", -5, 0),
    ("c", "a", "b", "f", -1, 1), ("d", "a", "b", "m", -1, 1),
)  # fmt: skip


@pytest.mark.quick(3)
@pytest.mark.parametrize(("engine", "replicates"), [("compiled", 30_000), ("mesa", 1000)])
@pytest.mark.parametrize("share", [0, 0.5, 1])
@pytest.mark.parametrize(
    "related", [{"pedigree": SIBS}, {"founder_kinship": 0.25}], ids=["book", "stated"]
)
def test_full_sibs_young_survive_at_exp_of_a_quarter_of_b(engine, replicates, share, related, seed):
    sibs = pair_bonded(4, **genetics(3, lethal_share=share, **related))
    runs = wildpop.simulate(sibs, engine=engine, replicates=replicates, seed=seed, workers=1)
    assert near(runs.query("year == 1")["total"] / 4, math.exp(-3 / 4))


@pytest.mark.quick(1)
@pytest.mark.parametrize(("engine", "replicates"), [("compiled", 2000), ("mesa", 40)])
def test_lethals_are_purged(engine, replicates, seed):
    purged = INBRED.changed(
        {"genetics.lethal_share": 1, "stage.adult.breeding.newborn_survival": 0.8}
    )
    runs = wildpop.simulate(purged, engine=engine, replicates=replicates, seed=seed)
    load = runs.groupby("year")["lethals"].mean()

    assert near(runs.query("year == 0")["lethals"], 2 * 3.02)
    assert load[0] > load[25] > load[50] and load[50] < 0.7 * load[0]


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("engine", "replicates"), [("compiled", 5000), ("counts", 5000), ("mesa", 40)]
)
def test_the_frail_die_first(engine, replicates, seed):
    cohort = one_class(1000, 0.7, years=10).changed(lifelong(survival=0.15))
    runs = wildpop.simulate(cohort, engine=engine, replicates=replicates, seed=seed)
    projected = wildpop.project(cohort).loc[[5, 10]]

    assert near(runs.query("year == 5")["total"], 241.43) and near(
        runs.query("year == 10")["total"], 98.24
    )
    assert projected["total"].tolist() == pytest.approx([241.43, 98.24], abs=0.006)
    assert projected["total_if_alike"].tolist() == pytest.approx([168.07, 28.25], abs=0.006)
    assert projected["variance"][5] == pytest.approx(241.43 * (1 - 0.24143), abs=0.01)


@pytest.mark.parametrize("engine", ["compiled", "mesa", "counts"])
@pytest.mark.parametrize(
    ("system", "males", "litters"),
    [
        (mating("polygyny"), 2, 10),
        (mating("polygyny"), 0, 0),
        (mating("polygyny", max_mates=3), 2, 6),
        (mating("monogamy", bond="year"), 2, 2),
    ],
)
def test_a_shortage_of_males_costs_births(engine, system, males, litters):
    scenario = pair_bonded(1).changed({**system, "stage.all.count": {"female": 10, "male": males}})
    assert set(
        wildpop.simulate(scenario, engine=engine, replicates=5).query("year == 1")["total"]
    ) == {litters}


@both_engines
@pytest.mark.parametrize("bond", ["life", "year"])
def test_a_bond_for_life_ends_only_with_a_death(engine, bond, seed):
    ((roll, _),) = rolls(herd(years=6, **mating("monogamy", bond=bond)), engine, 1, seed)
    females = roll.query("type == 1 and mate > 0")
    alive = set(zip(roll["id"], roll["census"], strict=True))
    later = females.merge(females.assign(census=females["census"] - 1), on=["id", "census"])
    kept = [
        a == b
        for a, b, census in later[["mate_x", "mate_y", "census"]].to_numpy()
        if (a, census + 1) in alive
    ]

    assert max(Counter(zip(females["mate"], females["census"], strict=True)).values()) == 1
    assert len(kept) > 20 and all(kept) == (bond == "life")


@both_engines
@pytest.mark.parametrize("packs", [None, {**PACKS, "territories": 3}])
def test_close_kin_never_pair_where_they_avoid_it(engine, packs, seed):
    def highest(**keys):
        small = INBRED.changed(
            {"years": 25, "genetics": {"lethal_equivalents": 0, **keys}, "mating": None}
        )
        small = small.changed({"packs": packs} if packs else {})
        life = life_cycle(small)
        return max(
            kinship_with_mates(
                life,
                np.bincount(roll["census"]),
                roll[["id", "mother", "father", "mate"]].to_numpy(),
            ).max()
            for roll, _ in rolls(small, engine, 6, seed)
        )

    assert 0.1 < highest(avoid_above=0.25) < 0.25 <= highest()


@both_engines
def test_a_release_is_a_genetic_rescue(engine):
    release = [
        {"year": 1, "count": 1, "age": 1, "sex": sex, "kinship": 0.125}
        for sex in ("female", "male")
    ]
    barren = pair_bonded(2, years=2, **genetics(50, founder_kinship=0.5)).changed(
        {"release": release}
    )
    runs = wildpop.simulate(barren, engine=engine, replicates=1)
    assert runs["gene_diversity"][:2].tolist() == [0.5, 1 - (0.5 + 0.125) / 2]


@both_engines
def test_too_many_for_kinship_are_refused_at_once(engine, monkeypatch):
    monkeypatch.setattr(Ensemble, "map", lambda *_: pytest.fail("runs began"))
    for changes in ({"stage.young.count": 5000}, {"years": 200}):
        with pytest.raises(
            InputError, match=r"limit of 5,000 animals for \[genetics\].*their square"
        ):
            wildpop.simulate(herd(**genetics(1)).changed(changes), engine=engine)


@pytest.mark.slow
def test_five_thousand_animals_run_and_one_more_by_chance_is_refused():
    full = pair_bonded(2, years=3, **genetics(0)).changed(
        {"stage.all.count": {"female": 2490, "male": 2490}, **mating("polygyny")}
    )
    assert wildpop.simulate(full, years=1, replicates=1)["total"].tolist() == [4980, 4980]
    with pytest.raises(InputError, match="a run passes the limit of 5,000"):
        wildpop.simulate(full, replicates=8, workers=1)
