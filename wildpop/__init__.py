"""What chance does to a small wildlife population, and whether the matrix model holds there.

The public names are those in ``__init__.pyi``. They load on first use, so the command line
starts at once.
"""

from importlib.util import find_spec

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _refuse_hidden_packages() -> None:
    """A user's script with the name of one of our top-level packages would be run in its place."""
    for name in ("abm", "compare", "estimate", "matrix", "scenario"):
        found = find_spec(name)
        if found and found.submodule_search_locations is None:
            raise ImportError(f"{found.origin} hides wildpop's package '{name}'; rename that file")


_refuse_hidden_packages()
