"""Sending a user's agent class to other processes just as it is now.

Pickling by name would give them the class that they imported, which may have changed since.
"""

import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from scenario.errors import PACKAGES, listed, notify

_OURS = (*PACKAGES, "mesa", "builtins", "typing")


@dataclass(frozen=True)
class Parcel:
    """A function of one argument, pickled with the user's code by value."""

    content: bytes
    agent_state: str  # workers that have seen another state of the class must be replaced

    def __call__(self, item: Any) -> Any:
        return pickle.loads(self.content)(item)


def packed(function: Callable[[Any], Any], agent: type) -> Parcel | None:
    """None, with a notice, if the class cannot travel."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in _users_modules(agent) if module.__name__ not in already]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        state = hashlib.sha256(cloudpickle.dumps(agent)).hexdigest()
        return Parcel(cloudpickle.dumps(function), state)
    except (pickle.PicklingError, TypeError, ValueError, AttributeError, RecursionError) as error:
        reason = str(error)
    finally:
        for module in modules:
            if module.__name__ in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.unregister_pickle_by_value(module)
    notify(f"{agent.__name__} cannot be sent to other processes ({reason}), so it runs on one core")
    return None


def patches() -> list[str]:
    """Return what the user has replaced in wildpop's own agent classes."""
    if "abm.agents" not in sys.modules:  # so Mesa need not be loaded to find that out
        return []
    from abm import stock

    return stock.patches()


def patched_agents(engine: str) -> bool:
    """Say whether the runs must stay in this process, as others would have the stock agents."""
    if not (names := patches()):
        return False
    effect = "so the Mesa agents run on one core"
    if engine != "mesa":
        effect = f'but only engine="mesa" follows that, and not the {engine} engine'
    notify(f"a method of wildpop's own class was replaced ({listed(names)}), {effect}")
    return engine == "mesa"


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in _OURS


def _users_modules(agent: type) -> list[ModuleType]:
    """Those that define the class, and all that are not installed libraries."""
    libraries = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
    defining = {kind.__module__ for kind in agent.__mro__}
    found = []
    for name, module in sys.modules.copy().items():
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if not file or _is_ours(name) or name == "__main__" or module.__name__ != name:
            continue
        installed = "site-packages" in file or any(map(Path(file).is_relative_to, libraries))
        if name in defining or (file.endswith(".py") and not installed):
            found.append(module)
    return found
