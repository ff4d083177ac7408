"""The candidate models tried when the user names none."""

from collections.abc import Sequence

from estimate.growth.formula import quote


def candidates(covariates: Sequence[str], prey: Sequence[str], breaks: Sequence[int]) -> list[str]:
    """Formulas after Vucetich and Peterson (2004), Tables 1 to 4."""
    models = ["1", "N", "log(N)", "N^theta"]  # constant, Ricker, Gompertz, theta-logistic
    drivers = [quote(name) for name in covariates] + [f"log({quote(name)})" for name in prey]
    for driver in drivers:
        models += [driver, f"log(N) + {driver}"]
    if len(drivers) > 1:
        models.append(" + ".join(["log(N)", *drivers]))
    models += [f"{quote(name)} / N" for name in prey]
    for year in breaks:
        early = f"(year <= {year})"
        both = f"log(N) + {early} + {early} * log(N)"
        models += [early, f"log(N) + {early}", f"log(N) + {early} * log(N)", both]
        for driver in drivers:
            models += [f"{both} + {driver}", f"log(N) + {driver} + {early} * {driver}"]
    return models
