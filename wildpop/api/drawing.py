"""Drawing for users' own scripts."""

from wildpop.figures.style import canvas, save_figure

__all__ = ["canvas", "save_figure"]
