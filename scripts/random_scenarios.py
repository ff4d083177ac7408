"""Compare random valid scenarios, in which nothing is wrong, and count the verdicts.

Exits with 1 if any crashes or is "different", or if under 97% are "equivalent".
"""

import argparse
import math
import random
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import wildpop

Keys = dict[str, Any]
LITTERS = (
    {"mean": 2.0},
    {"distribution": "fixed", "mean": 2},
    {"distribution": "binomial", "mean": 1.5, "max": 3},
    {"distribution": "truncated-poisson", "mean": 2.5, "min": 1, "max": 6},
    {"distribution": "negative-binomial", "mean": 3, "variance": 5},
)
FEATURES = ["packs", "sites", "kinship", "uncertainty", "smooth_density"]
MOST_GROWTH = 20  # over the whole run, where nothing limits it


def scenario(number: int, seed: int) -> wildpop.Scenario:
    """10 to 300 animals for 10 to 100 years, with lambda from 0.95 to 1.15.

    With packs or kinship Mesa must live every run, so those have up to 60 animals and 30 years.
    """
    rng = random.Random(f"{seed} {number}")
    packs, kinship = rng.random() < 0.12, rng.random() < 0.12
    most, longest = (60, 30) if packs or kinship else (300, 100)
    size, years = round(10 * (most / 10) ** rng.random()), rng.randint(10, longest)
    sexes = 2 if packs or kinship else rng.choice((1, 2))
    census = "pre-breeding" if packs else rng.choice(("pre-breeding", "post-breeding"))
    young, older = size // 4, size // 5
    juvenile, immature, adult = (rng.uniform(*s) for s in ((0.5, 0.8), (0.7, 0.9), (0.75, 0.92)))
    processes = dict(_processes(rng, size, sexes, packs, kinship))
    sites = len(processes.get("site", "1"))
    size, young, older = (math.ceil(each / sites) for each in (size, young, older))  # at each
    growth = rng.uniform(0.95, 1.15)
    if not (packs or "density" in processes):
        growth = min(growth, MOST_GROWTH ** (1 / years))
    # The Euler-Lotka equation gives the daughters that this growth needs.
    delay = 2 if census == "pre-breeding" else 1
    daughters = growth**delay * (growth - adult) / (juvenile * immature)
    brood = {"probability": rng.uniform(0.6, 0.9), "litter": rng.choice(LITTERS)}
    lives = daughters * sexes / (brood["probability"] * brood["litter"]["mean"])
    if packs:  # only the pairs breed, so their litters are large
        brood["litter"], lives = {"mean": 5.0}, 1.5 * lives
    brood["newborn_survival"] = min(lives, 0.95)
    stages = [
        {"name": "young", "count": young, "survival": juvenile},
        {"name": "immature", "count": older, "survival": immature},
        {"name": "adult", "count": size - young - older, "survival": adult, "stays": True},
    ]
    stages[-1]["breeding"] = brood
    return wildpop.Scenario(
        name=f"Random {number}",
        source={"assumed": "Drawn at random."},
        census=census,
        years=years,
        sexes=sexes,
        stage=stages,
        **processes,
    )


