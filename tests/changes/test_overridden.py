"""Every command that tries a change says who overrides it, and refuses it if everybody does."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import tomlkit
from changes import expected
from changes.random_cases import (
    RULES,
    number,
    random_case,
    random_key,
    random_step,
    specified,
    spell,
    spell_key,
)
from written_out import BASE, Move, Outcome, Step, Unspecified
from zoo import herd

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def one_number(rng, case):
    """A step that `solve` can search over, and so every command can try."""
    step = random_step(rng, case, random_key(rng, case))
    if step.value is None or "." not in step.key:
        raise Unspecified("no number")
    if step.plain:
        return replace(step, value=number(rng, step.key))
    return replace(step, value=Move(step.value.times))


def for_assess(rng, case, seed):
    step = one_number(rng, case)
    keys = case.keys | {"option": [{"name": "Act", "set": spell(rng, [step])}]}

    def run():
        return wildpop.assess(wildpop.Scenario(**keys), seed=seed, **expected.RUNS).caveats

    return case.table.changed([step], intervention=True), run, step


def key_and_value(rng, step):
    key = spell_key(rng, step)
    return (key, step.value) if step.plain else (f"{key}.times", step.value.times)


def for_solve(rng, case, seed):
    step = one_number(rng, case)
    key, high = key_and_value(rng, step)
    low = type(high)(high * 0.99) if step.plain else high * 0.99
    outcome = case.table.changed([step], intervention=True)
    lower = replace(step, value=low if step.plain else Move(low))
    outcome.causes |= case.table.changed([lower], intervention=True).causes

    def run():
        scenario = wildpop.Scenario(**case.keys)
        return wildpop.solve(
            scenario, key, low, high, risk=0.45, seed=seed, **expected.RUNS
        ).caveats

    return outcome, run, step


def for_sweep(rng, case, seed):
    step = one_number(rng, case)
    key, value = key_and_value(rng, step)
    outcome = case.table.changed([step])

    def run():
        scenario = wildpop.Scenario(**case.keys)
        table = wildpop.sweep(scenario, {key: [value]}, seed=seed, **expected.RUNS)
        if not outcome.causes:
            runs = expected.each_run(case, outcome.table, int(table["seed"].iloc[0]))
            expected.assert_runs_agree(table["mean"].iloc[-1:], [runs[:, :-1].sum(axis=1).mean()])
        return table.attrs["caveats"]

    return outcome, run, step


def for_harvest(rng, case, seed):
    rule = rng.choice(list(RULES)) if "rule" in case.keys["harvest"] else None
    step = Step(f"harvest.rule.{rule}.rate" if rule else "harvest.rate", 0.3)
    outcome = case.table.changed([step], intervention=True)

    def run():
        result = wildpop.harvest(
            wildpop.Scenario(**case.keys),
            vary=rule or (),
            rates=[0, step.value],
            at=step.value,
            horizon=10,
            replicates=0,
        )
        if not outcome.causes:
            expected.check_numbers(result.scenario, case, outcome.table, seed)
        return result.caveats

    return outcome, run, step


def for_sensitivity(rng, case, seed):
    """Each site has rows of its own, so only a state can override what a row names."""
    key = rng.choice(["stage.young.survival", "stage.adult.survival", "stage.adult.fertility"])
    table, outcome = case.table, Outcome(case.table)
    for leaf in table.leaves(key):
        for site, state in table.cells():
            if table.blockers(leaf, (site, None), (site, state)):
                outcome.overriders.add(state)
                outcome.owners |= {site, state}
            elif any(at[1] == state for at in table.own[leaf] if at != BASE):
                outcome.owners.add(state)  # a relative value is a value of its own, too

    def run():
        result = wildpop.sensitivity(wildpop.Scenario(**case.keys), only=f"*{key}*", years=1)
        chances = expected.CHANCES[len(table.states)] or [1]
        means = [
            np.dot(chances, [table.value(leaf, cell) for cell in table.cells((site, None))])
            for site in table.sites or [None]
            for leaf in table.leaves(key)
        ]
        # Where states write a rate in different shapes, a row is of some states, and says so.
        partial = any("do not all write" in text for text in result.caveats)
        assert partial or all(np.isclose(means, value).any() for value in result.rates["value"])
        return result.caveats

    return outcome, run, key


def kind_of(outcome):
    if outcome.causes:
        return "everywhere" if outcome.causes == {"overridden"} else None
    return "somewhere" if outcome.overriders else None if outcome.owners else "nowhere"


@pytest.mark.quick(1)
@pytest.mark.parametrize("scale", [1, pytest.param(4, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "prepare", [for_assess, for_solve, for_sweep, for_harvest, for_sensitivity]
)
def test_an_overridden_change_is_always_reported(prepare, scale, seed):
    rng = random.Random(f"{seed} {prepare.__name__} {scale}")
    wanted = Counter(somewhere=3 * scale, nowhere=scale, everywhere=scale)
    if prepare is for_sensitivity:
        del wanted["everywhere"]  # it moves the states' values in proportion, and says so

    def draw():
        case = random_case(rng)
        if not (case.table.sites or case.table.states):
            raise Unspecified("nothing could override")
        return case, *prepare(rng, case, seed)

    for _ in range(5000):
        case, outcome, run, what = specified(draw)
        if not wanted[kind_of(outcome)]:
            continue
        with expected.about(case.keys, what):
            try:
                caveats = run()
            except wildpop.InputError as error:
                expected.check_refusal(str(error), outcome)
            else:
                assert not outcome.causes, f"overridden everywhere, but not refused: {caveats}"
                expected.check_overriders(caveats, outcome)
        wanted -= Counter([kind_of(outcome)])
        if not wanted:
            return
    pytest.fail(f"the generator hardly ever makes {sorted(wanted)}")


@pytest.mark.parametrize(
    ("flags", "vary", "replaced"),
    [
        (["--years", 3], "years=1,2", "the 3 of --years"),
        (["--initial", "5,5,5,5"], "stage.2.count=4,6", "change to stage.adult.count"),
        (["--set", "stage.*.survival=0.5"], "stage.young.survival=0.4,0.6", "to stage.*.survival"),
        (["--set", "stage.young.survival=0.5"], "stage.young.survival.times=0.9,1", None),
        (["--set", "stage.young.survival=0.5"], "stage.adult.survival=0.4,0.6", None),
    ],
)
def test_a_sweep_says_which_flag_it_overrides(flags, vary, replaced, cli, tmp_path):
    (file := tmp_path / "herd.toml").write_text(tomlkit.dumps(herd().to_dict()))
    found = cli("sweep", file, *flags, "--vary", vary, "--replicates", 2, "--workers", 1, "--json")
    told = [text for text in found.json["provenance"]["caveats"] if "values tried" in text]
    assert [replaced in text for text in told] == ([True] if replaced else [])


def test_solve_says_which_change_it_overrides(seed):
    hunted = herd().changed({"harvest.rate": 0.1})
    found = wildpop.solve(hunted, "harvest.rate", 0, 1, risk=0.45, replicates=100, seed=seed)
    assert any("replace the earlier change to harvest.rate" in text for text in found.caveats)
