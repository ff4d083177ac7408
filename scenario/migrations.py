"""Readings that format 1 allows for a `set`, for files that make no sense by today's rules."""

from collections.abc import Callable

from scenario.changes.layers import SITES, STATES, Layers
from scenario.changes.paths import Keys, Path, plain, spelt, value_at, with_value
from scenario.changes.spelling import dotted_sets
from scenario.errors import InputError, notify


def last_key_winning(keys: Keys, check: Callable[[Keys], object]) -> Keys | None:
    """Return the keys without those of a `set` that a later whole block covers, if that mends them.

    A saved result can hold `"harvest.rate" = 0.2` and then `harvest = { quota = 2 }` for one site.
    """
    reading, dropped = plain(keys), []
    for blocks in (SITES, STATES):
        for number in range(len(Layers(reading).blocks(blocks))):
            if not isinstance(stated := value_at(reading, place := (*blocks, number, "set")), dict):
                continue
            names = list(map(str, stated))
            gone = [k for n, k in enumerate(names) if any(k.startswith(f"{e}.") for e in names[n:])]
            reading = with_value(reading, place, {k: v for k, v in stated.items() if k not in gone})
            dropped += [f"{spelt(reading, place)}: {key}" for key in gone]
    if not dropped or _passes(check, keys) or not _passes(check, reading):
        return None
    for key in dropped:
        notify(f"{key} is left out, as it does not fit the whole block that follows it")
    return dict(reading)


def with_dotted_keys(text: str, keys: Keys, check: Callable[[Keys, Path], object]) -> Keys:
    """Read each unquoted dotted key in a `set` as that one key.

    Some make sense only as a whole block, such as `harvest.quota = 2` over a harvest by rate.
    `check` raises an error if the keys, or the `set` at that path, cannot be used.
    """
    flat = keys
    for place, dotted in dotted_sets(text, keys).items():
        if _passes(check, keys, place) and not _passes(
            check, with_value(keys, place, dotted), place
        ):
            notify(
                f"{spelt(keys, place)}: its unquoted dotted keys do not work one by one, so they "
                "are read as whole blocks; to say so, write them as in harvest = { quota = 2 }"
            )
        else:
            flat = with_value(flat, place, dotted)
    return flat


def _passes(check: Callable[..., object], *arguments: object) -> bool:
    try:
        check(*arguments)
    except InputError:
        return False
    return True
