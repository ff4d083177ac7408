"""How often formulas left their range, added up over all the runs of one command."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from scenario.arrays import Ints
from scenario.errors import notify
from scenario.formulas.formula import Formula

Ledger = dict[Formula, tuple[int, int]]  # the years in which it was held, and all years
_ledger: ContextVar[Ledger | None] = ContextVar("held", default=None)


@contextmanager
def counting_held() -> Iterator[Ledger]:
    token = _ledger.set(ledger := Ledger())
    try:
        yield ledger
    finally:
        _ledger.reset(token)


def count_held(formulas: Sequence[Formula], held: Ints, years: int) -> None:
    if (ledger := _ledger.get()) is not None:
        for formula, times in zip(formulas, held.tolist(), strict=True):
            before = ledger.get(formula, (0, 0))
            ledger[formula] = before[0] + times, before[1] + years


def tell_held() -> None:
    """Give a notice of each formula that was held so far, and begin the count anew."""
    ledger = _ledger.get() or {}
    for message in held_in_words(ledger):
        notify(message)
    ledger.clear()


def held_in_words(ledger: Ledger, years: str = "run-years") -> list[str]:
    return [
        f'{formula.place} = "{formula.text}" left its range in {100 * held / lived:.3g}% of '
        f"{years}, and was held {_range(formula)}"
        for formula, (held, lived) in ledger.items()
        if held
    ]


def _range(formula: Formula) -> str:
    if formula.place.startswith("dispersal") and formula.top == 1:
        return "from 0 to 1, with the rates from one site scaled to sum to 1 at most"
    return f"from 0 to {formula.top:,.15g}" if formula.top < 1e15 else "at 0 or more"
