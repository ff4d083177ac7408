"""What every experiment shares: its two flags, the published tables, and saving."""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import wildpop

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Experiment:
    name: str
    quick: bool
    seed: int
    out: Path

    def save(self, table: pd.DataFrame, figure: Figure, **facts: Any) -> None:
        """Write NAME.csv and NAME.png. `facts` (scenario, engine) join the table's provenance."""
        facts = {"experiment": self.name, "quick": self.quick, "seed": self.seed, **facts}
        print("Wrote", wildpop.save_table(table, self.out / f"{self.name}.csv", **facts))
        print("Wrote", wildpop.save_figure(figure, self.out / f"{self.name}.png"))


def start(script: str, description: str | None) -> Experiment:
    """Read the flags: `start(__file__, __doc__)`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="few runs: a trial, not a result")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("results"), help="folder to write to")
    return Experiment(Path(script).stem, **vars(parser.parse_args()))
