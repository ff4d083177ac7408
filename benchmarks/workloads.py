"""Users' studies on the compiled engine: speed beside NumPy's, and how the time grows."""

import sys
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from parts import plain_studies, workloads
from parts.timing import (
    Targets,
    animal_years,
    report_second_core,
    speed_ratio,
    tenfold_cost,
    uniform_draws,
)

import wildpop


class Study(NamedTuple):
    scenario: wildpop.Scenario
    replicates: int
    least: float = 0  # animal-years for each of NumPy's uniform draws
    plain: Callable[[int], int] | None = None  # the same in plain NumPy, for so many replicates

    def job(self, runs: float = 1, years: float = 1) -> Callable[..., float]:
        """With so many times the replicates and the years."""
        scenario = self.scenario.changed({"years": round(self.scenario.years * years)})
        return partial(animal_years, scenario, round(self.replicates * runs), "compiled")


def studies() -> dict[str, Study]:
    viability, kinship = plain_studies.viability, plain_studies.kinship
    return {
        "headline": Study(workloads.headline(), 10_000, 0.15, viability),
        "uncertainty": Study(workloads.uncertain(), 10_000, 0, partial(viability, uncertain=True)),
        "5 sites": Study(workloads.ring(5), 2000, 0, partial(viability, sites=5)),
        "packs": Study(wildpop.load_scenario("isle-royale-wolves"), 50_000, 0.1),
        "kinship, 100": Study(workloads.kinship(100), 1500, 0.04, partial(kinship, animals=100)),
        "kinship, 1,000": Study(workloads.kinship(1000), 20, 0, partial(kinship, animals=1000)),
    }


def judge(name: str, study: Study, targets: Targets) -> None:
    whole, tenth = study.job(), study.job(runs=0.1)
    work = whole()  # which also loads the machine code
    targets.check(f"{name} / NumPy's draws", speed_ratio(whole, uniform_draws), least=study.least)
    if study.plain:
        few = study.replicates // 20
        plain = partial(study.plain, few)
        sizes = work / study.replicates / (plain() / few)
        targets.check(f"{name}: mean size / plain NumPy's", sizes, least=0.9, most=1.1)
        targets.check(f"{name} / plain NumPy", speed_ratio(whole, plain, 3), least=1)
    for years, runs in ((0.1, 0.5), (1, 0.1)):
        growth = tenfold_cost(study.job(runs, 10 * years), study.job(runs, years))
        what = f"{name}: time for ten times {study.scenario.years * years:g} years"
        targets.check(what, growth, most=12)
    growth = tenfold_cost(whole, tenth)
    targets.check(f"{name}: time for ten times the replicates", growth, most=12)
    report_second_core(name, study.job(runs=3))


def peak_bytes(job: Callable[[], float]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    warnings.simplefilter("ignore", wildpop.Notice)
    targets = Targets()
    for name, study in studies().items():
        judge(name, study, targets)
    plain, answering = (
        Study(each, 10_000).job() for each in (workloads.headline(), workloads.with_a_formula())
    )
    targets.check("with a density formula / headline", speed_ratio(answering, plain), least=0.7)
    rings = [workloads.ring(sites).changed({"years": 30}) for sites in (50, 5)]
    for engine, replicates in (("compiled", 200), ("counts", 100), ("mesa", 1)):
        many, few = (partial(animal_years, ring, replicates, engine) for ring in rings)
        targets.check(f"{engine}: time for 50 sites / 5", tenfold_cost(many, few, 9), most=12)
        memory = peak_bytes(many) / peak_bytes(few)
        targets.check(f"{engine}: memory for 50 sites / 5", memory, most=12)
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()
