"""The animals that are set free after the first census."""

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.resolve.life_history.classes import Role, Types
from scenario.resolve.parameters.table import blaming
from scenario.sections.harvest import Release
from scenario.sections.whole import Sections


def releases_of(
    scenario: Sections, sites: list[Sections], types: Types, notices: list[str]
) -> tuple[Ints, Floats]:
    """[step, type]: those set free at the end of each step; and [step] the kinship among them."""
    released, kinship = np.zeros((scenario.years, len(types)), dtype=np.int64), dict[int, float]()
    for site, each in enumerate(sites):
        for number, release in enumerate(each.release, start=1):
            place = f"release.{number}"
            with blaming(scenario, site):
                named = [types.site_number(name, f"{place}.sites") for name in release.sites or ()]
                if release.sites is not None and site not in named:
                    continue
                index = types.find(release.stage, release.age, release.sex, place)
                steps = _steps(release, scenario, place, notices)
            released[steps, types.of(index, Role.FLOATER) + site * types.each] += release.count
            for step in steps:
                if kinship.setdefault(step, release.kinship) != release.kinship:
                    raise InputError(
                        f"{place}.kinship: holds among all the animals released in "
                        f"{scenario.start_year + step + 1}, so every release of that year must "
                        "give the same"
                    )
    return released, np.array([kinship.get(step, 0.0) for step in range(scenario.years)])


def _steps(release: Release, scenario: Sections, place: str, notices: list[str]) -> range:
    first = release.year - scenario.start_year - 1
    last = first if release.last_year is None else first + release.last_year - release.year
    if first < 0:
        raise InputError(
            f"{place}.year = {release.year}: must come after the first census, "
            f"{scenario.start_year}; add earlier animals to the starting counts"
        )
    if first >= scenario.years:
        notices.append(f"{place}: {release.year} is past the last census, so it never happens")
    return range(first, min(last + 1, scenario.years))
