import gc
import json
import os
import sys
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import typer.main

from wildpop.cli.main import main

SHARED = Path(__file__).parents[2] / "shared"

# Tests run side by side, so a pool would only pay its imports. A test of workers asks for them.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
gc.set_threshold(50_000)  # as the command does


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test marked `quick(n)`, n evenly spaced cases stay quick and the others become slow."""
    tests = defaultdict(list)
    for item in items:
        if (quick := item.get_closest_marker("quick")) and not item.get_closest_marker("slow"):
            tests[item.function, *quick.args].append(item)
    for (_, count), cases in tests.items():
        kept = {(2 * n + 1) * len(cases) // (2 * count) for n in range(count)}
        for index in set(range(len(cases))) - kept:
            cases[index].add_marker("slow")


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the libraries


def _approx(expected, rel=None, abs=None, nan_ok=False, *, usual=pytest.approx):
    """pytest adds a tolerance of 1e-12 unasked, under which zero passes for a tiny value."""
    values = np.asarray(list(expected.values()) if isinstance(expected, dict) else expected)
    if abs is None and values.dtype.kind == "f" and (np.abs(values[values != 0]) < 1e-10).any():
        pytest.fail(f"approx({expected}) needs `abs`, such as abs=0 beside `rel`")
    return usual(expected, rel, abs, nan_ok)


pytest.approx = _approx


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, default=1, help="seed of the statistical tests")


@pytest.fixture(scope="session")
def seed(request):
    return request.config.getoption("--seed")


@pytest.fixture(scope="session")
def shared():
    """Path of someone else's data file, which the project may read but not carry."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"../shared/{name} is not here")
        return SHARED / name

    return find


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are made but saved empty, for a test that never looks at one."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


_command_of = cache(typer.main.get_command)  # which reads every command's signature


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run `wildpop ARGS` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.main, "get_command", _command_of)

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["wildpop", *map(str, args)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run
