"""What one cell holds: nothing, a word, or a value."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import pandas as pd

from scenario.errors import InputError

UNCALCULATED = "=(a formula with no value)"  # stands in a workbook's cell

_MISSING = re.compile(r"|[-\u2013\u2014]+|#?n/?a( yet)?|n\.a\.|<na>|nan|nat|null", re.IGNORECASE)
# These can be real words or codes, so they mean "missing" only among numbers and dates.
_NO_VALUE = re.compile(r"[.?x]|n\.?d\.?|none|missing|no data", re.IGNORECASE)
_VALUE = re.compile(
    r"[-+\u2212]?[.,]?\d([\d.,'\s/:T-]*\d)?\.?(e[-+]?\d+)?\s?[%Z]?"
    r"|\d{1,4}[-\s./]*[a-z]{3,9}[-\s.,/]*\d{2,4}|[a-z]{3,9}\.? \d{1,2},? \d{4}",
    re.IGNORECASE,
)
CLOCK = re.compile(
    r"(?:,?\s+|T)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\u200e\u200f\ufeff"))
_GUARDED = re.compile(r"'[=+\-@\t\r\n]")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%#]|[kcm]?[gm]2?|ha|°[cf]|(day|yr|year|animal|individual|unit)s"
    r"|[ymd]{1,4}([-/.][ymd]{1,4}){2}|yyyy",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"((grand|column) )?(totals?|sums?|mean|average):?", re.IGNORECASE)


def clean(cell: Any) -> str:
    """The cell as trimmed text, without the apostrophe that guards it from a spreadsheet."""
    if not isinstance(cell, str):
        if pd.isna(cell) is True:
            return ""
        whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
        return str(int(cell) if whole else cell)
    text = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()
    return text[1:].strip() if _GUARDED.match(text) else text


def name_key(name: str) -> str:
    """A name without its letter case and spacing; R turns spaces into dots."""
    return re.sub(r"[\s_.-]+", "", unicodedata.normalize("NFKC", name).casefold()) or name


def count_named(row: Sequence[str], names: Sequence[str]) -> int:
    """How many of the names the row holds."""
    return len({name_key(name) for name in names} & {name_key(cell) for cell in row if cell})


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def holds_no_value(text: str) -> bool:
    return is_missing(text) or _NO_VALUE.fullmatch(text) is not None


def is_value(text: str) -> bool:
    """Whether the text has the look of a number or a date."""
    if text == UNCALCULATED:
        return True
    return len(text) < 60 and _VALUE.fullmatch(CLOCK.sub("", text)) is not None


def uncalculated(place: str) -> InputError:
    return InputError(
        f"{place}: is a formula with no saved value; open the workbook in a spreadsheet, let it "
        "calculate, and save it"
    )


def is_word(text: str) -> bool:
    return not is_missing(text) and not is_value(text)


def is_total(text: str) -> bool:
    """Whether the text labels a summary row."""
    return _TOTAL.fullmatch(text) is not None


def is_units(row: Sequence[str]) -> bool:
    """Whether the row gives the columns' units, or a dash where there is none."""
    return all(is_missing(cell) or _UNIT.fullmatch(cell) for cell in row) and any(
        cell.startswith("-") or is_word(cell) for cell in row
    )


def extent(row: Sequence[str]) -> int:
    """The row's length up to its last filled cell."""
    return max((column for column, cell in enumerate(row, 1) if cell), default=0)


def quoted(cell: Any) -> str:
    """The cell as a message shows it."""
    text = clean(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")
