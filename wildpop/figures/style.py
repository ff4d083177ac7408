"""One look for every figure."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from wildpop.output import atomic

PALETTE = sns.color_palette("colorblind")
ANIMALS, THEORY, SECOND_THEORY, OBSERVED = PALETTE[0], PALETTE[3], PALETTE[2], "black"
_DPI = 130


@contextmanager
def canvas(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (8, 4.5), **grid: Any
) -> Iterator[tuple[Figure, Any]]:
    """Yield a figure and its axes. Draw inside the block, where a `$` in a name stays text."""
    style: Any = {
        **sns.axes_style("whitegrid"),
        "axes.prop_cycle": cycler(color=PALETTE),
        "text.parse_math": False,
    }
    with mpl.rc_context(style):
        figure = Figure(figsize=size, layout="constrained")
        yield figure, figure.subplots(rows, columns, **grid)


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI)
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | Path) -> Path:
    with atomic(path) as draft:
        draft.write_bytes(png(figure))
    return Path(path)
