"""Serving the page to this machine alone, with nothing fetched from or sent to any other."""

import asyncio
import os
import socket
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import util

from scenario.errors import InputError
from scenario.model import Scenario

HOST = "127.0.0.1"
_USUAL_PORT = 8765
_NEEDED = ("altair", "solara", "solara_assets", "starlette", "uvicorn")
# Solara reads these when it is imported.
_SOLARA = {
    "SOLARA_APP": "wildpop.explorer.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_THEME_SHOW_BANNER": "false",
}


def check_can_serve() -> None:
    if missing := [name for name in _NEEDED if util.find_spec(name) is None]:
        raise InputError(
            f"explore needs the viz extra ({missing[0]} is missing); "
            'in wildpop\'s folder run: pip install ".[viz]"'
        )
    with suppress(RuntimeError):
        asyncio.get_running_loop()
        raise InputError(
            "explore cannot run inside a notebook; run `wildpop explore` in a terminal"
        )


def serve(scenario: Scenario, seed: int, port: int | None, ready: Callable[[str], None]) -> None:
    """Until interrupted. `ready` gets the address once a browser may connect."""
    with _listener(port) as listener, warnings.catch_warnings():
        # Solara's advice on Mesa's source and on public servers, which no user can act on.
        warnings.filterwarnings("ignore", r".*mesa.visualization.* early return|Cookies with same")
        os.environ.update(_SOLARA)
        import solara.server.settings
        import solara.server.starlette
        import uvicorn
        from starlette.applications import Starlette
        from starlette.middleware import Middleware
        from starlette.middleware.trustedhost import TrustedHostMiddleware
        from starlette.routing import Mount
        from starlette.staticfiles import StaticFiles

        from wildpop.explorer import page

        solara.server.settings.telemetry.mixpanel_enable = False  # had it been imported before
        page.shown.update(scenario=scenario, seed=seed)
        # Ahead of Solara's own route, which downloads any script that it lacks.
        scripts = StaticFiles(directory=solara.server.settings.assets.proxy_cache_dir)
        app = Starlette(
            routes=[Mount("/_solara/cdn", scripts), *solara.server.starlette.routes],
            middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=[HOST, "localhost"])],
            lifespan=solara.server.starlette.lifespan,
        )
        server = uvicorn.Server(
            uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)
        )
        with suppress(KeyboardInterrupt):
            ready(f"http://{HOST}:{listener.getsockname()[1]}")
            server.run([listener])


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"--port {port}: cannot be used ({reason}); choose another, or leave it out"
        ) from None