def _processes(
    rng: random.Random, size: int, sexes: int, packs: bool, kinship: bool
) -> Iterator[tuple[str, Any]]:
    if size >= 20 and rng.random() < 0.3:
        names = ["north", "south", "island"][: rng.choice((2, 3))]
        poorer = {"stage.adult.survival": {"times": rng.uniform(0.9, 1)}}
        yield "site", [{"name": name, "set": poorer if name == "south" else {}} for name in names]
        way = {"rate": rng.uniform(0.01, 0.15), "survival": rng.uniform(0.7, 1)}
        ring = zip(names, names[1:] + names[:1], strict=True)
        yield "dispersal", [{"from": one, "to": other, **way} for one, other in ring]
        size = math.ceil(size / len(names))
    if kinship:
        yield "genetics", {"lethal_equivalents": rng.uniform(0, 4)}
    if rng.random() < 0.3:
        keys = ("stage.adult.survival", "stage.young.survival")[: rng.choice((1, 2))]
        yield "uncertainty", [{"key": key, "se": rng.uniform(0.005, 0.03)} for key in keys]
    if packs:
        rules = {rule: rng.uniform(0.5, 1) for rule in ("replacement", "pairing", "dissolution")}
        rules |= {"dispersal": rng.uniform(0.2, 0.5), "dispersal_age": 2}
        yield "packs", {"territories": math.ceil(size / rng.uniform(5, 10)), **rules}
    elif sexes == 2 and not kinship:
        yield "needs_mate", rng.random() < 0.5
    if rng.random() < (0.3 if packs else 0.7):
        acts_on = rng.choice(("survival", "recruitment"))
        model = rng.choice(("ceiling", "ceiling", "ricker", "beverton-holt"))
        capacity = round(size * rng.uniform(1, 3))
        # At the capacity a smooth form takes a tenth of survival, or half of recruitment.
        strength = {"survival": 0.1, "recruitment": 0.8}[acts_on] / capacity
        limit = {"K": capacity} if model == "ceiling" else {"strength": strength}
        yield "density", {"model": model, "acts_on": acts_on, **limit}
    environment: Keys = {}
    if rng.random() < 0.6:
        environment["variation"] = [
            {"rate": "survival", "sd": rng.uniform(0.02, 0.08)},
            {"rate": "breeding", "sd": rng.uniform(0.05, 0.15)},
        ]
    if rng.random() < 0.35:
        blow = {"survival": rng.uniform(0.5, 0.9), "breeding": rng.uniform(0.3, 0.9)}
        environment["catastrophe"] = [{"probability": rng.uniform(0.01, 0.08), **blow}]
    if environment:
        yield "environment", environment
    if rng.random() < 0.25:
        quota = math.ceil(size * rng.uniform(0.01, 0.05))
        yield "harvest", {"quota": quota, "threshold": rng.choice((0, size // 2))}
    elif rng.random() < 0.2:
        yield "harvest", {"rate": rng.uniform(0.01, 0.08)}


def trial(number: int, seed: int) -> Keys:
    warnings.simplefilter("ignore", wildpop.Notice)
    drawn, began = scenario(number, seed), time.process_time()
    smooth = drawn.density and drawn.density.model != "ceiling"
    present = (drawn.packs, drawn.site, drawn.genetics, drawn.uncertainty, smooth)
    row: Keys = {"number": number, "years": drawn.years}
    row |= dict(zip(FEATURES, map(bool, present), strict=True))
    try:
        result = wildpop.compare(drawn, seed=1000 * seed + number, workers=1)
    except Exception:
        return row | {"verdict": "crashed", "cause": traceback.format_exc(limit=-1)}
    deciding = [c for c in result.checks if c.verdict == result.verdict != "equivalent"]
    return row | {
        "verdict": result.verdict,
        "forecast": result.forecast.verdict,
        "mesa_whole_run": any(c.engine == "mesa" and c.year for c in result.checks),
        "extinct": result.extinction["estimate"],
        "cause": "; ".join(dict.fromkeys(f"{check.kind} ({check.engine})" for check in deciding)),
        "runs": str(result.provenance["replicates"]),
        "cpu_seconds": round(time.process_time() - began, 1),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, help="processes; one for each core if not given")
    parser.add_argument("--out", type=Path, default=Path("results"), help="folder to write to")
    options, rows = parser.parse_args(), []
    with ProcessPoolExecutor(options.workers) as pool:
        for row in pool.map(partial(trial, seed=options.seed), range(options.count)):
            print(*row.values(), sep="\t", flush=True)
            rows.append(row)
    table = pd.DataFrame(rows)
    print(table.assign(all=1).groupby("verdict")[["all", *FEATURES]].sum().to_string())
    print("Wrote", wildpop.save_table(table, options.out / "random.csv", seed=options.seed))
    share = table["verdict"].value_counts(normalize=True).to_dict()
    return int("crashed" in share or "different" in share or share.get("equivalent", 0) < 0.97)


if __name__ == "__main__":
    sys.exit(main())
