"""Draw docs/michigan.png, the first figure of the Michigan wolves' report."""

from pathlib import Path

import wildpop
from wildpop.figures.comparison import fan

ROOT = Path(__file__).parents[1]

counts = ROOT / "experiments/data/michigan_wolf_counts.csv"
result = wildpop.compare("michigan-wolves", counts=counts)
figure = fan(result.trajectory, result.provenance["projection"])
print("Wrote", wildpop.save_figure(figure, ROOT / "docs/michigan.png"))
