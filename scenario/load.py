"""From a built-in's name, a TOML file or a matrix file to a scenario."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from importlib import resources
from itertools import count, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenario.changes.change import gathered, in_order
from scenario.changes.moves import Move
from scenario.changes.paths import Keys, label, value_at, with_value
from scenario.errors import InputError, notify, suggest
from scenario.files.foreign import refuse_foreign
from scenario.files.text import read_text
from scenario.interventions import intervention
from scenario.limits import MAX_SCENARIO_BYTES
from scenario.migrations import last_key_winning, with_dotted_keys
from scenario.model import Scenario, redescribed, scenario_with, with_tables
from scenario.sections.whole import FORMAT

if TYPE_CHECKING:
    from scenario.files.matrix import MatrixSource

MATRIX_YEARS = 20
_MATRIX_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".dat", ".m")
_TOML_SLIPS = {
    "[\u201c\u201d\u2018\u2019]": 'replace its curly quotes by straight ones (")',
    "\u00a0": "replace its no-break spaces by ordinary ones",
    r"=\s*\d+,\d+$": "write decimals with a point",
    r"\\": "write / or \\\\ for a backslash",
}
_BUILT_IN = resources.files("scenario") / "builtin"


def built_in_names() -> list[str]:
    files = (file.name for file in _BUILT_IN.iterdir())
    return sorted(name.removesuffix(".toml") for name in files if name.endswith(".toml"))


def built_in_text(name: str | None) -> str:
    """Without a name, the starter file."""
    if name is None:
        return (resources.files("scenario") / "starter.toml").read_text(encoding="utf-8")
    if name not in built_in_names():
        raise InputError(f"there is no built-in '{name}'; {suggest(name, built_in_names())}")
    return (_BUILT_IN / f"{name}.toml").read_text(encoding="utf-8")


def is_matrix_file(source: object) -> bool:
    return isinstance(source, str | Path) and Path(source).suffix.lower() in _MATRIX_SUFFIXES


def load_scenario(
    source: "Scenario | MatrixSource",
    *,
    years: int | None = None,
    initial: Sequence[float] | None = None,
    changes: Mapping[str, Any] | None = None,
    fertility: "MatrixSource | None" = None,
    sheet: str | None = None,
    orientation: str | None = None,
    decimal: str | None = None,
    cell_range: str | None = None,
) -> Scenario:
    """Read a built-in by name, a TOML file, or a matrix: CSV, xlsx, an array or a DataFrame.

    A life table or a table of vital rates may stand in place of a matrix.

    `initial` gives a starting count for each class, females first. `changes` maps dotted keys
    to values. The other options are for a matrix, which runs 20 years unless told.
    """
    source = Path(source) if isinstance(source, os.PathLike) else source
    options = {"sheet": sheet, "orientation": orientation, "decimal": decimal}
    options |= {"cell_range": cell_range}
    census = (changes or {}).get("census")
    title = source.name if isinstance(source, Scenario) else str(source)
    if not isinstance(source, Scenario | str | Path):
        keys = _matrix_keys(source, title := "Matrix", fertility, census, options)
    elif is_matrix_file(source):
        keys = _matrix_keys(Path(title), Path(title).name, fertility, census, options)
    elif given := [
        key for key, value in {"fertility": fertility, **options}.items() if value is not None
    ]:
        option = given[0].removeprefix("cell_")
        raise InputError(
            f"{title}: --{option} goes with a matrix in CSV or xlsx, which this is not"
        )
    else:
        keys = source.to_dict() if isinstance(source, Scenario) else _toml_keys(title)
    try:
        changes = gathered(changes or {})
        if years is not None:
            if changes.get("years", years) != years:
                notify(f"years is given twice, and the {years} of --years is used")
            changes["years"] = years
        return scenario_with(keys, changes) if initial is None else _started(keys, changes, initial)
    except InputError as error:
        raise InputError(f"{title}: {error}") from None


def _started(keys: Keys, changes: Keys, initial: Sequence[float]) -> Scenario:
    """The starting counts replace the base's, and a relative change then moves them."""
    counts = [
        each
        for each in in_order(changes)
        if {"count", "counts"} & set(each.steps[1:3]) and each.steps[0] in ("stage", "matrix")
    ]
    later = {each.key: changes.pop(each.key) for each in counts if isinstance(each.value, Move)}
    for each in counts:
        if each.key not in later and not each.site:
            notify(f"{each.key} is not used, as --initial gives every starting count")
    if isinstance(keys.get("matrix"), dict) and "site" not in keys:  # they are its data
        keys = with_value(keys, ("matrix", "counts"), list(initial))
    scenario = scenario_with(keys, changes)
    for step in (_starting_counts(scenario, list(initial)), later):
        scenario = scenario.changed(step) if step else scenario
    return scenario


