"""Random changes to random scenarios give what the manual says, by every route and in any order."""

import json
import random
import warnings
from collections import Counter
from dataclasses import dataclass

import pytest
from changes import expected
from changes.random_cases import (
    Case,
    random_case,
    random_change,
    shuffled,
    specified,
    spell,
    toml,
    write_file,
)
from written_out import Move, Outcome, Table

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

EDITS = ["changed", "load_scenario", "--set"]
OPTIONS = ["option in Python", "quoted", "dotted", "header"]


@dataclass
class Trial:
    case: Case
    earlier: dict | None  # an edit that is made first
    before: Table
    steps: list
    change: dict
    outcome: Outcome


def random_trial(rng, intervention):
    case = specified(random_case, rng)

    def draw(table, intervention):
        steps = random_change(rng, case, table)
        return steps, spell(rng, steps), table.changed(steps, intervention)

    earlier, before = None, case.table
    if rng.random() < 0.35:
        _, change, first = specified(draw, before, False)
        if not (first.causes or first.excuses):
            earlier, before = change, first.table
    return Trial(case, earlier, before, *specified(draw, before, intervention))


def features(trial):
    case, outcome = trial.case, trial.outcome
    if outcome.causes:
        return {f"refused: {cause}" for cause in outcome.causes}
    found = {f"{len(case.table.sites)} sites", f"{len(case.table.states)} states"}
    found |= {f"{len(trial.steps)} keys", *(f"notice: {kind}" for kind in outcome.notices)}
    found |= {"overridden"} if outcome.overriders else set()
    found |= {"second change"} if trial.earlier else set()
    for step in trial.steps:
        kind = "plain" if step.plain else "none" if step.value is None else "relative"
        found.add(f"{kind} at {['base', 'site', 'state', 'both'][step.rank]}")
        found |= {"every site or state"} if "*" in (step.site, step.state) else set()
        found |= {"one sex"} if step.key.endswith("male") else set()
        found |= {"whole block"} if step.plain and "." not in step.key else set()
        for leaf, layer in trial.before.places(step) if isinstance(step.value, Move) else ():
            owns = trial.before.own[leaf]
            if any(trial.before.is_drawn(leaf, cell) for cell in trial.before.cells(layer)):
                found.add(f"moves {case.drawn_by}")
            if any(own.follows for at, own in owns.items() if at != layer):
                found.add("moves a relative value")
    return found


FEATURES = [
    *(f"{n} {things}" for n in range(4) for things in ("sites", "states")),
    *(f"{n} keys" for n in (1, 2, 3)),
    *(f"{kind} at {at}" for kind in ("plain", "relative") for at in ("base", "site", "state")),
    *("plain at both", "relative at both", "none at base", "none at site", "none at state"),
    *(f"moves {what}" for what in ("se", "bounds", "draws", "a relative value")),
    *("every site or state", "one sex", "whole block", "overridden", "second change"),
    *(f"notice: {kind}" for kind in expected.NOTICES),
    *(f"refused: {cause}" for cause in expected.CAUSES),
]


def covering(rng, routes, least):
    """Trials that hold every feature `least` times. They are chosen before wildpop sees any."""
    wanted = Counter(dict.fromkeys(FEATURES, least))
    if routes == EDITS:
        del wanted["refused: drawn"]
    else:
        del wanted["notice: drawn"]
    trials = []
    for _ in range(5000 * least):
        trial = random_trial(rng, intervention=routes != EDITS)
        if features(trial) & set(wanted):
            trials.append(trial)
            wanted -= Counter(features(trial))
        if not wanted:
            return trials
    pytest.fail(f"the generator hardly ever makes {sorted(wanted)}")


def start(rng, trial):
    scenario = wildpop.Scenario(**trial.case.keys)
    if trial.earlier:
        scenario = scenario.changed(trial.earlier)
    return through_json(scenario) if rng.random() < 0.5 else scenario


def through_json(scenario):
    return wildpop.Scenario(**json.loads(json.dumps(scenario.to_dict())))


def file_of(rng, trial, folder, style, option=None):
    keys = start(rng, trial).to_dict() if trial.earlier else dict(trial.case.keys)
    if trial.case.drawn_by == "draws" and not trial.earlier:
        [block] = keys["uncertainty"]
        rows = [block["key"], *block["draws"]]
        (folder / "draws.csv").write_text("\n".join(str(row[0]) for row in rows))
        keys["uncertainty"] = [{"file": "draws.csv"}]
    return write_file(folder / "random.toml", keys, style, option)


