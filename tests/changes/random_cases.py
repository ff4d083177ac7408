"""Random scenarios and changes, each as a `Table` or `Step`s and as a user might spell it."""

import json
import re
from dataclasses import dataclass, replace

import numpy as np
from written_out import BASE, Move, Own, Step, Table, Unspecified, by_se, is_vital

SITES = ["lake", "pond", "marsh"]
STATES = ["wet", "dry", "cold"]
CHANCES = [[], [1.0], [0.5, 0.5], [0.4, 0.3, 0.3]]
POSITIONS = {"young": 1, "adult": 2, "small": 1, "large": 2, "lake": 1, "pond": 2, "marsh": 3}
POSITIONS |= {"wet": 1, "dry": 2, "cold": 3}
RULES = {"small": "young", "large": "adult"}
MANY = 5 * 10**7  # a run is its own expectation to 0.1%, and a ceiling is below its limit
CEILING = {"model": "ceiling", "acts_on": "survival"}


@dataclass
class Case:
    keys: dict  # the scenario, as `wildpop.Scenario` takes it
    table: Table
    sexes: list
    ages: int  # of the adult stage
    drawn_by: str | None = None

    @property
    def classes(self):
        ages = [("young", 1), *(("adult", age + 1) for age in range(self.ages))]
        return [(stage, sex, age) for sex in self.sexes for stage, age in ages]


def number(rng, key):
    if key.endswith(("K", "threshold")):  # near the census, so that they sometimes bind
        return rng.randrange(MANY, 5 * MANY) | 1
    low, high = (0.3, 0.8) if is_vital(key) else (0.02, 0.5)
    return round(rng.uniform(low, high), 3)


def plain(rng, case, key):
    if key == "density":
        return CEILING | {"K": number(rng, "K")}
    if key == "harvest":
        names = ["rate", *rng.sample(["threshold", "compensation"], rng.randint(0, 2))]
        return {name: number(rng, name) for name in names}

    def by_age():
        if "adult" in key and case.ages > 1 and rng.random() < 0.3:
            return [number(rng, key) for _ in range(case.ages)]
        return number(rng, key)

    if key.endswith("survival") and len(case.sexes) > 1 and rng.random() < 0.5:
        return {sex: by_age() for sex in case.sexes}
    return by_age()


def relative(rng, key, bold=False):
    times = round(rng.uniform(1.2, 2) if bold else rng.uniform(0.8, 1.15), 3)
    plus = round(rng.choice([-1, 1]) * rng.uniform(0.005, 0.05), 3)
    if key.endswith(("K", "threshold", "count")):
        return Move(times)
    return rng.choice([Move(times), Move(times), Move(1, plus), Move(times, plus)])


def random_key(rng, case, vital=False):
    keys = ["stage.young.survival", "stage.*.survival", *["stage.adult.survival"] * 3]
    keys += ["stage.adult.fertility", "stage.*.fertility"]
    keys += [f"stage.adult.survival.{sex}" for sex in case.sexes if len(case.sexes) > 1]
    if not vital:
        hunts = [f"harvest.rule.{name}.rate" for name in [*RULES, "*"]]
        keys += hunts if "rule" in case.keys["harvest"] else ["harvest.rate"] * 3
        keys += ["harvest.threshold", "harvest.compensation", "density.K"]
    return rng.choice(keys)


def random_step(rng, case, key=None):
    sites, states = case.table.sites, case.table.states
    site = rng.choice([*sites, "*"]) if sites and rng.random() < 0.4 else None
    state = rng.choice([*states, "*"]) if states and rng.random() < 0.3 else None
    luck = rng.random()
    if luck < 0.14:
        key = rng.choice(["harvest", "harvest", "density"])
        whole = rng.random() < 0.6 and "rule" not in case.keys[key]
        return Step(key, plain(rng, case, key) if whole else None, site)
    if luck < 0.17:
        return Step("stage.young.count", relative(rng, "count"), site)
    if not key or (state and not is_vital(key)):
        key = random_key(rng, case, vital=state)
    luck = rng.random()
    if luck < 0.14:
        return Step(key, None, site, state)
    if luck < 0.55:
        return Step(key, relative(rng, key, bold=luck < 0.23), site, state)
    return Step(key, plain(rng, case, key), site, state)


