"""Other programs' own files, which are refused by name."""

import re
from pathlib import PurePath

from scenario.errors import InputError

# Each program's suffixes, what its files begin with or hold, and what to give instead.
_PROGRAMS = {
    "MARK": (
        (".inp",),
        r"(?m)(^(/\*.*?\*/)?[ \t]*[01.]{4,}([ \t]+-?[\d.]+)+[ \t]*;[ \t]*(/\*.*?\*/)?\n){2}",
        "wildpop fits no encounter histories: export one row for each collar (start, end, fate), "
        "or MARK's estimates as a table of vital rates",
    ),
    "RAMAS": (
        (".mp",),
        r"(?i)\A\s*metapopulation input file",
        "copy its stage matrix, with the initial abundances beside it, into a CSV or xlsx file",
    ),
    "Vortex": (
        (".vpj",),
        r"(?is)\A\s*(<.*vortex|vortex[^\n]*simulation of population dynamics)",
        "export its rates by age as a table of vital rates, or its runs as a table of replicate, "
        "year and total for `compare --runs`",
    ),
}


def refuse_foreign(text: str, source: str) -> None:
    for program, (suffixes, sign, instead) in _PROGRAMS.items():
        if PurePath(source).suffix.lower() in suffixes or re.search(sign, text[:2000]):
            raise InputError(f"{source}: is a {program} file, which is not read; {instead}")
