"""Plant faults, large and small, and see what `compare` calls each.

Exits with 1 if one that matters is "equivalent": one that, in fresh runs, moves the final mean by
over 10%, a risk of extinction (a site's too) by over 0.04, or the final inbreeding or variance
by over 20%. The variance is that of log(total + 1), and without a long tail also that of the total.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import wildpop

MATTERS = {"mean": 0.10, "extinction": 0.04, "site": 0.04, "inbreeding": 0.20}
MATTERS |= {"variance": 0.20, "log variance": 0.20}
RUNS, MESA_RUNS = 20_000, {True: 3000, False: 200}  # by whether the effect decides anything

WOLVES = wildpop.load_scenario("isle-royale-wolves")
HERD = wildpop.Scenario(
    name="Small herd",
    source={"assumed": "Invented."},
    census="pre-breeding",
    years=25,
    sexes=2,
    needs_mate=True,
    stage=[
        {"name": "young", "count": {"female": 4, "male": 4}, "survival": 0.7},
        {
            "name": "adult",
            "count": {"female": 9, "male": 9},
            "survival": 0.8,
            "stays": True,
            "breeding": {"probability": 0.7, "litter": {"mean": 2}, "newborn_survival": 0.55},
        },
    ],
    density={"model": "ceiling", "K": 40, "acts_on": "survival"},
)
STORMY = HERD.changed(
    {
        "environment.variation": [{"rate": "survival", "sd": 0.08}],
        "environment.catastrophe": [{"probability": 0.05, "survival": 0.5}],
    }
)
HUNTED = HERD.changed({"harvest": {"quota": 2, "threshold": 15}})
ISLET, KIN, SHRIKE = (
    wildpop.load_scenario(Path(__file__).parents[1] / "tests/cases/verdicts" / f"{name}.toml")
    for name in ("islet", "kin_avoidance", "shrike")
)


class NoHeirs(wildpop.Wolf):
    @property
    def mature(self) -> bool:
        return super().mature and self.status != "subordinate"


class LateToLead(wildpop.Wolf):
    @property
    def mature(self) -> bool:
        return super().mature and self.age >= 4


class FrailWhenFew(wildpop.Wolf):
    def survival_chance(self) -> float:
        return super().survival_chance() * (0.6 if len(self.model.agents) <= 8 else 1)


class Homebody(wildpop.Wolf):
    def leave_pack(self) -> None:
        if self.pack is None or not self.pack.dominants:
            super().leave_pack()


class SlightlyFrail(wildpop.Animal):
    """Within the one-step margin of 1%."""

    def survival_chance(self) -> float:
        return super().survival_chance() * 0.991


class Senescent(wildpop.Animal):
    def survival_chance(self) -> float:
        return super().survival_chance() * (0.5 if self.age > 12 else 1)


class ShyWhenFew(wildpop.Animal):
    def breed(self) -> None:
        if len(self.model.agents) > 10:
            super().breed()


class LateDecline(wildpop.Animal):
    def survival_chance(self) -> float:
        return super().survival_chance() * (0.85 if self.model.year == 24 else 1)


class NoLargeLitters(wildpop.Animal):
    def litter_size(self) -> int:
        return min(super().litter_size(), 4)


class TakesAnyMate(wildpop.Animal):
    def accepts(self, male: wildpop.Animal) -> bool:
        return True


def all_male(runs: pd.DataFrame) -> pd.DataFrame:
    for stage in ("young", "adult"):
        runs[f"{stage}_male"] += runs[f"{stage}_female"]
        runs[f"{stage}_female"] = 0
    return runs


def shuffled(runs: pd.DataFrame) -> pd.DataFrame:
    mixed = runs.groupby("year")["replicate"].transform(np.random.default_rng(0).permutation)
    return runs.assign(replicate=mixed)


def survivors_only(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs.groupby("replicate")["total"].transform("min") > 0]


def never_below_one(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[["replicate", "year"]].assign(total=runs["total"].clip(lower=1))


def pulled_together(runs: pd.DataFrame) -> pd.DataFrame:
    """The living runs move toward their year's mean, so that the mean and the risk stay."""
    total = runs["total"]
    mean = total.where(total > 0).groupby(runs["year"]).transform("mean")
    return runs[["replicate", "year"]].assign(
        total=((total + mean) / 2).round().where(total > 0, 0)
    )


