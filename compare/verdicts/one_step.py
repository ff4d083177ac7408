"""The checks of single years, each predicted from the census before it."""

from collections.abc import Iterator
from dataclasses import replace

from compare.moments import RatioSums
from compare.runs.pooled import Pooled
from compare.runs.readings import drawn_decisions, why_unread
from compare.verdicts.evidence import pooled_ratio
from compare.verdicts.judging import Question
from compare.verdicts.margins import Margins
from matrix.forecasts import one_step
from scenario.resolve.environment.matching import drawn_alike
from scenario.resolve.life_cycle import LifeCycle

_MEAN = "conditional mean"
_VARIANCES = (
    ("one-step variance", "conditional variance"),
    ("one-step variance of survival", "Fox-Kendall"),
    ("one-step variance of reproduction", "Fox-Kendall"),
)


def why_not_one_step(life: LifeCycle, theory: LifeCycle) -> str | None:
    mine, theirs = life.types, theory.types
    if (len(mine), mine.social, mine.two_sexes) != (len(theirs), theirs.social, theirs.two_sexes):
        return "the two scenarios have different classes"
    if mine.sites != theirs.sites:
        return "the two scenarios have different sites"
    if mine.names != theirs.names and sorted(mine.names) == sorted(theirs.names):
        return "the two scenarios list their classes in different orders"
    if theory.environment.random and theory.environment.shape != life.environment.shape:
        return "the two scenarios draw their environments differently"
    if theory.environment.random and not drawn_alike(life.scenario, theory.scenario):
        return "the two scenarios draw other things, or list what they draw in different orders"
    mates = life.mating or (theory.mating is None and life.types.social and life.individual)
    if (theory.mating or theory.genetics) and not mates:
        return "only the reference's animals have mates"
    if not set(theory.lifelong) <= set(life.lifelong):
        return "only the reference's animals differ for life"
    if theory.studbook and theory.founders.total != life.founders.total:
        return "the two scenarios have different founders"
    if not one_step.is_exact(theory):
        return (
            "a quota on young of the year, or after another season, has no exact one-step moments"
        )
    return why_unread(life, theory)


def one_step_questions(
    engine: str, life: LifeCycle, theory: LifeCycle, pooled: Pooled, margins: Margins
) -> Iterator[Question]:
    def ask(kind: str, reference: str, margin: float, sums: RatioSums) -> Question:
        estimate = pooled_ratio(sums)
        return Question(kind, engine, reference, margin, pooled.runs, estimate, pooled=True)

    yield ask("one-step mean", _MEAN, margins.one_step_mean, pooled.mean[0])
    for part, (kind, reference) in enumerate(_VARIANCES[: len(pooled.variance.n)]):
        yield ask(kind, reference, margins.one_step_variance, pooled.variance[part])
    if pooled.causes:
        for index, name in enumerate(life.causes.names):
            yield ask(f"deaths by cause: {name}", _MEAN, margins.mean, pooled.causes[index])
    if pooled.journeys:
        kinds = (
            "deaths of dispersers",
            "dispersers",
            *(f"dispersers to {name}" for name in life.types.site_names),
        )
        for index, kind in enumerate(kinds):
            question = ask(kind, _MEAN, margins.mean, pooled.journeys[index])
            yield replace(question, alarm_only=index != 1)
    if pooled.surveys:
        for index, name in enumerate(each.name for each in theory.formulas.measures if each.errs):
            mean, variance = pooled.surveys[index][0], pooled.surveys[index][1]
            yield ask(f"mean of the measure {name}", _MEAN, margins.mean, mean)
            kind, margin = f"variance of the measure {name}", margins.one_step_variance
            yield ask(kind, "conditional variance", margin, variance)
    if pooled.decisions:
        drawn = (theory.formulas.decisions[number] for number, *_ in drawn_decisions(theory))
        for formula in dict.fromkeys(each.formula for each in drawn):
            sums = pooled.decisions[theory.formulas.number[formula]]
            yield replace(ask(f"mean {formula.place}", _MEAN, margins.mean, sums), alarm_only=True)
    if pooled.sires:
        limited = life.mating and life.mating.limit
        kind = "females with a mate" if limited else "females that share a sire"
        yield ask(kind, "random mating", margins.mean, pooled.sires)
    if pooled.classes:
        for index, name in enumerate(life.types.names):
            kind, sums = f"one-step mean of class {name}", pooled.classes[index]
            yield replace(ask(kind, _MEAN, margins.one_step_mean, sums), alarm_only=True)
