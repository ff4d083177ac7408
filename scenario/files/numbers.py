"""Numbers as people type them: either decimal mark, grouped thousands, percentages."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from scenario.arrays import Floats
from scenario.errors import InputError
from scenario.files.cells import clean, holds_no_value, quoted

_SPELLING = {
    mark: re.compile(
        rf"(?P<digits>[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+|\d+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+))(?:[eE](?P<power>[-+]?\d{{1,4}}))? ?(?P<percent>%)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal is '{decimal}'; give '.' or ','")


def to_number(text: str, mark: str) -> float | None:
    """The finite number that the text spells with this decimal mark, if it spells one."""
    if not text.isascii():
        # Not NFKC on the whole, which would fold a footnote's superscript into the digits.
        text = "".join(
            sign if unicodedata.category(sign) == "No" else unicodedata.normalize("NFKC", sign)
            for sign in text
        ).replace("\u2212", "-")
    if not (match := _SPELLING[mark].fullmatch(text)):
        return None
    digits = re.sub(rf"[^-\d{mark}]", "", match["digits"]).replace(mark, ".")
    number = float(f"{digits}e{int(match['power'] or 0) - 2 * bool(match['percent'])}")
    return number if math.isfinite(number) else None


@dataclass(frozen=True)
class NumberStyle:
    """What is known of a file's decimal mark before a column is read."""

    decimal: str | None  # as stated by the user
    separator: str | None
    sample: Sequence[str]  # text cells from all over the table

    def parse(self, cells: "pd.Series[Any]", place: Callable[[int], str]) -> Floats:
        """The cells as floats, NaN where missing. `place` words a position for messages."""
        plain = self._parse_plain(cells)
        if plain is not None:
            return plain
        codes, distinct = pd.factorize(cells)
        texts = {code: clean(cell) for code, cell in enumerate(distinct) if isinstance(cell, str)}

        def where(code: int) -> str:
            return f"{place(int(np.argmax(codes == code)))}: {quoted(distinct[code])}"

        mark = self.decimal or self._infer_mark(texts, where)
        numbers = np.full(len(distinct) + 1, np.nan)  # the last serves code -1, an NA
        for code, cell in enumerate(distinct):
            if code in texts and holds_no_value(texts[code]):
                continue
            number = to_number(texts[code], mark) if code in texts else _typed_number(cell)
            if number is None:
                other = code in texts and to_number(texts[code], "." if mark == "," else ",")
                raise InputError(
                    f"{where(code)} is not a number"
                    + (
                        f" with '{mark}' as the decimal mark; use one mark, and see --decimal"
                        if other
                        else "; correct it, or write NA if it is not known"
                    )
                )
            numbers[code] = number
        return numbers[codes]

    def _parse_plain(self, cells: "pd.Series[Any]") -> Floats | None:
        """The whole column at once, where it needs no judgement."""
        if cells.dtype.kind in "iuf":
            numbers: Floats = cells.to_numpy(dtype=float, na_value=np.nan)
        elif isinstance(cells.dtype, pd.StringDtype) and self._expects_points():
            try:
                known = cells.mask(cells.isin(["", "NA"]))
                numbers = pa.array(known).cast(pa.float64()).to_numpy(zero_copy_only=False)
            except pa.ArrowInvalid:
                return None
        else:
            return None
        return None if np.isinf(numbers).any() else numbers.copy()

    def _expects_points(self) -> bool:
        if self.decimal:
            return self.decimal == "."
        return self.separator == "," or _shown_mark(self.sample) == "."

    def _infer_mark(self, texts: dict[int, str], where: Callable[[int], str]) -> str:
        if mark := _shown_mark(texts.values()):
            return mark
        doubtful = [
            code for code, text in texts.items() if to_number(text, ".") != to_number(text, ",")
        ]
        if not doubtful:
            return "."
        text = texts[doubtful[0]]
        # Beside 980, the cell 1.020 may well be a count; beside 0 and 2 it is a rate.
        counts = any(re.fullmatch(r"\d{3}", other) for other in texts.values())
        if "," not in text and self.separator == ",":
            return "."
        if mark := _shown_mark(self.sample):
            return mark
        if "," not in text and self.separator != ";" and not counts:
            return "."
        if "," in text and self.separator == "," and counts:
            return "."
        raise InputError(
            f"{where(doubtful[0])} could be {to_number(text, '.') or 0:g} or "
            f"{to_number(text, ',') or 0:g}; give the decimal mark with --decimal . or --decimal ,"
        )


def _shown_mark(texts: Iterable[str]) -> str | None:
    """The mark of most of the cells that can be read only one way."""
    votes = [
        (to_number(text, ".") is not None) - (to_number(text, ",") is not None)
        for text in texts
        if "." in text or "," in text
    ]
    if not any(votes):
        return None
    return "." if sum(votes) >= 0 else ","


def _typed_number(cell: Any) -> float | None:
    if isinstance(cell, Real | Decimal | np.bool_) and math.isfinite(cell):
        return float(cell)
    return None
