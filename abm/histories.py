"""A row for every agent that ever lived."""

from contextlib import closing
from typing import Any

import pandas as pd

from abm.agents import Animal, Wolf
from abm.model import Population
from scenario.resolve.life_cycle import LifeCycle

_COLUMNS = {
    "replicate": "int64",
    "id": "int64",
    "sex": "string",
    "origin": "string",
    "mother": "Int64",
    "father": "Int64",
    "born": "int64",
    "entered": "int64",
    "died": "Int64",
    "cause": "string",
    "week": "Int64",
    "age": "int64",
    "stage": "string",
}
_SOCIAL_COLUMNS = {"status": "string", "pack": "Int64"}


class _Chronicle:
    def __init__(self) -> None:
        self.rows: dict[int, dict[str, Any]] = {}

    def arrived(self, animal: Animal, origin: str) -> None:
        entered = animal.model.year + (origin != "founder")
        self.rows[animal.unique_id] = {
            "id": animal.unique_id,
            "sex": animal.sex,
            "origin": origin,
            "mother": animal.mother,
            "father": animal.father,
            "first_site": animal.site,
            "born": entered - animal.age,
            "entered": entered,
        }

    def died(self, animal: Animal, cause: str, week: int | None) -> None:
        self.describe(animal)
        self.rows[animal.unique_id] |= {"died": animal.model.year + 1, "cause": cause, "week": week}

    def describe(self, animal: Animal) -> None:
        row = self.rows[animal.unique_id]
        row |= {
            "age": animal.age,
            "stage": animal.stage,
            "site": animal.site,
            "inbreeding": animal.inbreeding,
        }
        if animal.model.life.lifelong:
            row |= {f"{rate}_quantile": value for rate, value in animal.quantiles.items()}
        if isinstance(animal, Wolf):
            row |= {"status": animal.status, "pack": animal.pack.territory if animal.pack else None}


def life_histories(
    life: LifeCycle,
    seed: int,
    replicate: int,
    *,
    max_animals: int | None = None,
    agent: type[Animal] | None = None,
) -> pd.DataFrame:
    chronicle = _Chronicle()
    model = Population(
        life,
        seed=seed,
        replicate=replicate,
        agent=agent,
        max_animals=max_animals,
        _observer=chronicle,
        _collects=False,
    )
    with closing(model):
        for _ in range(life.steps):
            model.step()
    for animal in model.animals:
        chronicle.describe(animal)
    columns = _COLUMNS | (_SOCIAL_COLUMNS if life.types.social else {})
    columns |= dict.fromkeys(["first_site", "site"] * bool(life.types.site_names), "string")
    own = [f"{rate}_quantile" for rate in life.lifelong] + ["inbreeding"] * bool(life.genetics)
    columns |= dict.fromkeys(own, "float64")
    table = pd.DataFrame(list(chronicle.rows.values()), columns=list(columns))
    return table.assign(replicate=replicate).astype(columns)
