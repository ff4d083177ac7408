"""Animals that people take out or put in."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from scenario.sections.fields import (
    Age,
    Count,
    Kinship,
    Name,
    NonNegative,
    OneOrList,
    OrFormula,
    Probability,
    Selection,
    Sex,
    Sourced,
    Year,
)

YOUNG = "young-of-the-year"
Timing = Literal["before-breeding", "after-breeding"]
_WholeOrMean = Annotated[
    Annotated[Count, Tag("<whole>")] | Annotated[NonNegative, Tag("<mean>")],
    Discriminator(lambda n: "<mean>" if isinstance(n, float) and n % 1 else "<whole>"),
]


class Rule(Selection):
    """A rate or a quota on some animals: one value, one for each year, or a formula."""

    name: Name | None = None
    rate: OrFormula[OneOrList[Probability]] | None = None
    quota: OrFormula[OneOrList[Count]] | None = None
    first_year: Year | None = None
    last_year: Year | None = None
    timing: Timing | None = None  # that of [harvest], if not given

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(self.given("rate", "quota")) != 1:
            raise ValueError("give either 'rate' or 'quota'")
        if None not in (self.first_year, self.last_year):
            check_order(self.first_year or 0, self.last_year)
        return self


class Harvest(Sourced):
    """`rate` or `quota` is short for one rule on every animal counted at the census."""

    rate: OrFormula[OneOrList[Probability]] | None = None
    quota: OrFormula[OneOrList[Count]] | None = None
    rule: tuple[Rule, ...] | None = None
    timing: Timing = "before-breeding"
    compensation: Probability = 0.0
    threshold: Count = 0

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if len(given := self.given("rate", "quota", "rule")) != 1 or self.rule == ():
            found = f"found {' and '.join(given)}" if len(given) > 1 else "found none"
            mend = "; a change from one to another also sets the old one to none" * (len(given) > 1)
            raise ValueError(f"give one of 'rate', 'quota' and [[harvest.rule]] ({found}){mend}")
        return self

    @property
    def rules(self) -> tuple[Rule, ...]:
        return self.rule or (Rule(rate=self.rate, quota=self.quota),)

    def is_late(self, rule: Rule) -> bool:
        return (rule.timing or self.timing) == "after-breeding"


class Release(Sourced):
    """Animals set free just before the census of `year`, and yearly until `last_year`."""

    year: Year
    last_year: Year | None = None
    count: OrFormula[_WholeOrMean]
    distribution: Literal["poisson"] | None = None  # of which `count` is then the mean
    stage: Name | None = None
    age: Age | None = None
    sex: Sex | None = None
    sites: tuple[Name, ...] | None = None  # so many at each; at every site if not given
    kinship: Kinship = 0.0  # among all that are released at one census

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_order(self.year, self.last_year)
        if isinstance(self.count, float) and not self.distribution:
            raise ValueError(
                f"count = {self.count}: must be a whole number, unless it is the mean of "
                'distribution = "poisson"'
            )
        return self


def check_order(first: int, last: int | None) -> None:
    if last is not None and last < first:
        raise ValueError(f"last_year = {last} comes before the first year, {first}")
