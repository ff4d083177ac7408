"""Density dependence."""

from typing import Literal, Self

from pydantic import model_validator

from scenario.sections.fields import OneOrList, Positive, Sourced

Model = Literal["jensen", "ceiling", "beverton-holt", "ricker", "theta-logistic"]
_KEYS = {
    "jensen": {"K"},
    "ceiling": {"K", "acts_on"},
    "beverton-holt": {"strength", "acts_on"},
    "ricker": {"strength", "acts_on"},
    "theta-logistic": {"K", "theta", "acts_on"},
}


class Density(Sourced):
    """A smooth form multiplies a rate by 1 / (1 + x), exp(-x) or 1 - x (theta-logistic).

    x is strength N, or else b (N / K)^theta, with the b at which lambda is 1 when N is K.
    """

    model: Model
    K: OneOrList[Positive] | None = None  # or one for each year
    strength: Positive | None = None
    theta: Positive | None = None
    acts_on: Literal["recruitment", "survival"] | None = None

    @model_validator(mode="after")
    def _fits_its_model(self) -> Self:
        needed, given = _KEYS[self.model], set(self.given("K", "strength", "theta", "acts_on"))
        if "strength" in needed and given & {"K", "strength"} == {"K"}:
            needed = {"K", "acts_on"}
        if needed != given:
            keys = " and ".join(f"'{key}'" for key in sorted(needed))
            keys += " (or the equilibrium 'K' in place of 'strength')" * ("strength" in needed)
            wrong = min(needed ^ given)
            problem = "is missing" if wrong in needed else "is not used"
            raise ValueError(f"the {self.model} model takes {keys}; '{wrong}' {problem}")
        if self.K == ():
            raise ValueError("K is an empty list; give one value, or one for each year")
        for capacity in self.capacities if self.model == "ceiling" else ():
            if capacity % 1:
                raise ValueError(f"a ceiling is a whole number of animals, not K = {capacity}")
        return self

    @property
    def capacities(self) -> tuple[float, ...]:
        return self.K if isinstance(self.K, tuple) else (self.K,) if self.K else ()