@dataclass(frozen=True)
class Fault:
    reference: wildpop.Scenario
    changes: dict[str, Any] = field(default_factory=dict)
    agent: type[wildpop.Animal] | None = None
    file: Callable[[pd.DataFrame], pd.DataFrame] | None = None  # spoils the table of runs


as_file = partial(Fault, file=pd.DataFrame.copy)
CATASTROPHE, VARIATION = "environment.catastrophe.1", "environment.variation.1"
FAULTS = {
    "packs: none is ever led again": Fault(WOLVES, {"packs.replacement": 0, "packs.pairing": 0}),
    "packs: slow replacement": Fault(WOLVES, {"packs.replacement": 0.4}),
    "packs: slightly slow replacement": Fault(WOLVES, {"packs.replacement": 0.75}),
    "packs: no pairing": Fault(WOLVES, {"packs.pairing": 0}),
    "packs: more dispersal": Fault(WOLVES, {"packs.dispersal": 0.4}),
    "packs: later dispersal": Fault(WOLVES, {"packs.dispersal_age": 3}),
    "packs: a fourth territory": Fault(WOLVES, {"packs.territories": 4}),
    "packs: no dissolution": Fault(WOLVES, {"packs.dissolution": 0}),
    "environment: no catastrophes": Fault(STORMY, {"environment.catastrophe": None}),
    "environment: more catastrophes": Fault(STORMY, {f"{CATASTROPHE}.probability": 0.065}),
    "environment: a few more catastrophes": Fault(STORMY, {f"{CATASTROPHE}.probability": 0.051}),
    "environment: harder catastrophes": Fault(STORMY, {f"{CATASTROPHE}.survival": 0.4}),
    "environment: wider variation": Fault(STORMY, {f"{VARIATION}.sd": 0.12}),
    "environment: variation in adults alone": Fault(STORMY, {f"{VARIATION}.stages": ["adult"]}),
    "ceiling: 15% high": Fault(HERD, {"density.K": 46}),
    "ceiling: 15% low": Fault(HERD, {"density.K": 34}),
    "ceiling: one too high": Fault(STORMY, {"density.K": 41}),
    "ceiling: on recruits": Fault(HERD, {"density.acts_on": "recruitment"}),
    "ceiling: none": Fault(STORMY, {"density": None}),
    "quota: no threshold": Fault(HUNTED, {"harvest.threshold": 0}),
    "quota: after breeding": Fault(HUNTED, {"harvest.timing": "after-breeding"}),
    "site: more floods": Fault(ISLET, {"environment.catastrophe.flood.probability": 0.008}),
    "site: fewer arrivals": Fault(ISLET, {"dispersal.1.rate": 0.002}),
    "site: a ceiling one too low": Fault(ISLET, {"site.islet.density.K": 11}),
    "inbreeding: kin are avoided less": Fault(KIN, {"genetics.avoid_above": 0.3}),
    "inbreeding: kin are not avoided": Fault(KIN, agent=TakesAnyMate),
    "long tail: less uncertainty": Fault(SHRIKE, {"uncertainty.*.se": {"times": 0.5}}),
    "long tail: more uncertainty": Fault(SHRIKE, {"uncertainty.*.se": {"times": 1.15}}),
    "long tail: runs pulled together": Fault(SHRIKE, file=pulled_together),
    "agents: subordinates never lead": Fault(WOLVES, agent=NoHeirs),
    "agents: none leads before 4": Fault(WOLVES, agent=LateToLead),
    "agents: frail when 8 or fewer": Fault(WOLVES, agent=FrailWhenFew),
    "agents: none leaves a led pack": Fault(WOLVES, agent=Homebody),
    "agents: survival 0.9% low": Fault(HUNTED, agent=SlightlyFrail),
    "agents: senescence": Fault(HERD, agent=Senescent),
    "agents: no breeding when 10 or fewer": Fault(STORMY, agent=ShyWhenFew),
    "agents: a hard last year": Fault(HERD, agent=LateDecline),
    "agents: no litter over 4": Fault(HERD, agent=NoLargeLitters),
    "file: every animal male": Fault(STORMY, file=all_male),
    "file: years shuffled": Fault(STORMY, file=shuffled),
    "file: extinct runs left out": Fault(STORMY, file=survivors_only),
    "file: never below one animal": Fault(STORMY, file=never_below_one),
    "file: survival 1% low": as_file(STORMY, {"stage.adult.survival": 0.792}),
    "file: no mate needed": as_file(STORMY, {"needs_mate": False}),
    "file: packs with slow replacement": as_file(WOLVES, {"packs.replacement": 0.4}),
}


