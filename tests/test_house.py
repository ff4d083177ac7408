"""The shape of the source."""

import grimp
import networkx

PACKAGES = ("abm", "compare", "estimate", "matrix", "scenario", "wildpop")


def test_the_only_import_circle_is_that_of_agents_and_their_model():
    def imports(**options):
        found = grimp.build_graph(*PACKAGES, cache_dir=None, **options)
        return {(a, b) for a in found.modules for b in found.find_modules_directly_imported_by(a)}

    allowed = ("abm.individual", "abm.model")
    assert allowed not in imports(exclude_type_checking_imports=True)
    graph = networkx.DiGraph(imports() - {allowed})
    assert [part for part in networkx.strongly_connected_components(graph) if len(part) > 1] == []
