"""The animals that are set free after the first census."""

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.resolve.formulas.model import UNDECIDED, Form
from scenario.resolve.formulas.vocabulary import Vocabulary
from scenario.resolve.life_history.classes import Role, Types
from scenario.resolve.parameters.table import ParameterTable, blaming
from scenario.sections.harvest import Release
from scenario.sections.whole import Sections


def releases_of(
    scenario: Sections,
    table: ParameterTable,
    types: Types,
    vocabulary: Vocabulary,
    notices: list[str],
) -> tuple[Ints, Ints, Floats]:
    """Return the animals that are set free at the end of each step, in three parts.

    These are the stated numbers [step, type]; rows of a type and the decision that gives its
    number; and the kinship [step] among the animals of one release.
    """
    supplies = []
    released, kinship = np.zeros((scenario.years, len(types)), dtype=np.int64), dict[int, float]()
    for site, each in enumerate(table.sites):
        for number, release in zip(table.numbers(site, "release"), each.release, strict=True):
            place = f"release.{number}"
            with blaming(scenario, site):
                named = [types.site_number(name, f"{place}.sites") for name in release.sites or ()]
                if release.sites is not None and site not in named:
                    continue
                index = types.find(release.stage, release.age, release.sex, place)
                steps = _steps(release, scenario, place, notices)
                type = types.of(index, Role.FLOATER) + site * types.each
                due = np.isin(np.arange(vocabulary.steps), steps)
                form = Form.POISSON if release.distribution else Form.COUNT
                decision = vocabulary.decision(
                    f"{place}.count",
                    release.count,
                    site,
                    due,
                    form,
                    always=form == Form.POISSON and release.count != 0,
                    if_empty=True,
                )
            if decision == UNDECIDED:
                released[steps, type] += int(release.count)
            else:
                supplies.append((type, decision))
            for step in steps:
                if kinship.setdefault(step, release.kinship) != release.kinship:
                    raise InputError(
                        f"{place}.kinship: holds among all the animals released in "
                        f"{scenario.start_year + step + 1}, so every release of that year must "
                        "give the same"
                    )
    among = np.array([kinship.get(step, 0.0) for step in range(scenario.years)])
    return released, np.array(supplies, dtype=np.int64).reshape(-1, 2), among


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
