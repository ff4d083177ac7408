"""A method that a user overrides is either called, or named in a notice."""

import pytest
from zoo import PACKS, herd, mating, sites

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
CARRIED = {**sites(a={}, b={}), "dispersal": [{"from": "a", "to": "b", "count": 2}]}


@pytest.mark.parametrize(
    ("name", "changes", "why"),
    [
        ("risk_harvest", {"harvest.quota": 2}, "a quota draws"),
        ("risk_harvest", {}, "has no harvest"),
        ("risk_harvest", {"harvest.rate": 0.2}, None),
        ("disperse", CARRIED, "a translocation catches"),
        ("disperse", {}, "has no dispersal"),
        ("disperse", sites(("a", "b", 0.2), a={}, b={}), None),
        ("choose_mate", {"needs_mate": True}, "only [mating]"),
        ("choose_mate", mating("polygyny"), None),
        ("accepts", {"needs_mate": True}, "only [mating]"),
        ("accepts", mating("polygyny"), None),
        ("accepts", {"packs": PACKS}, None),
    ],
)
def test_an_override_is_called_or_reported(name, changes, why, seed):
    calls = []

    def counted(self, *arguments):
        calls.append(name)
        return getattr(wildpop.Wolf, name)(self, *arguments)

    agent = type("Own", (wildpop.Wolf,), {name: counted})
    runs = wildpop.simulate(herd().changed(changes), agent=agent, replicates=2, seed=seed)
    said = [each for each in runs.attrs["caveats"] if f"Own overrides {name}" in each]

    assert (bool(calls), len(said)) == ((False, 1) if why else (True, 0))
    assert all(why in each for each in said)