def trial(name: str, seed: int) -> dict[str, Any]:
    warnings.simplefilter("ignore", wildpop.Notice)
    fault = FAULTS[name]
    faulty = fault.reference.changed(fault.changes)
    options: dict[str, Any] = {"seed": seed, "workers": 1}

    def runs(scenario: wildpop.Scenario, count: int, offset: int, **more: Any) -> pd.DataFrame:
        return wildpop.simulate(scenario, replicates=count, seed=seed + offset, workers=1, **more)

    if fault.file:
        result = wildpop.compare(fault.reference, runs=fault.file(runs(faulty, RUNS, 1)), **options)
        fresh = fault.file(runs(faulty, RUNS, 2))
    else:
        # Where the compiled engine can take the whole run, it must find the fault without Mesa.
        alone = not (fault.agent or faulty.packs or faulty.genetics)
        options |= {"engine": "compiled" if alone else None, "agent": fault.agent}
        result = wildpop.compare(faulty, against=fault.reference, **options)
        count = MESA_RUNS[result.verdict == "equivalent"] if fault.agent else RUNS
        fresh = runs(faulty, count, 2, agent=fault.agent)
    mine, right = (
        endings(each, long_tail=fault.reference is SHRIKE)
        for each in (fresh, runs(fault.reference, RUNS, 3))
    )
    gaps = dict.fromkeys(MATTERS, 0.0)
    for what in mine.keys() & right.keys():
        risk = what in ("extinction", "site")
        gap = np.ravel(mine[what] - right[what] if risk else mine[what] / right[what] - 1)
        gaps[what] = round(max(gap, key=abs), 3)
    matters = any(abs(gaps[what]) > most for what, most in MATTERS.items())
    return {"fault": name, **gaps, "matters": matters, "verdict": result.verdict}


def endings(runs: pd.DataFrame, *, long_tail: bool) -> dict[str, Any]:
    last = runs[runs["year"] == runs["year"].max()]
    total, sites = last["total"], runs.filter(regex="^total_")
    found = {
        "mean": total.mean(),
        "extinction": (total == 0).mean(),
        "log variance": np.log1p(total).var(),
    }
    if not long_tail:
        found["variance"] = total.var()
    if not sites.empty:
        found["site"] = (sites.groupby(runs["replicate"]).min() == 0).mean().to_numpy()
    return found | ({"inbreeding": last["inbreeding"].mean()} if "inbreeding" in last else {})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, help="processes; one for each core if not given")
    parser.add_argument("--out", type=Path, default=Path("results"), help="folder to write to")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        table = pd.DataFrame(pool.map(partial(trial, seed=options.seed), FAULTS))
    print(table.to_string(index=False))
    print(table.groupby(["matters", "verdict"]).size().to_string())
    print("Wrote", wildpop.save_table(table, options.out / "faults.csv", seed=options.seed))
    return int((table["matters"] & (table["verdict"] == "equivalent")).any())


if __name__ == "__main__":
    sys.exit(main())
