"""Tables in random mixes of layouts, encodings and separators give the clean table's values.

A file may be refused only for the ambiguity that was put into it. Each row that is neither a
header nor a record must be named in a notice.
"""

import csv
import datetime as dt
import re
import warnings

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import seed as seeded
from hypothesis import strategies as st
from pytest import approx

from wildpop import InputError, estimate_survival, load_scenario, read_counts

TITLES = [
    [["Survey of the Forêt Noire"]],
    [["Wolves, moose, and deer"], []],
    [["Exported by:", "Field office"], ["Date:", "2020-01-05"], []],
]
OTHER = [["Year", "Harvest", "Quota"], [2003, 3, 5], [2004, 4, 5], [2005, 6, 8]]


class Sheet:
    """A file in the making, which knows the rows that a reader must set aside."""

    def __init__(self, rng):
        self.rng, self.rows, self.aside, self.doubts = rng, [], set(), []
        self.separator = self.pick(",", ";", "\t", "|", "xlsx")
        self.mark = "." if self.separator == "xlsx" else self.pick(".", ",")
        self.margin = self.pick(0, 0, 1)
        if self.maybe():
            self.add(self.pick(*TITLES), aside=True)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def maybe(self):
        return self.rng.random() < 0.35

    def add(self, rows, aside=False):
        for row in rows:
            self.rows.append([""] * self.margin + list(row) if row else [])
            if aside and row:
                self.aside.add(len(self.rows))

    def add_records(self, names, records, aside=lambda record: False):
        """In one to three parts, each under a header with its own order, case and extra column."""
        cuts = np.sort(self.rng.choice(range(1, len(records)), self.pick(0, 1, 2), replace=False))
        for number, part in enumerate(np.split(np.arange(len(records)), cuts)):
            if number and self.maybe():
                self.add([[], [self.pick("Continued", "Second field season")]], aside=True)
            elif number and self.maybe():
                self.add([[]])
            order, extra = self.rng.permutation(len(names)), self.maybe()
            case = self.pick(str.lower, str.title, str.upper)
            self.add([[case(names[column]) for column in order] + ["Observer"] * extra])
            for record in (records[index] for index in part):
                row = [record[column] for column in order] + [self.pick("Zoë", "")] * extra
                self.add([row] + [[]] * (self.rng.random() < 0.1), aside(record))

    def add_footer(self):
        if self.maybe():
            self.add([[], ["Source: field office"]], aside=True)
        if other := self.maybe():
            self.add([[], *OTHER], aside=True)
        return other

    def save(self, path):
        if self.separator == "xlsx":
            book = openpyxl.Workbook()
            for row in self.rows:
                book.active.append([None if cell == "" else cell for cell in row])
            book.save(path)
            return
        width = max(map(len, self.rows)) * self.pick(0, 1)  # spreadsheets pad their rows
        encoding = self.pick("utf-8", "utf-8-sig", "utf-16", "cp1252")
        with path.open("w", encoding=encoding, newline="") as file:
            quoting, end = (
                self.pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
                self.pick("\n", "\r\n", "\r"),
            )
            writer = csv.writer(file, delimiter=self.separator, quoting=quoting, lineterminator=end)
            for row in self.rows:
                cells = [str(c).replace(".", self.mark) if type(c) is float else c for c in row]
                writer.writerow(cells + [""] * (width - len(cells)))


def counts(sheet):
    first, size = sheet.pick(1996, 1998, 1999), sheet.pick(5, 8)
    years = range(first, first + size)
    clean = {year: sheet.rng.integers(20, 4000).item() / 2 for year in years}
    herds = {"North": clean}
    if sheet.maybe():
        herds = {"South": {year: 7 + year % 3 for year in years}, **herds}
    spellings = [int, lambda y: f"{y}/{(y + 1) % 100:02}", lambda y: f"{y}-{y + 1}"]
    if sheet.maybe():
        spell, step = sheet.pick(*spellings), sheet.pick(1, -1)
        sheet.add([[sheet.pick("Herd", ""), *map(spell, years[::step])]])
        sheet.add([name, *[*herd.values()][::step]] for name, herd in herds.items())
        options = {"count": "North"}
    else:
        spell = sheet.pick(*spellings, lambda y: f"{y % 100:02}")
        records = [(name, spell(y), n) for name, herd in herds.items() for y, n in herd.items()]
        sheet.add_records(("herd", "year", "count"), records, lambda row: row[0] == "South")
        options = {"count": "count", "where": {"herd": "north"}}
    if sheet.add_footer() and "where" not in options:
        sheet.doubts.append("2 different tables")
    return lambda path: read_counts(path, **options).to_dict(), clean


