"""Mesa's SolaraViz page. Names go through `solara.Text`, never Markdown, so they stay text."""

# mypy: disallow-untyped-decorators=False

import threading
from collections.abc import Callable
from typing import Any

import solara
from matplotlib.figure import Figure
from mesa.visualization import SolaraViz

from abm.runs import Tally
from scenario.errors import InputError
from scenario.model import Scenario
from scenario.resolve.life_cycle import life_cycle
from wildpop.explorer import panels
from wildpop.explorer.knobs import Knob, knobs_of, turned
from wildpop.explorer.live import Forecast, LiveRun
from wildpop.figures.style import png

# Solara finds a page by its module's name, so the server leaves the scenario and seed here.
shown: dict[str, Any] = {}

_DRAWING = threading.Lock()  # Matplotlib's style is global, and each tab has its own thread
# Mesa's card for parameters is empty: its own sliders would wait for Reset, and ours do not.
# It also has a single tab, and cells of a fixed height.
_STYLE = """
.v-card:has(> .v-card__text > .v-sheet:empty), .v-card:has(> .v-card__text:empty), .v-tabs {
    display: none
}
.vue-grid-item img { max-height: 320px; object-fit: contain; object-position: left }
"""


@solara.component
def Page() -> None:
    scenario: Scenario = shown["scenario"]
    knobs = solara.use_memo(lambda: knobs_of(scenario), [])
    values = solara.use_reactive(tuple(knob.start for knob in knobs))
    replicate = solara.use_reactive(0)

    def foresee() -> Forecast | str:
        try:
            return Forecast.of(life_cycle(turned(scenario, knobs, values.value)), shown["seed"])
        except InputError as error:
            return str(error)

    def turn(index: int) -> Callable[[float | None], None]:
        return lambda new: values.set((*values.value[:index], new, *values.value[index + 1 :]))

    forecast = solara.use_memo(foresee, [values.value])
    # Mesa's controls remember the old run, even under a new key, unless left out for one pass.
    wanted = (values.value, replicate.value)
    mounted, set_mounted = solara.use_state(wanted)
    solara.use_effect(lambda: set_mounted(wanted), [wanted])
    solara.Title(scenario.name)
    solara.Style(_STYLE)
    with solara.Sidebar(), solara.Card("Population"):
        for index, knob in enumerate(knobs):
            _Slider(knob, turn(index))
        solara.Button("Another run", on_click=lambda: replicate.set(replicate.value + 1))
    if isinstance(forecast, str):
        solara.Error(forecast)
    elif mounted == wanted:
        _Run(forecast, replicate.value)


@solara.component
def _Slider(knob: Knob, on_release: Callable[[float | None], None]) -> None:
    stop, set_stop = solara.use_state(knob.stops.index(knob.start))
    solara.Text(knob.caption(knob.stops[stop]))
    slider = solara.v.Slider(
        v_model=stop, on_v_model=set_stop, min=0, max=len(knob.stops) - 1, hide_details=True
    )
    # On release, since a forecast for every stop passed in a drag would stall the page.
    solara.v.use_event(slider, "change", lambda _widget, _event, at: on_release(knob.stops[at]))


@solara.component
def _Run(forecast: Forecast, replicate: int) -> None:
    model = solara.use_reactive(solara.use_memo(lambda: LiveRun(forecast, replicate), []))
    run = model.value
    solara.use_effect(lambda: run.close, [run])
    SolaraViz(
        model,
        components=[
            _trajectory,
            _pyramid,
            *[_packs] * bool(run.society),
            *[_sites] * bool(run.life.scenario.site),
        ],
        model_params={"forecast": forecast, "replicate": replicate},
        name=run.life.scenario.name,
    )


def _panel(run: LiveRun, caption: str, draw: Callable[[LiveRun], Figure], *notes: str) -> Any:
    with _DRAWING:
        image = png(draw(run))
    with solara.Column(gap="0px", classes=[f"wildpop-{draw.__name__}"]) as panel:
        solara.Text(caption, style="font-weight: 500")
        solara.Image(image, width="100%")
        for note in notes:
            solara.Text(note, style="font-size: small")
    return panel


def _trajectory(run: LiveRun) -> Any:
    step, forecast = run.latest, run.forecast
    year, total = run.life.years[step], sum(run.censuses[step])
    caption = f"Run {run.replicate}, year {year}: {total:,} animals"
    if run.life.hunting.exists:
        caption += f", {run.tallies[step][Tally.HARVESTED]:,} harvested"
    if (expected := forecast.total[step]) >= 0:
        caption += f"; the matrix has {expected:,.1f}"
    stopped = [f"Stopped. {run.refusal}"] if run.refusal else []
    return _panel(run, caption, panels.trajectory, *stopped, *forecast.caveats)


def _pyramid(run: LiveRun) -> Any:
    return _panel(run, "Age and sex" if run.life.types.two_sexes else "Classes", panels.pyramid)


def _sites(run: LiveRun) -> Any:
    return _panel(run, "Sites: this run (solid) and the matrix (dashed)", panels.sites)


def _packs(run: LiveRun) -> Any:
    assert run.society
    held, territories = run.tallies[-1][Tally.PACKS], len(run.society.territories)
    return _panel(run, f"Packs hold {held:,} of {territories:,} territories", panels.packs)
