"""How far apart two models may be and still count as equivalent."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from scenario.errors import InputError, suggest

# Ratios fail near zero. Below its floor, a value's margin is taken of the floor.
MEAN_FLOOR = 1.0  # animals
SHARE_FLOOR = 0.2
INBREEDING_FLOOR = 0.01  # F is small, and a small change in it can matter
SD_FLOOR = 0.02  # of the mean
MOST_KURTOSIS = 9  # past it, a variance rests on a few runs


@dataclass(frozen=True)
class Margins:
    mean: float = 0.05  # also of the harvest, the smallest census, shares and deaths by cause
    variance: float = 0.10
    one_step_mean: float = 0.01
    one_step_variance: float = 0.10
    extinction: float = 0.02  # absolute; also at each site
    diversity: float = 0.20  # its loss against the effective size, which is an approximation

    @staticmethod
    def of(changes: Mapping[str, float] | None) -> "Margins":
        known = [field.name for field in fields(Margins)]
        for name, value in (changes or {}).items():
            if name not in known:
                raise InputError(f"there is no margin '{name}'; {suggest(name, known)}")
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1:
                raise InputError(
                    f"margin {name} = {value!r}: must lie between 0 and 1, as 0.05 does"
                )
        return Margins(**(changes or {}))
