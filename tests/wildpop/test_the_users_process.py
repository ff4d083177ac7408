"""What wildpop does to, and owes to, the Python process that calls it."""

import functools
import json
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
import threadpoolctl
from zoo import herd

import wildpop
from wildpop import Notice

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

INBRED = "isle-royale-inbred"


def test_caveats_stay_on_a_result_whose_warnings_are_not_shown():
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("ignore")
        tables = [wildpop.project(INBRED) for _ in range(2)]
    assert not shown
    assert tables[0].attrs["caveats"] == tables[1].attrs["caveats"]
    assert any("leaves inbreeding out" in line for line in tables[1].attrs["caveats"])


def test_notices_point_at_the_callers_line():
    with pytest.warns(Notice) as shown:
        wildpop.project(INBRED)
        wildpop.sweep(herd(), {"harvest": [{"rate": 0.1}], "harvest.rate": [0.2]}, replicates=2)
    assert {each.filename for each in shown} == {__file__}
    assert len({each.lineno for each in shown}) == 2


FEW = {"replicates": 40}
CALLS = {
    "analyze": {},
    "assess": FEW,
    "compare": {**FEW, "engine": "compiled"},
    "decompose": FEW,
    "explain": FEW,
    "extinction_risk": FEW,
    "harvest": {"replicates": 0},
    "life_histories": {"replicates": 1},
    "project": {},
    "sensitivity": {},
    "show": {},
    "simulate": FEW,
    "solve": {"key": "total", "low": 2, "high": 50, "risk": 0.5, "replicates": 40},
    "summarize_runs": FEW,
    "sweep": {"values": {"harvest.rate": [0.1]}, **FEW},
}


@pytest.mark.quick(3)
@pytest.mark.parametrize("function", CALLS)
@pytest.mark.usefixtures("undrawn")
def test_every_result_keeps_the_caveats_of_a_change_and_saves_them(function, tmp_path):
    changed = herd(harvest={"rate": 0.1, "threshold": 5}).changed({"harvest": {"rate": 0.2}})
    reopened = wildpop.Scenario(**json.loads(json.dumps(changed.to_dict())))
    result = getattr(wildpop, function)(reopened, **CALLS[function])
    if hasattr(result, "save"):
        caveats = result.caveats
        assert result.to_dict()["caveats"] == list(caveats)
        result.save(tmp_path)
        saved = next(file for file in tmp_path.glob("*.json") if ".csv" not in file.name)
    else:
        caveats, saved = result.attrs["caveats"], tmp_path / "table.csv.json"
        wildpop.save_table(result, tmp_path / "table.csv")
    assert sum("drops its threshold" in line for line in caveats) == 1
    assert json.loads(saved.read_text())["caveats"] == list(caveats)


def test_a_command_tells_each_notice_once_and_gives_it_in_json(cli):
    warnings.simplefilter("always")
    done = cli(
        "project", "wisconsin-wolves", "--set", "harvest={quota=1}", "--set", "total=9", "--json"
    )
    assert any("founders are" in line for line in done.json["caveats"])
    assert all(done.err.count(line) == 1 for line in done.json["caveats"])


def zero(self):
    return 0.0


@pytest.mark.parametrize(
    "patch", [zero, functools.wraps(wildpop.Animal.survival_chance)(lambda self: 0.0)]
)
def test_a_patched_agent_gives_the_same_runs_on_any_number_of_cores(patch, monkeypatch):
    monkeypatch.setattr(wildpop.Animal, "survival_chance", patch)
    for workers in (1, 2):
        runs = wildpop.simulate("michigan-wolves", engine="mesa", replicates=70, workers=workers)
        assert runs[runs["year"] == runs["year"].max()]["total"].max() == 0
        assert "Animal.survival_chance" in runs.attrs["caveats"][-1]


def test_a_patch_reaches_the_cells_of_a_sweep_and_other_engines_say_that_it_misses(monkeypatch):
    monkeypatch.setattr(wildpop.Animal, "survival_chance", zero)
    barren = herd().changed({"stage.adult.breeding": None})
    table = wildpop.sweep(barren, {"total": [20, 30]}, engine="mesa", replicates=2, workers=2)
    assert table[table["year"] > 0]["mean"].max() == 0
    assert 'only engine="mesa"' in wildpop.simulate(barren).attrs["caveats"][-1]
    monkeypatch.undo()
    assert not any("replaced" in line for line in wildpop.simulate(barren).attrs["caveats"])


@pytest.mark.usefixtures("undrawn")
def test_a_sweep_under_a_patch_is_never_resumed(monkeypatch, tmp_path):
    sweep = functools.partial(
        wildpop.sweep, herd(), {"total": [20]}, engine="mesa", replicates=2, out=tmp_path
    )
    monkeypatch.setattr(wildpop.Animal, "survival_chance", zero)
    sweep()
    with pytest.raises(wildpop.InputError, match="cannot be resumed"):
        sweep()
    monkeypatch.undo()
    with pytest.raises(wildpop.InputError, match="patched"):
        sweep()


def blas_threads():
    return {
        each["num_threads"]
        for each in threadpoolctl.threadpool_info()
        if each["user_api"] == "blas"
    }


def set_blas_threads(count):
    """From a thread that then ends, since threadpoolctl obeys only one living thread."""
    thread = threading.Thread(target=threadpoolctl.threadpool_limits, args=[count, "blas"])
    thread.start()
    thread.join()


@pytest.fixture
def three_threads():
    wildpop.simulate(herd(), replicates=1)  # which loads the libraries
    before = max(blas_threads())
    set_blas_threads(3)
    assert blas_threads() == {3}
    yield
    set_blas_threads(before)


@pytest.mark.usefixtures("three_threads")
def test_blas_is_restored_after_an_interrupt_whose_traceback_is_kept():
    during = []

    def interrupt(task, done, total):
        if done:
            during.append(blas_threads())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as kept:
        wildpop.simulate(herd(), progress=interrupt)
    assert kept.traceback and (during, blas_threads()) == ([{1}], {3})


@pytest.mark.usefixtures("three_threads")
def test_blas_is_restored_after_calls_that_overlap():
    inside, leave = ([threading.Event() for _ in range(2)] for _ in range(2))

    def call(number):
        def wait(task, done, total):
            if done:
                inside[number].set()
                leave[number].wait(60)

        wildpop.simulate(herd(), progress=wait)

    with ThreadPoolExecutor(2) as pool:
        calls = []
        for number, entered in enumerate(inside):
            calls.append(pool.submit(call, number))
            assert entered.wait(60)
        during = blas_threads()
        for running, event in zip(calls, leave, strict=True):  # the first in is the first out
            event.set()
            running.result()
        assert (during, blas_threads()) == ({1}, {3})