def collars(sheet):
    size, unit = sheet.pick(4, 9), sheet.pick(None, None, None, "day", "week")
    starts = 7 * sheet.rng.integers(0, 50, size)
    ends = starts + 7 * sheet.rng.integers(1, 150, size)
    dead = sheet.rng.random(size) < 0.5
    style = sheet.pick("%Y-%m-%d", "%d %b %Y", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y", "%d/%m/%Y %H:%M")

    def moment(day):
        if unit:
            return int(day) // (7 if unit == "week" else 1)
        return (dt.datetime(2015, 1, 1, 15, 30) + dt.timedelta(int(day))).strftime(style)

    names, fates = ("id", "start", "end", "fate"), ("alive", "wolf kill")
    if not unit and sheet.maybe():
        names = ("animal-id", "deploy-on-date", "deploy-off-date", "deployment-end-type")
        fates = ("fall-off", "dead")
    records = zip(range(size), starts, ends, dead.tolist(), strict=True)
    sheet.add_records(names, [(f"Ré{n}", moment(a), moment(b), fates[d]) for n, a, b, d in records])
    sheet.add_footer()
    if not unit and style[1] in "md" and "%b" not in style:
        sheet.doubts.append("could be .*--date-order")

    def read(path):
        found = estimate_survival(path, time_unit=unit, smooth=())
        return [found.records_used, found.annual_survival]

    return read, approx([size, np.exp(-365.25 * dead.sum() / (ends - starts).sum())])


def matrix(sheet):
    size = sheet.pick(2, 3, 5)
    values = np.diag(sheet.rng.integers(10, 95, size - 1) / 100, -1)
    values[0, 1:] = sheet.rng.integers(10, 99, size - 1) / 100
    names = ["bébé", "calf", "yearling", "adult", "old"][:size]
    start = sheet.rng.integers(5, 90, size).tolist() if sheet.maybe() else None
    top, side = sheet.pick(True, True, False), sheet.pick(True, True, False)
    sheet.add([[""] * side + names + ["", "n0"] * bool(start)] * top)
    for index, row in enumerate(values.tolist()):
        sheet.add([[names[index]] * side + row + (["", start[index]] if start else [])])
    if sheet.add_footer() and not (top and side):
        sheet.doubts.append("2 different tables")

    def read(path):
        found = load_scenario(path).matrix
        return [list(row) for row in found.projection], found.counts and list(found.counts)

    return read, (values.tolist(), start)


def life_table(sheet):
    survival = sheet.rng.integers(2, 9, sheet.pick(3, 5)) / 10
    alive = np.cumprod([sheet.pick(1, 100_000), *survival]).round(7).tolist()
    births = [0, *(sheet.rng.integers(1, 9, len(survival)) / 2).tolist()]
    names = sheet.pick(
        ("age", "lx", "mx"), ("x", "l(x)", "b(x)"), ("age", "survivors", "fecundity")
    )
    sheet.add_records(names, list(zip(range(9), alive, births, strict=False)))
    sheet.add_footer()

    def read(path):
        stages = load_scenario(path).stage
        return [stage.survival for stage in stages] + [stage.fertility or 0 for stage in stages]

    return read, approx([*survival, 0, *births])


def rows_named(notices):
    found = re.findall(r", rows? ([\d, -]+): (?:'.*' is )?left out", "\n".join(notices))
    spans = [part.split("-") for text in found for part in text.split(", ")]
    return {row for span in spans for row in range(int(span[0]), int(span[-1]) + 1)}


@pytest.mark.quick(2)
@pytest.mark.parametrize("files", [25, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", [counts, collars, matrix, life_table])
def test_a_table_is_read_rightly_or_refused_with_its_cause(kind, files, seed, tmp_path):
    @seeded(seed)
    @settings(max_examples=files, deadline=None, database=None, suppress_health_check=HealthCheck)
    @given(st.integers(0, 2**32))
    def check(number):
        sheet = Sheet(np.random.default_rng(number))
        read, clean = kind(sheet)
        sheet.save(path := tmp_path / "table.csv")
        with warnings.catch_warnings(record=True, action="always") as notices:
            try:
                found = read(path)
            except InputError as error:
                assert any(re.search(doubt, str(error)) for doubt in sheet.doubts), error
                return
        assert found == clean
        assert rows_named(str(notice.message) for notice in notices) == sheet.aside

    check()