def rare_change(rng, case, table):
    """What chance alone would hardly ever make."""
    leaf = rng.choice(list(table.own))
    key = re.sub(r"\.(fe)?male.*", "", leaf)
    changes = [[Step(key, None, *rng.choice(list(table.own[leaf])))]] if "count" not in key else []
    changes.append([Step("stage.adult.survival", value) for value in (0.5, Move(0.9))])
    changes += [[Step("density.K", MANY, "bog")]] if table.sites else []
    changes += [[Step("density.K", MANY, None, table.states[0])]] if table.states else []
    if case.drawn_by:
        changes.append([Step(uncertain_key(case), Move(round(rng.uniform(1.2, 1.6), 3)))])
        changes += [[Step(uncertain_key(case), 0.5, "*")]] if table.sites else []
    for leaf in ("density.K", "harvest.threshold"):
        gone = [at for at, own in table.own[leaf].items() if own.value is None]
        changes += [[Step(leaf, Move(1.1), *at)] for at in gone]
    return rng.choice(changes + changes[:1] * 4)


def uncertain_key(case):
    return re.sub(r"^site\.[^.]+\.", "", case.keys["uncertainty"][0]["key"][0])


def random_change(rng, case, table):
    """Keys often meet, since that is where order could matter."""
    if rng.random() < 0.15:
        return rare_change(rng, case, table)
    key = rng.choice([None, random_key(rng, case), random_key(rng, case)])
    if case.drawn_by and rng.random() < 0.4:
        key = uncertain_key(case)
    steps = [random_step(rng, case, key)]
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        steps.append(random_step(rng, case, rng.choice([key, None])))
    return steps


def spell_key(rng, step):
    def name(word):
        return str(POSITIONS[word]) if word in POSITIONS and rng.random() < 0.25 else word

    parts = ["environment", "state", step.state] if step.state else []
    parts += ["site", step.site] if step.site else []
    return ".".join(map(name, parts + step.key.split(".")))


def spell(rng, steps):
    keys = [spell_key(rng, step) for step in steps]
    if len(set(keys)) < len(keys):
        raise Unspecified("a dict cannot hold a key twice")
    written = {}
    for key, step in zip(keys, steps, strict=True):
        if isinstance(step.value, Move):
            parts = {k: v for k, v in vars(step.value).items() if v != getattr(Move(), k)}
            parts = parts or {"times": 1}
            suffixed = {f"{key}.{part}": value for part, value in parts.items()}
            written |= rng.choice([{key: parts}, suffixed])
        else:
            written[key] = rng.choice(["none", None]) if step.value is None else step.value
    return written


def random_set(rng, case, site=None, state=None):
    """Fill the table's layers for one site or state, and return its `set`."""
    table, steps = case.table, {}
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        key, luck = random_key(rng, case, vital=state), rng.random()
        at = rng.choice([None, None, "*", *table.sites]) if state and table.sites else site
        if site and luck < 0.15:
            key = rng.choice(["harvest", "harvest", "density"])
            whole = rng.random() < 0.5 and "rule" not in case.keys[key]
            value = plain(rng, case, key) if whole else None
        elif luck < 0.45:
            value = relative(rng, key)
        elif luck < 0.55 and "*" not in key and not is_vital(key):
            value = table.value(key, BASE)  # an own value, though equal to the base's
        elif luck < 0.55 and "*" not in key and not key.endswith("male"):
            _, stage, rate = key.split(".")
            value = case.keys["stage"][POSITIONS[stage] - 1][rate]
        else:
            value = plain(rng, case, key)
        steps[key, at] = Step(key, value, at, state)
    for step in table.in_order(steps.values()):
        for leaf, layer in table.places(step):
            old = table.own[leaf].get(layer)
            if old and old.value is None:
                raise Unspecified("a key of a block that the same set removes")
            table.put(step, leaf, layer)
    local = [
        replace(step, state=None, site=step.site if state else None) for step in steps.values()
    ]
    written = {k: "none" if v is None else v for k, v in spell(rng, local).items()}
    return {"set": written} if written else {}


def add_uncertainty(rng, case):
    table = case.table
    key = rng.choice(["stage.adult.survival", "stage.young.survival", "stage.adult.fertility"])
    low, high = round(rng.uniform(0.3, 0.5), 3), round(rng.uniform(0.6, 0.85), 3)
    site = rng.choice([None, None, "*", *table.sites]) if table.sites else None
    if case.drawn_by == "se":
        block, site = {"se": 0.01}, None
        for leaf in table.leaves(key):
            if leaf in table.moved:
                raise Unspecified("whether an se is taken before or after its own set's move")
            table.se[leaf] = 0.01
            for layer, own in table.own[leaf].items():
                if not own.follows:
                    table.own[leaf][layer] = replace(own, draw=by_se(leaf, own.value, 0.01))
    else:
        bounds = case.drawn_by == "bounds"
        block = {"low": low, "high": high} if bounds else {"draws": [[low], [high]]}
        for leaf, layer in table.places(Step(key, None, site)):
            table.own[leaf][layer] = replace(
                table.own[leaf].get(layer, Own()),
                draw=lambda u: low + (high - low) * (u if bounds else np.round(u)),
            )
    if not table.is_uncertain:
        raise Unspecified("uncertainty that reaches no cell")
    case.keys["uncertainty"] = [{"key": [f"site.{site}.{key}" if site else key], **block}]


