"""Fill Numba's cache, so that test processes do not each compile the same code side by side."""

import warnings

import matrix.sampling.small_draws  # noqa: F401, as it compiles on import
import wildpop

warnings.simplefilter("ignore", wildpop.Notice)
turkeys = wildpop.load_scenario("iowa-turkeys")
for scenario in (turkeys, turkeys.changed({"site": [{"name": "a"}, {"name": "b"}]})):
    wildpop.simulate(scenario, years=1, replicates=1)
wildpop.simulate("isle-royale-inbred", years=1, replicates=1)
