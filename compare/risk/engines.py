"""Which engine makes the runs of a study of risk."""

from collections.abc import Sequence

from compare.runs.ensemble import fitting_engine
from compare.runs.settings import ENGINES, Settings
from scenario.resolve.life_cycle import LifeCycle


def engine_for(
    lives: Sequence[LifeCycle], named: str | None, settings: Settings, *, exact: bool = False
) -> tuple[str, list[str]]:
    """Return the engine, and what the result must say if it is one that nobody asked for.

    The count projection holds lifelong differences in a few classes, so it is not `exact` there.
    """
    lifelong = any(life.lifelong for life in lives)
    if named is not None or settings.agent or (exact and lifelong):
        return settings.engine(named, ENGINES), []
    if (engine := fitting_engine(lives)) != "counts":
        return engine, []
    same = "nearly the same" if lifelong else "the same"
    unused = ", so --max-animals does not apply" * bool(settings.max_animals)
    return engine, [
        f"The count projection made these runs, since the population may grow large. It draws the "
        f"numbers in each class and follows no single animal{unused}. Its results have {same} "
        "distribution as those of --engine compiled."
    ]
