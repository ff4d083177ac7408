"""Users' studies on the compiled engine: speed beside NumPy's draws, and how the time grows."""

import sys
import tracemalloc
import warnings
from functools import partial

from parts import workloads
from parts.timing import Targets, animal_years, rates, uniform_draws

import wildpop

DRAWS = "NumPy uniform draws"


def one_job(scenario: wildpop.Scenario, replicates: int, engine: str = "compiled") -> float:
    animal_years(scenario, replicates, engine)
    return 1


def peak_bytes(scenario: wildpop.Scenario, replicates: int, engine: str) -> int:
    tracemalloc.start()
    one_job(scenario, replicates, engine)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    warnings.simplefilter("ignore", wildpop.Notice)
    studies = {  # with their replicates, and the least ratio to NumPy's draws
        "headline": (workloads.headline(), 10_000, 0.15),
        "uncertainty": (workloads.uncertain(), 10_000, 0),
        "packs": (wildpop.load_scenario("isle-royale-wolves"), 50_000, 0.1),
        "kinship among 100": (workloads.kinship(100), 1500, 0.04),
        "kinship among 1,000": (workloads.kinship(1000), 30, 0),
        "5 sites": (workloads.ring(5), 1000, 0),
    }
    jobs = {name: partial(animal_years, *study[:2], "compiled") for name, study in studies.items()}
    jobs["two cores"] = partial(animal_years, *studies["headline"][:2], "compiled", 2)
    speed, targets = rates({DRAWS: uniform_draws, **jobs}, rounds=3), Targets()
    for name, rate in speed.items():
        print(f"{name:32}{rate / 1e6:10.4g} million a second")
    for name, (_, _, least) in studies.items():
        targets.check(f"{name} / {DRAWS}", speed[name] / speed[DRAWS], least=least)
    targets.check("headline: two cores / one", speed["two cores"] / speed["headline"], least=1.7)

    for name, (scenario, replicates, _) in studies.items():
        short, few = scenario.changed({"years": scenario.years // 10}), replicates // 10
        sizes = {
            "whole": (scenario, replicates),
            "years": (short, replicates),
            "replicates": (scenario, few),
        }
        speed = rates({size: partial(one_job, *job) for size, job in sizes.items()}, rounds=2)
        for size in ("years", "replicates"):
            targets.check(
                f"{name}: time for ten times the {size}", speed[size] / speed["whole"], most=12
            )

    for engine, replicates in (("compiled", 200), ("counts", 100), ("mesa", 1)):
        rings = {n: workloads.ring(n).changed({"years": 30}) for n in (5, 50)}
        speed = rates(
            {str(n): partial(one_job, ring, replicates, engine) for n, ring in rings.items()}, 2
        )
        small, large = (peak_bytes(ring, replicates, engine) for ring in rings.values())
        targets.check(f"{engine}: time for 50 sites / 5", speed["5"] / speed["50"], most=12)
        targets.check(f"{engine}: memory for 50 sites / 5", large / small, most=12)
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()
