"""Whether the agents are as wildpop defines them, or a user has replaced one of their methods."""

from types import FunctionType

from abm.agents import Animal, Deer, Turkey, Wolf
from abm.model import Population

_CLASSES = dict.fromkeys(
    kind
    for each in (Animal, Deer, Turkey, Wolf, Population)
    for kind in each.__mro__
    if kind.__module__.startswith("abm.")
)
_STOCK = {kind: dict(vars(kind)) for kind in _CLASSES}


def patches() -> list[str]:
    """Return the attributes that were replaced, added or deleted, such as "Animal.breed"."""
    return [
        f"{kind.__name__}.{name}"
        for kind, stock in _STOCK.items()
        for name in stock | dict(vars(kind))
        if _is_foreign(now := vars(kind).get(name))
        # Python itself adds a few names with underscores, as when it pickles an instance.
        or (now is not stock.get(name) and (name in stock or not name.startswith("__")))
    ]


def _is_foreign(value: object) -> bool:
    """This also finds a patch that was made before this module was loaded."""
    function = getattr(value, "fget", value)
    return isinstance(function, FunctionType) and not function.__module__.startswith(
        ("abm.", "mesa.", "typing")
    )