def _toml_keys(name: str) -> dict[str, Any]:
    path = Path(name)
    if name in built_in_names():
        text = built_in_text(name)
    elif path.suffix or path.exists():
        text = read_text(path, max_bytes=MAX_SCENARIO_BYTES)
        refuse_foreign(text, name)
    else:
        raise InputError(f"{name}: no such file or built-in; {suggest(name, built_in_names())}")
    try:
        keys = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name}: is not valid TOML: {error}{_toml_hint(text, error)}") from None
    if "format" not in keys:
        raise InputError(f"{name}: format is missing; begin the file with format = {FORMAT}")
    if type(keys["format"]) is int and keys["format"] > FORMAT:
        raise InputError(
            f"{name}: format = {keys['format']}, but this wildpop reads up to {FORMAT}; upgrade it"
        )
    try:
        _read_covariates(keys, path.parent)
        return with_tables(_as_meant(text, keys, path.parent), path.parent)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _as_meant(text: str, keys: Keys, folder: Path) -> Keys:
    def check(reading: Keys, place: Sequence[str | int] = ()) -> None:
        life = redescribed(reading := with_tables(reading, folder), {})[0]
        if place and place[0] == "option":
            intervention(life, value_at(reading, tuple(place)))

    keys = with_dotted_keys(text, keys, check)
    return last_key_winning(keys, check) or keys


def _toml_hint(text: str, error: Exception) -> str:
    """Quote the line, and name what a word processor or a web page may have put in it."""
    place = re.search(r"at line (\d+)", str(error))
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    for pattern, mend in _TOML_SLIPS.items():
        if re.search(pattern, line):
            return f": {line:.80}; {mend}"
    return f": {line:.80}"


def _read_covariates(keys: dict[str, Any], folder: Path) -> None:
    """Replace `file` and `column` by the values, so that a saved result needs no other file."""
    environment, start = keys.get("environment"), keys.get("start_year", 0)
    blocks = environment.get("covariate") if isinstance(environment, dict) else None
    for block in blocks if isinstance(blocks, list) and isinstance(start, int) else ():
        if not (isinstance(block, dict) and {"file", "column"} & set(block)):
            continue
        file, column = block.pop("file", None), block.pop("column", None)
        if not (isinstance(file, str) and isinstance(column, str)) or "values" in block:
            raise InputError("environment.covariate: give either 'values', or 'file' and 'column'")
        if "first_year" in block:
            raise InputError("environment.covariate: a file has its own years; remove 'first_year'")
        known = _by_year(folder / file, column)
        block["first_year"] = first = start if start in known else min(known)
        block["values"] = [known.pop(year) for year in takewhile(known.__contains__, count(first))]
        block["other_years"] = known


def _by_year(path: Path, column: str) -> dict[int, float]:
    from scenario.files.table import read_table

    table = read_table(path, expect=("year", column))
    years, values = table.years("year"), table.numbers(column)
    if (twice := years.duplicated() & years.notna()).any():
        raise InputError(f"{path}: the year {years[twice].iloc[0]:g} is listed twice")
    if not (given := years.notna() & values.notna()).any():
        raise InputError(f"{path}: '{column}' has no value for any year")
    return dict(zip(map(int, years[given]), values[given], strict=True))


def _matrix_keys(
    path: "MatrixSource",
    name: str,
    fertility: "MatrixSource | None",
    census: object,
    options: dict[str, Any],
) -> dict[str, Any]:
    from scenario.files.matrix import read_cells, read_fertility, read_matrix
    from scenario.files.rates import rates_in, read_rates

    cells = (
        read_cells(path, options["sheet"], options["cell_range"])
        if isinstance(path, Path)
        else path
    )
    if (table := rates_in(cells, options["decimal"])) is not None:
        if fertility is not None or options["orientation"]:
            raise InputError(
                f"{table.source}: holds rates; --fertility and --orientation go with a matrix"
            )
        return {"name": name, "years": MATRIX_YEARS, **read_rates(table, census)}
    projection = read_matrix(cells, **options)
    matrix: dict[str, Any] = {"projection": projection.values.tolist()}
    if projection.classes:
        matrix["classes"] = list(projection.classes)
    if projection.counts is not None:
        matrix["counts"] = projection.counts.tolist()
    if fertility is not None:
        matrix["fertility"] = read_fertility(
            fertility, projection, decimal=options["decimal"]
        ).values.tolist()
    return {"name": name, "years": MATRIX_YEARS, "matrix": matrix}


def _starting_counts(scenario: Scenario, counts: list[float]) -> dict[str, Any]:
    if scenario.matrix:
        return {} if scenario.matrix.counts == tuple(counts) else {"matrix.counts": counts}
    ages = sum(stage.span for stage in scenario.stage)
    if scenario.packs and scenario.packs.founders:
        raise InputError("--initial cannot place wolves in packs; change packs.founders")
    if scenario.genetics and scenario.genetics.pedigree:
        raise InputError("--initial cannot replace a studbook's animals; remove genetics.pedigree")
    if len(counts) != ages * scenario.sexes:
        order = ", females first" if scenario.sexes == 2 else ""
        raise InputError(
            f"--initial has {len(counts)} counts; give one for each of the "
            f"{ages * scenario.sexes} classes{order}"
        )
    changes: dict[str, Any] = {}
    first = 0
    for number, stage in enumerate(scenario.stage, start=1):
        females, males = (counts[i : i + stage.span] for i in (first, first + ages))
        key = f"stage.{label(stage.name, number)}.count"
        changes[key] = females if scenario.sexes == 1 else {"female": females, "male": males}
        first += stage.span
    return changes
