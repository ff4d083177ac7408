"""What was released keeps working."""

import json
from pathlib import Path

import pytest
import surface

import wildpop

RELEASED = json.loads((Path(__file__).parent / "released/surface.json").read_text())


def test_every_released_name_argument_and_flag_is_still_there():
    assert set(RELEASED["names"]) - set(surface.names()) == set()


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_every_released_field_and_file_is_still_there(command):
    assert len(RELEASED[command]) > 3
    assert set(RELEASED[command]) - set(surface.outputs(command)) == set()


def test_a_population_without_a_seed_is_still_that_of_seed_0():
    assert wildpop.Population("michigan-wolves").seed == 0
