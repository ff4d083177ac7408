"""A matrix in MATLAB's notation, `A = [0 1.2; 0.5 0.8];`, with or without a starting vector."""

import re
from itertools import zip_longest

import pandas as pd

from scenario.errors import InputError
from scenario.files.cells import quoted
from scenario.files.grid import Grid
from scenario.files.places import leave_out

# Not R's console, whose rows begin like "[1,]".
_SIGN = re.compile(r"^[ \t]*(\w+[ \t]*=.*\[[-\d.\s]|\[[-\d.\s][^\[\]]*[;\n])", re.MULTILINE)
_ARRAY = re.compile(r"(?:(\w+)\s*=\s*)?\[([^\[\]]*)\](')?[ \t]*(?:[;,\n]|\Z)")
_COMMENT = re.compile(r"%.*")


def is_matlab(text: str) -> bool:
    return _SIGN.search(_COMMENT.sub("", text[:10_000])) is not None


def read_matlab(text: str, source: str) -> Grid:
    """The matrix as cells, with any vector past an empty column. Code is refused, never run."""
    comments = [n for n, line in enumerate(text.split("\n"), 1) if line.lstrip().startswith("%")]
    code = _COMMENT.sub("", text)
    rest = _ARRAY.sub(lambda array: "\n" * array[0].count("\n"), code)
    for number, line in enumerate(rest.split("\n"), 1):
        if line.strip(" \t;"):
            raise InputError(
                f"{source}, row {number}: {quoted(line)} is not a plain array; keep only the "
                "matrix, as in A = [0 1.2; 0.5 0.8], and its starting vector"
            )
    matrices, vectors = [], []
    for name, inside, transposed in _ARRAY.findall(code):
        lines = re.split(r"[;\n]", re.sub(r"\.\.\..*\n", " ", inside))
        rows = [row for line in lines if (row := line.replace(",", " ").split())]
        cells = pd.DataFrame(list(zip_longest(*rows)), dtype=object).T
        if min(cells.shape) == 1 < cells.size:
            vectors.append((name, cells.to_numpy().ravel()))
        else:
            matrices.append(cells.T if transposed else cells)
    if len(matrices) != 1 or len(vectors) > 1:
        raise InputError(
            f"{source}: holds {len(matrices)} matrices and {len(vectors)} vectors; keep one "
            "matrix, and at most its starting vector"
        )
    cells = matrices[0].set_axis(range(1, len(matrices[0]) + 1))
    for name, vector in vectors:
        if len(vector) != len(cells):
            raise InputError(
                f"{source}: the vector has {len(vector)} entries for {len(cells)} classes"
            )
        width = cells.shape[1]
        cells = cells.reindex(index=range(len(cells) + 1), columns=range(width + 2)).astype(object)
        cells[width + 1] = [name, *vector]  # its name goes in row 0, so the others keep theirs
    leave_out(source, comments, "as a comment")
    return Grid(source, cells, ",")
