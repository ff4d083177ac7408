"""What chance does to a small wildlife population, and whether the matrix model holds there.

The public names are those in ``__init__.pyi``. They load on first use, so the command line
starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
