"""Reading `--vary KEY=a,b,c`, `KEY=FROM:TO:STEP` and `KEY=FROM:TO`."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import Any

from scenario.changes.spelling import parse_setting
from scenario.errors import InputError
from wildpop.sweeps.design import check_size


def parse_axes(texts: Iterable[str]) -> tuple[dict[str, list[Any]], dict[str, tuple[float, float]]]:
    """The keys with listed values, and those with a range."""
    values: dict[str, list[Any]] = {}
    ranges: dict[str, tuple[float, float]] = {}
    for text in texts:
        key, _, spec = (part.strip() for part in text.partition("="))
        if not (key and spec):
            raise InputError(f"--vary {text}: write KEY=a,b,c or KEY=FROM:TO:STEP or KEY=FROM:TO")
        if key in values or key in ranges:
            raise InputError(f"--vary {key}: is given twice; list its values once")
        match _numbers(spec):
            case [low, high]:
                ranges[key] = (_plain(low), _plain(high))
            case [low, high, step]:
                values[key] = _steps(text, low, high, step)
            case _:
                values[key] = _listed(text, key, spec)
    return values, ranges


def range_of(spec: str) -> tuple[float, float] | None:
    numbers = _numbers(spec)
    return (_plain(numbers[0]), _plain(numbers[1])) if len(numbers) == 2 else None


def _numbers(spec: str) -> list[Decimal]:
    try:
        numbers = [Decimal(part) for part in spec.split(":")]
    except InvalidOperation:
        return []
    return numbers if all(n.is_finite() and abs(n.adjusted()) < 100 for n in numbers) else []


def _plain(number: Decimal) -> float:
    return int(number) if number == int(number) else float(number)


def _steps(text: str, low: Decimal, high: Decimal, step: Decimal) -> list[float]:
    """In decimals, so that three steps of 0.1 make 0.3."""
    if step <= 0 or high <= low:
        raise InputError(f"--vary {text}: FROM:TO:STEP needs FROM below TO, and STEP above 0")
    count = (high - low) / step
    check_size(int(count) + 1)
    if count != int(count):
        raise InputError(
            f"--vary {text}: steps of {step} from {low} do not land on {high}; "
            "the third number is the size of a step"
        )
    return [_plain(low + index * step) for index in range(int(count) + 1)]


def _listed(text: str, key: str, spec: str) -> list[Any]:
    values, pending = [], ""
    for piece in spec.split(","):
        pending = f"{pending},{piece}" if pending else piece.strip()
        if not pending:
            raise InputError(f"--vary {text}: has an empty value; remove the spare comma")
        _, value = parse_setting(f"{key}={pending}", "--vary")
        # A list, table, quotation or formula that is not yet closed reads as a bare word.
        unclosed = pending[0] in "[{\"'" or pending.count("(") > pending.count(")")
        if not (unclosed and value == pending.strip()):
            values.append(value)
            pending = ""
    if pending:
        raise InputError(
            f"--vary {text}: {pending} is not valid TOML; check its brackets and quotes"
        )
    return values
