"""The rules of docs/changes.md, written again from the manual and with nothing from wildpop.

A `Table` holds each single number (a leaf, such as "stage.adult.survival.female.2") by layer.
A layer is (site, state), with None for "any", and a cell is one site in one state.
"""

from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy import special

BASE = (None, None)
QUANTILES = (np.arange(200) + 0.5) / 200
HUNT_DEFAULTS = {"harvest.threshold": 0, "harvest.compensation": 0}


class Unspecified(Exception):
    """The manual does not say what happens, so the case is no test of the product."""


@dataclass(frozen=True)
class Move:
    times: float = 1
    plus: float = 0

    def __call__(self, x):
        return x * self.times + self.plus

    def __matmul__(self, first):
        return Move(self.times * first.times, self(first.plus))

    def __invert__(self):
        return Move(1 / self.times, -self.plus / self.times)


@dataclass(frozen=True)
class Own:
    """What one layer says of one leaf."""

    value: object = field(default_factory=Move)  # a number, a Move, or None if removed
    draw: object = None  # quantile -> the value that a run takes in its place
    default: bool = False
    unmoved: object = None  # the draw as it was written, once it has been moved

    @property
    def follows(self):
        return isinstance(self.value, Move)


@dataclass(frozen=True)
class Step:
    """One key of a change or of a `set`. `site` and `state` are a name, "*" or None."""

    key: str
    value: object
    site: str | None = None
    state: str | None = None

    @property
    def rank(self):
        return 2 * bool(self.state) + bool(self.site)

    @property
    def detail(self):
        return (self.state != "*", self.site != "*", "*" not in self.key, self.key.count("."))

    @property
    def plain(self):
        return self.value is not None and not isinstance(self.value, Move)


@dataclass
class Outcome:
    table: "Table"
    causes: set = field(default_factory=set)  # any one of them is a right reason to refuse
    excuses: set = field(default_factory=set)  # right reasons too, which depend on the spelling
    overriders: set = field(default_factory=set)  # the names that a notice must give
    owners: set = field(default_factory=set)  # the names that it may give
    notices: set = field(default_factory=set)  # other things that must be said


def is_vital(key):
    return "survival" in key or "fertility" in key


def is_needed(leaf):
    return "survival" in leaf or leaf == "density.K"


@cache
def top(leaf):
    return 1 if any(word in leaf for word in ("survival", "rate", "compensation")) else np.inf


@cache
def stack(cell):
    """The layers of a cell, from the weakest to the strongest."""
    site, state = cell
    return list(dict.fromkeys([BASE, (site, None), (None, state), cell]))


def within(layer, scope):
    return all(name in (None, own) for name, own in zip(scope, layer, strict=True))


def pick(value, path):
    """The number at `path` in a block, a value by sex or a list by age."""
    for part in path:
        if isinstance(value, dict) and part in value:
            value = value[part]
        elif isinstance(value, list) and part.isdigit():
            value = value[int(part) - 1]
    return None if isinstance(value, dict) else value


def by_se(leaf, mean, se):
    if top(leaf) == 1:
        size = mean * (1 - mean) / se**2 - 1
        return lambda u: special.betaincinv(mean * size, (1 - mean) * size, u)
    return lambda u: special.gammaincinv((mean / se) ** 2, u) * se**2 / mean


