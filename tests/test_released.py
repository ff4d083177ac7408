"""What was released keeps working, and the house stays free of import circles."""

import json
from pathlib import Path

import grimp
import networkx
import pytest
import surface

import wildpop

RELEASED = json.loads((Path(__file__).parent / "released/surface.json").read_text())
PACKAGES = ("abm", "compare", "estimate", "matrix", "scenario", "wildpop")


def test_every_released_name_argument_and_flag_is_still_there():
    assert set(RELEASED["names"]) - set(surface.names()) == set()


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_every_released_field_and_file_is_still_there(command):
    assert len(RELEASED[command]) > 3
    assert set(RELEASED[command]) - set(surface.outputs(command)) == set()


def test_a_population_without_a_seed_is_still_that_of_seed_0():
    assert wildpop.Population("michigan-wolves").seed == 0


def test_the_only_import_circle_is_that_of_agents_and_their_model():
    def imports(**options):
        found = grimp.build_graph(*PACKAGES, cache_dir=None, **options)
        return {(a, b) for a in found.modules for b in found.find_modules_directly_imported_by(a)}

    allowed = ("abm.individual", "abm.model")
    assert allowed not in imports(exclude_type_checking_imports=True)
    graph = networkx.DiGraph(imports() - {allowed})
    assert [part for part in networkx.strongly_connected_components(graph) if len(part) > 1] == []
