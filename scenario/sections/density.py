"""Density dependence."""

from typing import Literal, Self

from pydantic import model_validator

from scenario.sections.fields import Positive, Sourced

_KEYS = {
    "jensen": {"K"},
    "ceiling": {"K", "acts_on"},
    "beverton-holt": {"strength", "acts_on"},
    "ricker": {"strength", "acts_on"},
}


class Density(Sourced):
    """Beverton-Holt multiplies a rate by 1 / (1 + strength N), Ricker by exp(-strength N)."""

    model: Literal["jensen", "ceiling", "beverton-holt", "ricker"]
    K: Positive | None = None
    strength: Positive | None = None
    acts_on: Literal["recruitment", "survival"] | None = None

    @model_validator(mode="after")
    def _fits_its_model(self) -> Self:
        needed, given = _KEYS[self.model], set(self.given("K", "strength", "acts_on"))
        if needed != given:
            keys = " and ".join(f"'{key}'" for key in sorted(needed))
            wrong = min(needed ^ given)
            problem = "is missing" if wrong in needed else "is not used"
            raise ValueError(f"the {self.model} model takes {keys}; '{wrong}' {problem}")
        if self.model == "ceiling" and (self.K or 0) % 1:
            raise ValueError(f"a ceiling is a whole number of animals, not K = {self.K}")
        return self
