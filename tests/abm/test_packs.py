"""The social rules, one by one in both engines, and what must hold whatever the rules."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from processes import PROCESSES
from zoo import PACKS, YOUNG, herd

import wildpop
from abm.compiled.engine import CompiledEngine
from abm.compiled.layout import PACK_SHIFT, TYPE
from scenario.resolve.life_cycle import life_cycle
from scenario.resolve.life_history.classes import Role
from wildpop import Scenario

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
COLUMNS = ["packs", "dominant", "subordinate", "non_territorial"]
NOTHING = dict.fromkeys(["replacement", "dispersal", "pairing", "dissolution"], 0)


def wolf(status, sex, stage="adult", pack=1):
    return {"status": status, "sex": sex, "stage": stage, "pack": None if "non" in status else pack}


def immortals(founders, litter=0, **rules):
    brood = {"litter": {"distribution": "fixed", "mean": litter or 1}}
    stages = [
        {"name": "pup", "survival": 1},
        {"name": "yearling", "survival": 1},
        {"name": "adult", "survival": 1, "stays": True, "breeding": brood},
    ]
    packs = {"territories": 2, "dispersal_age": 3, **NOTHING, **rules, "founders": founders}
    return Scenario(
        name="Wolves", census="pre-breeding", years=2, sexes=2, stage=stages, packs=packs
    )


QUEEN, KING = wolf("dominant", "female"), wolf("dominant", "male")
HEIR, PUP = wolf("subordinate", "male"), wolf("subordinate", "male", "pup")
FLOATERS = [wolf("non_territorial", "female"), wolf("non_territorial", "male")]

# Packs, dominants, subordinates and floaters after one year and after two.
RULES = {
    "a pair breeds": (immortals([QUEEN, KING], 3), [[1, 2, 3, 0], [1, 2, 6, 0]]),
    "a widow does not": (immortals([QUEEN, HEIR]), [[1, 1, 1, 0], [1, 1, 1, 0]]),
    "an heir comes first": (
        immortals([QUEEN, HEIR, *FLOATERS], replacement=1),
        [[1, 2, 0, 2], [1, 2, 1, 2]],
    ),
    "then a floater": (
        immortals([QUEEN, PUP, *FLOATERS], replacement=1),
        [[1, 2, 1, 1], [1, 2, 2, 1]],
    ),
    "the young leave at their age": (
        immortals([QUEEN, PUP], dispersal=1),
        [[1, 1, 1, 0], [1, 1, 0, 1]],
    ),
    "floaters settle": (immortals(FLOATERS, pairing=1), [[1, 2, 0, 0], [1, 2, 1, 0]]),
    "territories are limited": (immortals(FLOATERS * 3, pairing=1), [[2, 4, 0, 2], [2, 4, 2, 2]]),
    "one sex cannot settle": (immortals(FLOATERS[:1] * 2, pairing=1), [[0, 0, 0, 2], [0, 0, 0, 2]]),
    "the leaderless disband": (immortals([HEIR, PUP], dissolution=1), [[0, 0, 0, 2], [0, 0, 0, 2]]),
    "the led do not": (immortals([QUEEN, PUP], dissolution=1), [[1, 1, 1, 0], [1, 1, 1, 0]]),
}


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
@pytest.mark.parametrize("rule", RULES)
def test_a_social_rule(rule, engine):
    scenario, expected = RULES[rule]
    assert (
        wildpop.simulate(scenario, replicates=1, engine=engine)[COLUMNS][1:].to_numpy().tolist()
        == expected
    )


@pytest.mark.slow
def test_the_engines_agree_where_extinction_is_common(seed):
    few = wildpop.load_scenario(
        herd(years=6, packs={**PACKS, "territories": 2}), initial=[0, 1, 0, 1]
    )
    result = wildpop.compare(few.changed({"stage.adult.survival": 0.4, "years": 4}), seed=seed)
    between = {check.kind: check for check in result.checks if check.reference == "compiled engine"}

    assert 0.2 < between["extinction"].expected < 0.95
    assert between["extinction"].verdict == between["share non_territorial"].verdict == "equivalent"
    assert result.verdict != "different"


chances = st.sampled_from([0, 0.3, 0.7, 1])
EXTRAS = [
    {},
    {"harvest.rate": 0.3},
    {"harvest": {"rule": [{"quota": 5, "stages": ["adult", YOUNG]}], "timing": "after-breeding"}},
    {"density": {"model": "ceiling", "K": 12, "acts_on": "survival"}},
    {"density": {"model": "ceiling", "K": 12, "acts_on": "recruitment"}},
    PROCESSES["releases"],
]


@st.composite
def societies(draw):
    packs = {rule: draw(chances) for rule in NOTHING}
    packs |= {"territories": draw(st.integers(1, 4)), "dispersal_age": draw(st.integers(0, 4))}
    packs["founders"] = draw(st.sampled_from([[], [QUEEN, KING, HEIR], [HEIR]]))
    counts = {f"stage.{name}.count": draw(st.integers(0, 8)) for name in ("young", "adult")}
    changes = {"stage.adult.breeding.litter.mean": 4, **counts, **draw(st.sampled_from(EXTRAS))}
    return herd(years=draw(st.integers(3, 8)), packs=packs).changed(changes)


class Watched(wildpop.Wolf):
    pass


def _only_while_alive(verb):
    def act(self, *args):
        assert self.alive, f"a dead wolf was asked to {verb}"
        return getattr(wildpop.Wolf, verb)(self, *args)

    return act


for _verb in ("breed", "risk_death", "risk_harvest", "move_up", "join", "leave_pack", "die"):
    setattr(Watched, _verb, _only_while_alive(_verb))

examples = settings(deadline=None, max_examples=60, derandomize=True, database=None)


@examples
@given(societies(), st.integers(0, 10**6))
def test_the_agents_society_stays_whole(scenario, seed):
    model = wildpop.Population(scenario, seed=seed, agent=Watched)
    while model.running:
        model.step()
        members = [wolf for pack in model.society.packs for wolf in pack.members]
        assert all(wolf.alive for wolf in members)
        assert Counter(members) == Counter(w for w in model.agents if w.status != "non_territorial")
        for pack in model.society.packs:
            assert all(wolf.pack is pack for wolf in pack.members)
            assert max(Counter(wolf.sex for wolf in pack.dominants).values(), default=0) <= 1
    model.close()


@examples
@given(societies(), st.integers(0, 10**6))
def test_the_compiled_society_stays_whole(scenario, seed):
    life = life_cycle(scenario)
    engine = CompiledEngine(life, seed, 10_000)
    total = engine.run(range(1)).totals[0, -1]
    wolves = engine._thread.work.animals[:total]
    types, packs = wolves & TYPE, wolves >> PACK_SHIFT
    roles = np.array(life.types.role)[types]
    leads = roles <= Role.SINGLE

    assert ((packs == 0) == (roles == Role.FLOATER)).all()
    assert packs.max(initial=0) <= scenario.packs.territories
    assert (
        max(
            Counter(zip(packs[leads], life.types.male[types][leads], strict=True)).values(),
            default=0,
        )
        <= 1
    )
    leaders = Counter(packs[leads])
    assert [leaders[pack] == 2 for pack in packs[leads]] == list(roles[leads] == Role.PAIRED)


@examples
@given(societies(), st.integers(0, 10**6), st.sampled_from(["compiled", "mesa"]))
def test_births_less_deaths_are_the_change_in_numbers(scenario, seed, engine):
    runs = wildpop.simulate(
        scenario, replicates=1, seed=seed, engine=engine, events=True
    ).set_index("year")
    assert (runs["births"] + runs["released"] - runs["deaths"])[1:].tolist() == runs[
        "total"
    ].diff()[1:].tolist()
    assert (runs[COLUMNS[1:]].sum(axis=1) == runs["total"]).all()
    if engine == "mesa":  # the life histories keep their own, separate books
        lives = wildpop.life_histories(scenario, seed=seed)
        born = lives[lives["origin"] == "born"]
        assert Counter(born["entered"]) == Counter(runs["births"].to_dict())
        assert Counter(lives["died"].dropna()) == Counter(runs["deaths"].to_dict())
        assert (lives.set_index("id").loc[born["mother"], "sex"] == "female").all()
        living = lives[lives["died"].isna()]
        assert Counter(living["status"]) == Counter(runs[COLUMNS[1:]].iloc[-1].to_dict())
