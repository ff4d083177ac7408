"""The Mesa model and its agents, to step by hand or to subclass."""

import abm.stock  # noqa: F401, it records the classes before a user can patch them
from abm.agents import Animal, Deer, Turkey, Wolf
from abm.model import Population

__all__ = ["Animal", "Deer", "Population", "Turkey", "Wolf"]
