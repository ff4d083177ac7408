"""What was released keeps working."""

import json
from pathlib import Path

import pytest
import surface

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

RELEASES = {
    commit: json.loads((Path(__file__).parent / f"released/{commit}.json").read_text())
    for commit in ("ddd3967", "298eb1a")
}
STORED = RELEASES["298eb1a"]["stored"]


def released(part):
    return {each for release in RELEASES.values() for each in release.get(part, ())}


def test_every_released_name_argument_and_flag_is_still_there():
    assert released("names") - set(surface.names()) == set()


@pytest.mark.quick(6)
@pytest.mark.parametrize("command", surface.COMMANDS)
@pytest.mark.usefixtures("undrawn")
def test_every_released_field_and_file_is_still_there(command):
    assert len(released(command)) > 3
    assert released(command) - set(surface.outputs(command)) == set()


@pytest.mark.parametrize("name", STORED)
def test_a_released_file_and_its_saved_record_open_whole(name):
    then = STORED[name]
    for source in (surface.STORED / name, wildpop.Scenario(**then["record"])):
        now = surface.stored(source)
        assert now["record"] == then["record"]
        assert now["total"] == pytest.approx(then["total"], rel=1e-9)


def test_a_population_without_a_seed_is_still_that_of_seed_0():
    assert wildpop.Population("michigan-wolves").seed == 0
