"""Mesa's registry of agents, filled only once somebody looks at it.

Its weak references and log lines cost a small population a third of its time, and most runs of a
batch never read it. From the first look on it follows every birth and death, as in any Mesa model.
"""

from typing import Any

import mesa

from abm.agents import Animal


def _once_filled(name: str) -> Any:
    def read(model: "LazyRegistry") -> Any:
        model._fill_registry()
        return getattr(super(LazyRegistry, model), name)

    return property(read, doc=f"Mesa's `{name}`.")


class LazyRegistry(mesa.Model):  # type: ignore[misc]
    _animals: dict[Animal, None]  # the living, in the order of their coming
    _filled = True  # whether Mesa knows of them

    agents = _once_filled("agents")
    agent_types = _once_filled("agent_types")
    agents_by_type = _once_filled("agents_by_type")
    remove_all_agents = _once_filled("remove_all_agents")
    if hasattr(mesa.Model, "observe"):  # newer releases signal each birth and death
        observe = _once_filled("observe")

    def _fill_registry(self) -> None:
        if not self._filled:
            self._filled = True
            for animal in self._animals:
                number = animal.unique_id
                super().register_agent(animal)  # which in newer releases numbers it anew
                animal.unique_id = number