def edit(rng, trial, route, folder, cli):
    """The changed scenario and the notices given, or an InputError."""
    if route == "changed":
        source = start(rng, trial)
    else:
        source = file_of(rng, trial, folder, rng.choice(["quoted", "dotted"]))
    if route == "--set":
        pairs = [
            f"{key}={toml(value)}".replace('"none"', "none") for key, value in trial.change.items()
        ]
        with warnings.catch_warnings():
            warnings.simplefilter("always", wildpop.Notice)
            done = cli("project", source, "--json", *(word for p in pairs for word in ("--set", p)))
        if done.code:
            raise wildpop.InputError(done.err)
        return wildpop.Scenario(**done.json["provenance"]["scenario"]), done.err.splitlines()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", wildpop.Notice)
        if route == "changed":
            scenario = source.changed(trial.change)
        else:
            scenario = wildpop.load_scenario(source, changes=trial.change)
    return scenario, [str(notice.message) for notice in caught]


def check_edit(rng, trial, route, folder, cli, seed):
    try:
        scenario, notices = edit(rng, trial, route, folder, cli)
    except wildpop.InputError as error:
        return expected.check_refusal(str(error), trial.outcome)
    assert not trial.outcome.causes, f"should be refused as {sorted(trial.outcome.causes)}"
    if rng.random() < 0.5:
        scenario = through_json(scenario)
    caveats = expected.check_numbers(scenario, trial.case, trial.outcome.table, seed)
    # That a site is now certain may be said when the scenario is run.
    notices += [text for text in caveats if "certain there" in text]
    expected.check_notices(notices, trial.outcome, repeats=bool(trial.earlier))


def check_option(rng, trial, route, folder, cli, seed):
    try:
        if route == "option in Python":
            option = [{"name": "Act", "set": trial.change}]
            scenario = wildpop.Scenario(**start(rng, trial).to_dict(), option=option)
        else:
            scenario = wildpop.load_scenario(file_of(rng, trial, folder, route, trial.change))
        if rng.random() < 0.5:
            scenario = through_json(scenario)
        result = wildpop.assess(scenario, seed=seed, **expected.RUNS)
    except wildpop.InputError as error:
        return expected.check_refusal(str(error), trial.outcome)
    expected.check_notices([text for text in result.caveats if "Act" in text], trial.outcome)
    for row, table in enumerate([trial.before, trial.outcome.table]):
        *classes, taken = expected.each_run(trial.case, table, seed).mean(axis=0)
        found = result.options.iloc[row][["size", "harvest"]]
        expected.assert_runs_agree(found, [sum(classes), taken])


@pytest.mark.quick(1)
@pytest.mark.parametrize("least", [1, pytest.param(8, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("routes", "check"), [(EDITS, check_edit), (OPTIONS, check_option)], ids=["edit", "option"]
)
def test_a_change_gives_the_scenario_in_full_or_is_refused_with_its_cause(
    routes, check, least, seed, tmp_path, cli
):
    rng = random.Random(f"{seed} {routes} {least}")
    for number, trial in enumerate(covering(rng, routes, least)):
        route = routes[number % len(routes)]
        with expected.about(trial.case.keys, f"after {trial.earlier}", f"{route}: {trial.change}"):
            check(rng, trial, route, tmp_path, cli, seed)


def results(keys, changes, seed):
    """All that a user can see of the changed scenario, or None if it is refused."""
    try:
        scenario = wildpop.Scenario(**keys)
        for change in filter(None, changes):
            scenario = scenario.changed(change)
    except wildpop.InputError:
        return None
    shown = wildpop.show(scenario)
    tables = [shown.rates, shown.settings, wildpop.simulate(scenario, seed=seed, **expected.RUNS)]
    return [sorted(table.round(12).to_csv(index=False).splitlines()) for table in tables]


def unruly_change(rng, case):
    """Order may not matter even where the manual does not say which key wins."""
    return spell(rng, [step for _ in range(2) for step in random_change(rng, case, case.table)])


@pytest.mark.parametrize("count", [6, pytest.param(80, marks=pytest.mark.slow)])
def test_the_order_of_keys_changes_nothing(count, seed):
    rng = random.Random(f"{seed} order {count}")
    while count:
        trial = random_trial(rng, intervention=False)
        change = rng.choice([trial.change, specified(unruly_change, rng, trial.case)])
        if len(change) < 2:
            continue
        written = [trial.case.keys, [trial.earlier, change]]
        mixed = shuffled(rng, written)
        if list(mixed[1][1]) == list(change):
            mixed[1][1] = dict(reversed(change.items()))
        with expected.about(*written, *mixed):
            first = results(*written, seed)
            assert results(*mixed, seed) == first
        count -= first is not None
