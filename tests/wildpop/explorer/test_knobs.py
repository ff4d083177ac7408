import socket
import sys

import numpy as np
import pytest
from scipy.stats import binom

import wildpop
from scenario.load import built_in_names
from scenario.resolve.life_cycle import life_cycle
from wildpop.explorer import panels
from wildpop.explorer.knobs import knobs_of, turned
from wildpop.explorer.live import Forecast, LiveRun

DEER = wildpop.load_scenario("george-reserve-deer")
RULES = [{"sex": "male", "rate": 0.4}, {"sex": "female", "quota": 10}]
PAIR = [{"pack": 1, "status": "dominant", "sex": sex, "age": 3} for sex in ("female", "male")]
SCENARIOS = {name: wildpop.load_scenario(name) for name in built_in_names()} | {
    "matrix": wildpop.Scenario(
        name="m", years=5, matrix={"projection": [[0, 2], [0.4, 0.3]], "counts": [7, 3]}
    ),
    "rules": DEER.changed({"harvest": {"rule": RULES}}),
    "quota": DEER.changed({"harvest": {"quota": 12}}),
    "yearly": DEER.changed({"years": 2, "harvest.rate": [0.1, 0.7]}),
    "ricker": DEER.changed(
        {"density": {"model": "ricker", "strength": 0.003, "acts_on": "recruitment"}}
    ),
    "pair": wildpop.load_scenario("isle-royale-wolves", changes={"packs.founders": PAIR}),
}


def turn(scenario, label, value):
    (knob,) = (knob for knob in knobs_of(scenario) if knob.label.startswith(label))
    assert value in knob.stops
    return turned(scenario, [knob], [value])


@pytest.mark.parametrize("name", SCENARIOS)
def test_sliders_start_at_the_scenario_and_hold_at_both_ends(name):
    scenario = SCENARIOS[name]
    knobs = knobs_of(scenario)
    assert [k.label[0] for k in knobs] == list("NKTH" if scenario.packs else "NKH")
    assert turned(scenario, knobs, [knob.start for knob in knobs]) == scenario
    for end in (0, -1):
        values = [knob.stops[end] for knob in knobs]
        assert life_cycle(turned(scenario, knobs, values)).founders.total == values[0]


def test_founders_keep_their_mix_and_packs_their_one_pair():
    before = life_cycle(DEER).founders.mean
    assert (life_cycle(turn(DEER, "N", 2000)).founders.mean == 10 * before).all()
    for name, dominants in (("isle-royale-wolves", 6), ("pair", 2)):
        wolves = wildpop.Population(turn(SCENARIOS[name], "N", 50)).animals
        assert (len(wolves), sum(w.status == "dominant" for w in wolves)) == (50, dominants)


def test_k_and_harvest_set_what_they_say():
    assert turn(DEER, "K", 500).density.K == 500
    assert turn(SCENARIOS["ricker"], "K", 500).density.strength == 0.002
    assert turn(SCENARIOS["matrix"], "K", 50).density.model == "ceiling"
    assert turn(SCENARIOS["matrix"], "Harvest rate", 0.25).harvest.rate == 0.25
    assert turn(SCENARIOS["quota"], "Harvest quota", 30).harvest.quota == 30
    bucks, does = turn(SCENARIOS["rules"], "Harvest", 0.5).harvest.rule
    assert (bucks.rate, does.quota) == (0.2, 5)


def test_band_is_binomial_when_animals_only_die(seed):
    stage = {"name": "a", "count": 400, "survival": 0.8, "stays": True}
    scenario = wildpop.Scenario(name="s", census="pre-breeding", years=3, stage=[stage])
    forecast, alive = Forecast.of(life_cycle(scenario), seed), 0.8 ** np.arange(4)
    assert forecast.total == pytest.approx(400 * alive)
    # A 2.5% quantile of 2,000 has an error of 0.06 SD, here 0.6 animals; a 90% band is 3 off.
    assert forecast.low == pytest.approx(binom.ppf(0.025, 400, alive), abs=2.5)
    assert forecast.high == pytest.approx(binom.ppf(0.975, 400, alive), abs=2.5)


def test_a_projection_that_falls_below_zero_is_cut_and_said():
    forecast = Forecast.of(life_cycle(turn(DEER, "K", 20)), 0)
    assert forecast.total[0] == 200 and np.isnan(forecast.total[1:]).all()
    assert any("below zero" in caveat for caveat in forecast.caveats)


def test_panels_draw_every_animal_of_the_run():
    life = life_cycle(SCENARIOS["isle-royale-wolves"].changed({"years": 3}))
    run = LiveRun(Forecast.of(life, 0), 0)
    for _ in range(5):  # two past the end
        run.step()
    assert (run.year, run.refusal) == (1988, None)
    widths = np.array([bar.get_width() for bar in panels.pyramid(run).axes[0].patches])
    assert -widths[widths < 0].sum() == sum(wolf.sex == "female" for wolf in run.animals)
    assert widths[widths > 0].sum() == sum(wolf.sex == "male" for wolf in run.animals)
    bars = [bar for axes in panels.packs(run).axes for bar in axes.patches]
    assert sum(bar.get_height() for bar in bars) == len(run.animals)
    assert panels.trajectory(run).axes[0].lines[-1].get_ydata()[-1] == len(run.animals)


def test_command_refuses_what_it_cannot_serve(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("explore", "michigan-wolves", "--port", taken.getsockname()[1])
    assert done.code == 2 and "cannot be used" in done.err
    done = cli("explore", "iowa-turkeys", "--years", 200)
    assert done.code == 2 and "limit of 1,000,000 animals" in done.err
    monkeypatch.setitem(sys.modules, "solara", None)
    done = cli("explore", "michigan-wolves")
    assert done.code == 2 and 'pip install ".[viz]"' in done.err
