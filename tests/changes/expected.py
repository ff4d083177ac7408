"""What a `Table` says that wildpop must give: the scenario in full, each run, and each message."""

import re
from contextlib import contextmanager
from functools import cache

import numpy as np
from changes.random_cases import CEILING, CHANCES, RULES, SITES, STATES
from written_out import top

import wildpop

VALUES = ("count", "survival", "fertility")
RUNS = {"replicates": 24, "years": 1, "engine": "counts", "workers": 1}
CAUSES = {
    "overridden": r"would change nothing.*(site|state)\.\*|every site sets its own harvest",
    "range": r"must be at (most 1|least 0)",
    "draws": r"of the draws of .* lie (outside|below)",
    "drawn": r"draw.*times.*plus",
    "nothing drawn": r"uncertainty.*sets its own",
    "needed": r"(survival|K).* is missing",
    "absent": r"there is no (.* to move|.* has no rule)",
    "twice": r"is the same key as",
    "no site": r"there is no site 'bog'",
    "not vital": r"is not a vital rate",
    "not its own": r"is missing.* has no value of its own there",
}
EXCUSES = {
    "broader key": r'is missing.* is set there by "[^"]*\*[^"]*"',
    "gone": r"there is no .* to remove",
}
NOTICES = {"beneath": "the one beneath holds", "dropped": "drops", "drawn": "draws|certain"}


@contextmanager
def about(*facts):
    try:
        yield
    except Exception as error:
        error.add_note("\n".join(map(str, facts)))
        raise


def in_full(case, table):
    """The scenario with a plain value for everything, at every site and in every state."""

    def shaped(stage, rate, cell):
        values = {}
        for leaf in table.leaves(f"stage.{stage}.{rate}"):
            value = table.value(leaf, cell) or 0
            values.setdefault(leaf.split(".")[3], []).append(
                round(value) if rate == "count" else value
            )
        return values if len(values) > 1 else values.get("female")

    def rates(cell, names):
        pairs = [(stage, rate) for stage in ("young", "adult") for rate in names]
        values = {f"stage.{stage}.{rate}": shaped(stage, rate, cell) for stage, rate in pairs}
        return {key: value for key, value in values.items() if value}

    def alone(site):
        cell = (site, None)
        keys = {key: case.keys[key] for key in ("name", "census", "years", "sexes")}
        keys["stage"] = [
            {key: stage[key] for key in ("name", "ages", "stays")}
            | {rate: shaped(stage["name"], rate, cell) for rate in stage if rate in VALUES}
            for stage in case.keys["stage"]
        ]
        hunt = {"compensation": table.value("harvest.compensation", cell) or 0}
        hunt["threshold"] = round(table.value("harvest.threshold", cell) or 0)
        hunt["rule"] = [
            {"stages": [stage], "rate": table.value(hunt_of(table, stage), cell) or 0}
            for stage in RULES.values()
        ]
        limit = round(table.value("density.K", cell) or 1e15)
        keys |= {"harvest": hunt, "density": CEILING | {"K": limit}}
        states = [
            {"name": state, "probability": chance, "set": rates((site, state), VALUES[1:])}
            for state, chance in zip(table.states, CHANCES[len(table.states)], strict=True)
        ]
        return keys | ({"environment": {"state": states}} if states else {})

    # "With no dispersal, sites behave as separate scenarios", which need no layers at all.
    return {site: alone(site) for site in table.sites or [None]}


def hunt_of(table, stage):
    rule = next(name for name in RULES if RULES[name] == stage)
    return "harvest.rate" if "harvest.rate" in table.own else f"harvest.rule.{rule}.rate"


def one_year(case, table, state, u):
    """Every class after a year, and the harvest, in runs that drew the quantiles `u`."""
    counts, taken = [], np.zeros_like(u)
    for site in table.sites or [None]:

        def get(leaf, missing=0, cell=(site, state)):
            value = table.value(leaf, cell, u) if leaf in table.own else None
            return missing if value is None else np.clip(value, 0, top(leaf))

        start = {c: get("stage.{}.count.{}.{}".format(*c)) for c in case.classes}
        end = {c: np.zeros_like(u) for c in case.classes}
        hunted = sum(start.values()) >= get("harvest.threshold")
        for (stage, sex, age), n in start.items():
            h = get(hunt_of(table, stage)) * hunted
            survival = get(f"stage.{stage}.survival.{sex}.{age}")
            survival = np.minimum(survival * (1 - (1 - get("harvest.compensation")) * h), 1 - h)
            end["adult", sex, 1 if stage == "young" else case.ages] += n * survival
            births = n * (1 - h) * get(f"stage.{stage}.fertility.{sex}.{age}")
            for child in case.sexes:
                end["young", child, 1] += births / len(case.sexes)
            taken += n * h
        room = np.minimum(1, get("density.K", np.inf) / sum(end.values()))
        counts += [n * room for n in end.values()]
    return np.array([*counts, taken]).T