def random_case(rng):
    sites, states = SITES[: rng.randint(0, 3)], STATES[: rng.randint(0, 3)]
    sexes, ages = rng.choice([["female"], ["female", "male"]]), rng.randint(1, 2)
    keys = {"format": 1, "name": "Random", "census": "pre-breeding", "years": 3}
    keys |= {"sexes": len(sexes), "source": {"assumed": "Invented."}, "stage": []}
    table = Table(sites, states, {})
    case = Case(keys, table, sexes, ages, rng.choice([None, "se", "bounds", "draws"]))

    def state_in_base(key, value, leaves):
        for leaf in leaves:
            table.own[leaf] = {}
            table.put(Step(key, value), leaf, BASE)
        return value

    for name, span in [("young", [1, 1]), ("adult", [2, 1 + ages])]:
        stage = {"name": name, "ages": span, "stays": name == "adult"}
        breeds = name == "adult" or rng.random() < 0.5
        for rate in ["count", "survival", "fertility"][: 2 + breeds]:
            key = f"stage.{name}.{rate}"
            held = [c for c in case.classes if c[0] == name]
            held = [c for c in held if rate != "fertility" or c[1] == "female"]
            value = plain(rng, case, key)
            if rate == "count":
                value = [MANY] * (span[1] - span[0] + 1)
                value = dict.fromkeys(sexes, value) if len(sexes) > 1 else value
            stage[rate] = state_in_base(key, value, [f"{key}.{sex}.{age}" for _, sex, age in held])
        keys["stage"].append(stage)
    keys["density"] = state_in_base("density", plain(rng, case, "density"), ["density.K"])
    hunt = plain(rng, case, "harvest")
    leaves = ["harvest.threshold", "harvest.compensation", "harvest.rate"]
    if rng.random() < 0.35:
        del hunt["rate"], leaves[-1]
        hunt["rule"] = []
        for name, stage in RULES.items():
            key = f"harvest.rule.{name}.rate"
            rate = state_in_base(key, number(rng, key), [key])
            hunt["rule"].append({"name": name, "stages": [stage], "rate": rate})
    keys["harvest"] = state_in_base("harvest", hunt, leaves)
    if sites:
        keys["site"] = [{"name": name, **random_set(rng, case, site=name)} for name in sites]
    if states:
        blocks = [
            {"name": name, "probability": chance, **random_set(rng, case, state=name)}
            for name, chance in zip(states, CHANCES[len(states)], strict=True)
        ]
        keys["environment"] = {"state": blocks}
    if case.drawn_by:
        add_uncertainty(rng, case)
    table.moved = frozenset()
    if table.check_ranges():
        raise Unspecified("the scenario itself is out of range")
    return case


def specified(make, *args):
    """Draw again until the manual settles the case. The product has no say in this."""
    while True:
        try:
            return make(*args)
        except Unspecified:
            continue


def shuffled(rng, value):
    """The same keys, at every depth, in another order."""
    if isinstance(value, dict):
        return {key: shuffled(rng, value[key]) for key in rng.sample(list(value), len(value))}
    return [shuffled(rng, item) for item in value] if isinstance(value, list) else value


def toml_pairs(keys, dotted):
    def name(key):
        # TOML cannot add an unquoted key to a table that is given whole.
        if not dotted or any(key.startswith(f"{other}.") for other in keys):
            return json.dumps(key)
        return key.replace("*", '"*"')

    return [f"{name(key)} = {toml(value, dotted)}" for key, value in keys.items()]


def toml(value, dotted=False):
    if isinstance(value, dict):
        return "{ " + ", ".join(toml_pairs(value, dotted)) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(toml(item, dotted) for item in value) + "]"
    return json.dumps("none" if value is None else value)


def write_file(path, keys, style="quoted", option=None):
    """`style` is that of every `set`: "quoted", "dotted", or "header" for [option.set]."""
    dotted = style != "quoted"
    lines = toml_pairs(keys, dotted)
    if option:
        lines += ["[[option]]", 'name = "Act"']
        header = ["[option.set]", *toml_pairs(option, dotted)]
        lines += header if style == "header" else [f"set = {toml(option, dotted)}"]
    path.write_text("\n".join(lines))
    return path
