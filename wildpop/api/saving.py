"""Saving tables from users' own scripts."""

from pathlib import Path
from typing import Any

import pandas as pd

from wildpop.output import provenance, write_table

__all__ = ["save_table"]


def save_table(table: pd.DataFrame, path: str | Path, **facts: Any) -> Path:
    """Write CSV or Parquet, by suffix, with `facts` and the versions as its provenance.

    A table that wildpop returned brings its own facts, in `table.attrs`.
    """
    own = {str(key): value for key, value in table.attrs.items()}
    return write_table(path, table, provenance(**(own | facts)))
