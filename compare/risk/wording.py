"""An assessment in words that a manager can read unaided."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from compare.risk.options import CONTESTS, Paired, paired_change
from compare.risk.viability import Loss
from scenario.errors import listed
from scenario.resolve.formulas.model import YEAR
from scenario.resolve.life_cycle import LifeCycle

Row = Mapping[Any, Any]
AMOUNTS = ("size", "median_size", "harvest", "mean", "sd")  # the other measures are shares
CONTEST_HEADINGS = dict(zip(CONTESTS, ("More animals", "Just as many", "Fewer"), strict=True))
CONTEST_RULE = (
    "Each future with the option is held against one without it, with the same weather and rates "
    "but its own luck in which animals live and breed. If neither has an animal left, they have "
    "just as many. An option that changes nothing ends with more as often as with fewer."
)


def percent(share: float, *beside: float) -> str:
    """Write a percentage, with a second decimal if it or one beside it is near 0% or 100%."""
    near = any(0 < min(each, 1 - each) < 0.00995 for each in (share, *beside))
    return f"{share:.{1 + near}%}"


def amount(value: float, sign: str = "", places: int | None = None) -> str:
    if abs(value) >= 1e9:
        return f"{value:{sign}.2g}"
    return f"{value:{sign},.{_places(value) if places is None else places}f}"


def _places(value: float) -> int:
    return int(0 < abs(value) < 100) + int(0 < abs(value) < 3)


def points(change: float) -> str:
    return f"{100 * change:+.1f}".replace("-0.0", "0.0").replace("+0.0", "0.0")


def plain(name: str) -> str:
    """A dotted key in words: stage.adult.breeding.newborn_survival is newborn survival (adult)."""
    if ", " in name:
        return " with ".join(map(plain, name.split(", ")))
    match name.replace("_", " ").split("."):
        case ["stage", stage, *rate] if rate:
            words = " ".join(
                rate[rate[0] == "breeding" and rate[1:] not in ([], ["probability"]) :]
            )
            return words if stage == "*" else f"{words} ({stage})"
        case ["mortality", "cause", cause, *_]:
            return f"mortality ({cause})"
        case ["matrix", "projection", row, column]:
            return f"the matrix's row {row}, column {column}"
        case ["environment" | "harvest" as section, kind, block, *rest] if kind not in (
            "rate",
            "quota",
        ):
            of = f"{'harvest ' * (section == 'harvest')}{kind} {block}"
            return f"the {' '.join(rest).replace('values', 'series')} of {of}" if rest else of
        case ["release" | "dispersal" | "uncertainty" as kind, block, step]:
            bound = " bound" * (step in ("low", "high"))
            return f"the {step}{bound} of {kind} {block}"
        case ["parameters", _]:
            return f"the parameter {name.partition('.')[2]}"
        case ["measure" | "effect" as kind, block, step]:
            return f"the {step} of {kind} {block}"
        case ["packs", "survival", status]:
            return f"survival ({status} wolves)"
        case ["density", "K"]:
            return "carrying capacity"
        case [*steps] if " " not in name:
            return " ".join(steps).removeprefix("genetics ")
    return name


def cell(row: Row, name: str) -> tuple[str, str]:
    """A value, and its interval if it has one."""
    value, low, high = (row[name + end] for end in ("", "_low", "_high"))
    if value != value:
        return "-", ""
    changed, counted = name.endswith(("_change", "effect")), name.startswith(AMOUNTS)

    places = 1 if name.startswith(("mean", "sd")) else _places(value or high - low)
    if name.startswith("median"):  # a count, or halfway between two
        places = int(any(each % 1 > 0 for each in (value, low, high)))
    elif low < high and round(low, places) == round(high, places):
        places += 1

    def form(number: float) -> str:
        if counted:
            return amount(number, "+" * changed * bool(number), places)
        return points(number) if changed else percent(number, value, low, high)

    return form(value), f"{form(low)} to {form(high)}" * bool(low < high)


def columns_of(options: pd.DataFrame, loss: Loss, year: int) -> dict[str, str]:
    """The measures worth showing, with their headings."""
    headings = {
        "quasi_extinction": f"Risk of {loss.words}",
        "extinction": f"Risk of {Loss(loss.extinct).words}",
        "size": f"Mean animals in year {year}",
        "harvest": "Animals taken a year",
        "diversity": "Gene diversity left",
    }
    return {
        name: heading
        for name, heading in headings.items()
        if name in options and (options[name].any() or name not in ("harvest", "diversity"))
    }


def last_columns(year: int) -> dict[str, str]:
    """Return the measures of the last census that stand in a table of their own."""
    return {"median_size": f"Median animals in year {year}", "decline": "Chance of a decline"}


def harvest_columns(options: pd.DataFrame) -> dict[str, str]:
    """Return the measures of the yield, which are shown only where some option has one."""
    headings = {
        "harvest": "Animals taken a year",
        "harvest_sd": "Their SD from year to year",
        "closed_seasons": "Closed seasons",
    }
    return headings if options["harvest"].any() else {}


def answer(
    base: LifeCycle, loss: Loss, options: pd.DataFrame, paired: Paired, ranking: pd.DataFrame
) -> list[str]:
    rows, runs = options.to_dict("records"), paired.own[0, 0].n
    risk, spread = cell(rows[0], "quasi_extinction")
    lines = [
        f"As it stands, the risk of {loss.words} within {base.steps:,} "
        f"{'year' if base.steps == 1 else 'years'} is {risk} ({spread})."
    ]
    if len(rows) > 1:
        lines.append(_best(rows, paired, runs))
    clear = [
        row for row in ranking.to_dict("records") if row["effect_low"] * row["effect_high"] > 0
    ]
    if clear:
        top = clear[0]
        lines.append(
            f"The uncertain rate that matters most is {plain(top['name'])}. "
            f"Near {top['value_if_low']:.3g} the risk is {percent(top['risk_if_low'])}, and "
            f"near {top['value_if_high']:.3g} it is {percent(top['risk_if_high'])}."
        )
    elif len(ranking):
        lines.append("In these runs, no uncertain rate is shown to move the risk.")
    return lines


def _best(rows: Sequence[Row], paired: Paired, runs: int) -> str:
    only = paired.only[1]
    best = min(range(len(rows)), key=lambda option: rows[option]["quasi_extinction"])
    tied = [
        option
        for option in range(len(rows))
        if option != best and paired_change(only[option, best], only[best, option], runs)[1] <= 0
    ]
    if best == 0 or 0 in tied:
        worse = [row["name"] for row in rows[1:] if row["quasi_extinction_change_low"] > 0]
        rise = f" {_quoted(worse)} {'raises' if len(worse) == 1 else 'raise'} it." if worse else ""
        return f"No option is shown to lower that risk.{rise}"
    row, rivals = rows[best], [rows[each]["name"] for each in tied]
    risk = percent(row["quasi_extinction"])
    taken = f"{amount(row['harvest'])} animals a year" if row["harvest"] else "no animals"
    before = amount(rows[0]["harvest"]) + " a year" * (not row["harvest"])
    text = f"The safest option is {_quoted([row['name']])}, which lowers it to {risk}."
    if row["harvest_change_low"] > 0 or row["harvest_change_high"] < 0:
        text += f" It takes {taken}, in place of {before}."
    text += (
        f" In {percent(row['above_base'])} of futures there are more animals at the end with it "
        f"than without it, and in {percent(row['below_base'])} there are fewer."
    )
    if rivals:
        text += f" These runs cannot tell its risk from that of {_quoted(rivals)}."
    return text


def _quoted(names: Sequence[str]) -> str:
    return listed([f'"{name}"' for name in names])


def caveats_of(lives: Mapping[str, LifeCycle], loss: Loss, doubts: Sequence[str]) -> list[str]:
    """What the figures leave out, and how the risk was counted."""
    base = next(iter(lives.values()))
    named = {name for effect in base.formulas.effects for name in effect.formula.names}
    unless = ", unless a formula says otherwise" * base.answers_to_size
    by_year = base.environment.covariates or named & {YEAR, *base.formulas.covariates}
    missing = {
        "Every rate is taken as exactly known, so the risk is less sure than its interval says": (
            not base.environment.uncertainty
        ),
        "Every year is alike: there are no bad years": not (
            base.environment.years_differ or by_year
        ),
        "There are no catastrophes": base.environment.years_differ
        and not base.environment.catastrophes,
        f"Nothing limits the population's growth{unless}": not (
            base.density_model or base.scenario.packs
        ),
        "Inbreeding does no harm": not base.genetics,
        f"Females always find a mate{unless}": not (base.needs_mate or base.scenario.packs),
        "Only one sex is followed, so the counts are of that sex": not base.types.two_sexes,
    }
    lines = [text for text, holds in missing.items() if holds] + list(doubts)
    said = loss.caveats(base)
    lines += said + [
        f'with "{name}", {text}'
        for name, life in lives.items()
        for text in loss.caveats(life)
        if text not in said
    ]
    lines += [
        f'with "{name}", ' * (life is not base) + f"a decline means fewer animals than {start}"
        for name, life in lives.items()
        if has_animals(life)
        if (start := _start(life)) != _start(base)
        or (life is base and (life.founded or life.founders.uncertain))
    ]
    return list(map(sentence, lines))


def has_animals(life: LifeCycle) -> bool:
    return bool(life.founders.total or life.founded)


def _start(life: LifeCycle) -> str:
    if len(life.supplies) and life.founded:
        return "at that run's first census with any animals"
    if life.founded:
        return f"at the founding, in year {life.years[life.founded]}"
    if life.founders.uncertain:
        return "that run's own founders, whose number is drawn"
    return f"the {life.founders.total:,} at the start"


def sentence(text: str) -> str:
    """Return the text with a full stop, and a capital unless it begins with a dotted key."""
    first = text[0] if "." in text.split()[0] else text[0].upper()
    return f"{first}{text[1:].removesuffix('.')}."
