"""Watching one run, live."""

import threading
import webbrowser

from scenario.errors import InputError, whole_number
from wildpop.api.scenarios import Source, prepared, scenario_of
from wildpop.explorer.live import Forecast
from wildpop.explorer.server import check_can_serve, serve

__all__ = ["explore"]


def explore(
    scenario: Source,
    *,
    years: int | None = None,
    seed: int = 0,
    port: int | None = None,
    browser: bool = True,
) -> None:
    """Serve a page on 127.0.0.1, and print its address, until Ctrl+C. Needs the `viz` extra.

    Without `port` it takes 8765, or any free one. Run i on the page is replicate i of
    `simulate(..., seed=seed, engine="mesa")`.
    """
    check_can_serve()
    if port is not None:
        whole_number("port", port, 0)
        if port > 65535:
            raise InputError(f"port = {port}: must be 65535 or less")
    life = prepared(scenario, years)
    Forecast.of(life, seed)  # a scenario that cannot be shown is refused here, not on the page

    def ready(address: str) -> None:
        print(f"Exploring at {address} (Ctrl+C stops)", flush=True)
        if browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(scenario_of(life), seed, port, ready)