@dataclass
class Table:
    sites: list
    states: list
    own: dict  # leaf -> layer -> Own
    se: dict = field(default_factory=dict)  # leaf -> its standard error
    moved: frozenset = frozenset()  # leaves that a relative change has reached
    tangled: frozenset = frozenset()  # leaves whose values are known, but not their layers

    def cells(self, scope=BASE):
        every = product(self.sites or [None], self.states or [None])
        return [cell for cell in every if within(cell, scope)]

    def leaves(self, key):
        parts = key.split(".")
        return [
            leaf
            for leaf in self.own
            if all(a in ("*", b) for a, b in zip(parts, leaf.split("."), strict=False))
        ]

    def layers(self, step):
        sites = self.sites if step.site == "*" else [step.site]
        return list(product(sites, self.states if step.state == "*" else [step.state]))

    def places(self, step):
        return list(product(self.leaves(step.key), self.layers(step)))

    def value(self, leaf, cell, u=None):
        """The stated value, or with `u` that of the runs which drew those quantiles."""
        x = None
        for own in filter(None, map(self.own[leaf].get, stack(cell))):
            if u is not None and own.draw:
                x = own.draw(u)
            elif own.follows:
                x = None if x is None else own.value(x)
            else:
                x = own.value
        return x

    def is_drawn(self, leaf, cell):
        return np.ndim(self.value(leaf, cell, QUANTILES[:2])) > 0

    @property
    def is_uncertain(self):
        leaves = [leaf for leaf, owns in self.own.items() if any(o.draw for o in owns.values())]
        return any(self.is_drawn(leaf, cell) for leaf in leaves for cell in self.cells())

    def blockers(self, leaf, layer, cell):
        """The layers of `cell` above `layer` that do not follow it."""
        above = stack(cell)[stack(cell).index(layer) + 1 :]
        return [at for at in above if not self.own[leaf].get(at, Own()).follows]

    def in_order(self, steps):
        """Base before site before state, and the general before the particular."""
        for a, b in combinations(steps, 2):
            pairs = list(zip(a.detail, b.detail, strict=True))
            crossed = any(x < y for x, y in pairs) and any(x > y for x, y in pairs)
            if crossed and set(self.places(a)) & set(self.places(b)):
                raise Unspecified("each key is the more particular in one way")
        return sorted(steps, key=lambda step: (step.rank, step.detail))

    def put(self, step, leaf, layer):
        """Write a value into its one layer, as a `set` in a file does."""
        value = pick(step.value, leaf.split(".")[step.key.count(".") + 1 :])
        default = value is None and leaf in HUNT_DEFAULTS and step.value is not None
        value = HUNT_DEFAULTS[leaf] if default else value
        old = self.own[leaf].get(layer, Own())
        if isinstance(value, Move):  # it moves what an earlier key of the `set` has left
            value = value @ old.value if old.follows else value(old.value)
            self.moved |= set() if old.follows else {leaf}
        # Bounds and files go on drawing it, and a plain value forgets how they were moved.
        draw = (step.plain and old.unmoved) or old.draw
        if leaf in self.se:
            if leaf in self.moved:
                raise Unspecified("whether a new value's se is the moved one")
            draw = by_se(leaf, value, self.se[leaf])
        self.own[leaf][layer] = Own(value, draw, default)

    def move(self, move, leaf, scope):
        """Move the value of every cell in `scope`, and leave the other cells alone."""
        owns = self.own[leaf]
        self.moved |= {leaf}
        owns.setdefault(scope, Own())
        for layer, own in list(owns.items()):
            if not within(layer, scope) or own.value is None:
                continue
            if not own.follows:
                value = move(own.value)
            else:  # above the scope, what it follows has moved already
                value = move @ own.value if layer == scope else move @ own.value @ ~move
            draw = own.draw and (lambda u, old=own.draw: move(old(u)))
            owns[layer] = Own(value, draw, unmoved=own.unmoved or own.draw)
        for state in self.states if scope[0] and not scope[1] else ():
            # A state's key for all sites stands between this site and its cell.
            between, cell = owns.get((None, state)), (scope[0], state)
            last = owns.get(cell, Own())
            if between and last.follows:
                mend = between.value @ ~move @ ~between.value if between.follows else Move()
                owns[cell] = Own(last.value @ move @ mend)
                self.tangled |= {leaf}

    def remove(self, step, leaf, scope, outcome):
        owns = self.own[leaf]
        reached = [layer for layer in owns if within(layer, scope)]
        if any(owns[layer].draw for layer in owns) and (scope != BASE or not is_needed(leaf)):
            raise Unspecified("removing something uncertain")
        if leaf == step.key and owns.get(scope, owns[BASE]).default:
            raise Unspecified("removing a default")
        for layer in reached:
            del owns[layer]
        if step.key in ("harvest", "density") or "fertility" in leaf:
            for layer in [scope, *(self.cells(scope) if is_vital(leaf) and any(scope) else ())]:
                owns[layer] = Own(None)
        elif not is_needed(leaf):
            owns[scope] = Own(0, default=leaf in HUNT_DEFAULTS)  # a hunt with no rate is closed
        elif scope == BASE:
            outcome.causes.add("needed")
            owns[BASE] = Own(0.5)
        else:
            outcome.notices.add("beneath")
            outcome.excuses.add("broader key")

    def apply(self, step, outcome):
        places = self.places(step)
        gone = [self.value(leaf, layer) is None for leaf, layer in places]
        if any(gone):
            nowhere = all(
                self.value(leaf, cell) is None for leaf, at in places for cell in self.cells(at)
            )
            if not (nowhere and isinstance(step.value, Move) and "*" not in step.key):
                raise Unspecified("changing what has been removed")
            outcome.causes.add("absent")
            return
        if not isinstance(step.value, Move) and any(leaf in self.tangled for leaf, _ in places):
            raise Unspecified("which layer holds a site's move beneath a state's value")
        if step.value is None and step.key.endswith("male"):
            raise Unspecified("removing the value of one sex")
        owned = (within(at, layer) for leaf, layer in places for at in self.own[leaf])
        if step.value is None and step.rank and is_needed(places[0][0]) and not any(owned):
            outcome.causes |= {"not its own"} if step.key != "density" else set()
        for leaf, layer in places:
            if step.value is None:
                self.remove(step, leaf, layer, outcome)
            elif step.plain:
                old = self.own[leaf].get(layer, self.own[leaf][BASE])
                self.put(step, leaf, layer)
                if self.own[leaf][layer].default and not old.default:
                    outcome.notices.add("dropped")
            else:
                self.move(step.value, leaf, layer)

    def check_ranges(self):
        causes, cells = set(), self.cells()
        layers = {layer for cell in cells for layer in stack(cell)}
        for leaf, owns in self.own.items():
            stated = {at: x for at in layers if (x := self.value(leaf, at)) is not None}
            outside = {at for at, x in stated.items() if not 0 <= x <= top(leaf)}
            if any(0 < abs(x) < 1e-9 or abs(x - 1) < 1e-9 for x in stated.values()):
                raise Unspecified("rounding decides whether the value is in range")
            if outside and not outside & {BASE, *cells}:
                raise Unspecified("a value out of range that no cell uses")
            if outside:
                causes.add("range")
            if leaf in self.se:
                if not outside and not all(0.05 < x < top(leaf) - 0.05 for x in stated.values()):
                    raise Unspecified("an se that is too wide for its mean")
            elif any(own.draw for own in owns.values()):
                drawn = {at: self.value(leaf, at, QUANTILES) for at in stated}
                share = {at: np.mean((x < 0) | (x > top(leaf))) for at, x in drawn.items()}
                if max(share.get(cell, 0) for cell in cells) > 0.06:
                    causes.add("draws")
                elif max(share.values()) > 0.04:
                    raise Unspecified("about 5% of the draws, or draws that no cell uses")
        return causes

    def check_overrides(self, step, before, outcome):
        """Who keeps their own value against a plain one, once the whole change is made."""
        given, implied, already = [], [], []
        for leaf, layer in self.places(step):
            default = self.own[leaf].get(layer, Own()).default
            for cell in self.cells(layer):
                blockers = self.blockers(leaf, layer, cell)
                (implied if default else given).append(bool(blockers))
                already.append(default or bool(before.blockers(leaf, layer, cell)))
                outcome.owners |= {name for at in blockers for name in at if name}
                # What the same change sets there is no surprise, and need not be reported.
                if blockers and not default:
                    site, state = at = blockers[-1]
                    if before.own[leaf].get(at) is self.own[leaf][at]:
                        outcome.overriders.add(state or site)
        if all(given) and not all(implied):
            raise Unspecified("a block that is overridden in all but the keys it drops")
        if all(given) and not all(already):
            raise Unspecified("a key that the same change overrides everywhere")
        if all(given):
            outcome.causes.add("overridden")

    def changed(self, steps, intervention=False):
        table = replace(self, own={leaf: dict(owns) for leaf, owns in self.own.items()})
        outcome = Outcome(table)
        if len({(step.key, step.site, step.state) for step in steps}) < len(steps):
            outcome.causes.add("twice")
            outcome.excuses.add("gone")  # by the time that the second comes to remove it
        for step in steps:
            if step.site not in (None, "*", *self.sites):
                outcome.causes.add("no site")
            elif step.state and not is_vital(step.key):
                outcome.causes.add("not vital")
        if outcome.causes and len(steps) > 1 + ("twice" in outcome.causes):
            raise Unspecified("which of several faults is named")
        if outcome.causes:
            return outcome
        for first, then in combinations(self.in_order(steps), 2):
            meet = set(self.leaves(first.key)) & set(self.leaves(then.key))
            fatal = not first.rank and any(map(is_needed, meet))
            if meet and first.value is None and (fatal or isinstance(then.value, Move)):
                raise Unspecified("building on what the same change removes")
        for step in self.in_order(steps):
            table.apply(step, outcome)
        for step in (step for step in steps if step.plain):
            table.check_overrides(step, self, outcome)
            overridden = [
                bool(self.blockers(leaf, layer, cell))
                for leaf, layer in self.places(step)
                for cell in self.cells(layer)
                if leaf not in self.se and self.is_drawn(leaf, cell)
            ]
            if overridden and all(overridden):
                raise Unspecified("a value that is drawn only where the change is overridden")
            if overridden:
                (outcome.causes if intervention else outcome.notices).add("drawn")
        outcome.causes |= table.check_ranges()
        if self.is_uncertain and not table.is_uncertain:
            outcome.causes.add("nothing drawn")
        return outcome