@cache
def luck(states, key, rows, seed):
    """Each run's state and quantile, read from a scenario that has nothing else in it.

    A seed gives the same weather to the same chances, and the same quantiles to the same key.
    """
    names = ["born", "young", "adult", "old", "last"]
    stages = [{"name": name, "count": 10**15, "survival": 0.5} for name in names]
    stages[2]["fertility"] = 0.5
    drawn = {"draws": [[0.25], [0.75]]} if rows else {"low": 0, "high": 1}
    keys = {"stage": stages, "uncertainty": [{"key": [key], **drawn}]}
    site = key.split(".")[1].replace("*", "lake") if key.startswith("site") else None
    keys |= {"site": [{"name": site}]} if site else {}
    blocks = [
        {"name": STATES[i], "probability": chance, "set": {"stage.old.survival": 0.5 + i / 10}}
        for i, chance in enumerate(CHANCES[states])
    ]
    keys |= {"environment": {"state": blocks}} if blocks else {}
    probe = wildpop.Scenario(name="Probe", census="pre-breeding", years=1, **keys)
    runs = wildpop.simulate(probe, seed=seed, **RUNS).query("year == 1")
    born, _, adult, old, last = runs.to_numpy()[:, -5:].T / 1e15
    u = born if "fertility" in key else adult if "young" in key else old
    return np.round(10 * last - 5).astype(int), u


def each_run(case, table, seed):
    key = case.keys["uncertainty"][0]["key"][0] if case.drawn_by else "stage.adult.survival"
    state, u = luck(len(table.states), key, case.drawn_by == "draws", seed)
    by_state = np.array([one_year(case, table, name, u) for name in table.states or [None]])
    return by_state[state, np.arange(len(u))]


def check_numbers(scenario, case, table, seed):
    """The stated values by the scenario in full, and the drawn ones by the runs."""
    projected = wildpop.project(scenario)
    harvested = 0
    for site, keys in in_full(case, table).items():
        alone = wildpop.project(wildpop.Scenario(**keys))
        harvested += alone["harvested"]
        for name in alone.columns[-len(case.classes) :]:
            column = f"{name}_{site}" if f"{name}_{site}" in projected else name
            np.testing.assert_allclose(projected[column], alone[name], 1e-9, 10, err_msg=column)
    np.testing.assert_allclose(projected["harvested"], harvested, 1e-9, 10)
    expected = each_run(case, table, seed)
    runs = wildpop.simulate(scenario, seed=seed, **RUNS)
    last = runs.query("year == 1")
    found = last[[*last.columns[1 - expected.shape[1] :], "harvested"]]
    assert_runs_agree(found, expected)
    return runs.attrs["caveats"]


def assert_runs_agree(found, expected):
    """Births are Poisson and the rest vary less, so 8 Poisson SDs are never passed by chance."""
    found, expected = np.asarray(found, float), np.asarray(expected)
    scores = (found - expected) / np.sqrt(expected + 1)
    worst = np.unravel_index(np.abs(scores).argmax(), scores.shape)
    assert abs(scores[worst]) < 8, f"at {worst}: {found[worst]}, and not {expected[worst]}"


def check_refusal(message, outcome):
    if any(re.search(EXCUSES[excuse], message) for excuse in outcome.excuses):
        return
    assert outcome.causes, f"refused without cause: {message}"
    assert any(re.search(CAUSES[cause], message) for cause in outcome.causes), (
        f"not refused as {sorted(outcome.causes)}: {message}"
    )


def check_overriders(caveats, outcome, repeats=False):
    """Those who keep their own value are named. Nobody else is, unless an old notice `repeats`."""
    about_changes = [text for text in caveats if "certain there" not in text]
    said = " ".join(
        text for text in about_changes if re.search(r"(keeps?|kept) (its|their) own", text)
    )
    named = {name for name in SITES + STATES if f"'{name}'" in said}
    assert outcome.overriders <= named, f"silent on {outcome.overriders - named}: {caveats}"
    assert repeats or named <= outcome.owners, f"wrongly names {named - outcome.owners}: {said}"


def check_notices(notices, outcome, repeats=False):
    assert not outcome.causes, f"should be refused as {sorted(outcome.causes)}"
    check_overriders(notices, outcome, repeats)
    for kind in outcome.notices:
        assert re.search(NOTICES[kind], " ".join(notices)), f"no notice of {kind}: {notices}"
