"""Lists what users can rely on: names, arguments, flags, JSON fields, saved files and scenarios.

`released/COMMIT.json` is this script's output at that commit.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path

import typer

import wildpop
from wildpop.cli.main import app, main

EXAMPLES = Path(__file__).parents[1] / "examples"
STORED = Path(__file__).parent / "released/scenarios"
MARSHES = STORED / "marshes.toml"
FEW = ("--years", 2, "--replicates", 40)
UNEXPLOITED = ("--unexploited-mean", 0.28, "--unexploited-variance", 0.031)
# Each command's arguments, and the name that it is given for --out.
COMMANDS = {
    "scenarios": ((), None),
    "analyze": (("george-reserve-deer",), None),
    "project": (("michigan-wolves",), "p.csv"),
    "sensitivity": (("iowa-turkeys",), "s.csv"),
    "harvest": (("george-reserve-deer", "--rates", "0.1,0.3", *FEW), "folder"),
    "compare": (("wisconsin-wolves", *FEW), "folder"),
    "simulate": (("isle-royale-wolves", "--events", *FEW), "runs.csv"),
    "decompose": (("isle-royale-wolves", *FEW), None),
    "extinction": (("michigan-wolves", "--threshold", 3, *FEW), "risk.csv"),
    "sweep": (("iowa-turkeys", "--vary", "harvest.rate=0,0.1", "--workers", 1, *FEW), "folder"),
    "survival": ((EXAMPLES / "collars.csv", "--smooth", "season"), "folder"),
    "collars": (("wisconsin-wolves", "--years", 2, "--collars", 9), "collars.csv"),
    "compensation": (
        (EXAMPLES / "simulated_mortality.csv", "--human", "illegal", *UNEXPLOITED),
        "folder",
    ),
    "growth": ((EXAMPLES / "isle_royale_counts.csv",), "folder"),
    "assess": ((MARSHES, "--threshold", 3, *FEW), "folder"),
    "solve": (("michigan-wolves", "--for", "total=1:60", "--risk", 0.2, "--years", 5), "folder"),
    "explain": (("isle-royale-inbred", *FEW), "folder"),
}


def arguments(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for place, each in enumerate(parameters):
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL) and each.name[0] != "_":
            yield f"{name}({each.name})"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{name}({each.name}) is number {place}"
            if each.default is not each.empty:
                yield f"{name}({each.name}) is optional"
            if (
                isinstance(each.default, int | float | str)
                and f"{name}({each.name})" != "Population(seed)"
            ):
                yield f"{name}({each.name}={each.default!r})"


def names():
    for name in wildpop.__all__:
        thing = getattr(wildpop, name)
        yield name
        if not (dataclasses.is_dataclass(thing) or thing is wildpop.Scenario):  # we make results
            yield from arguments(name, thing)
        if not inspect.isclass(thing):
            continue
        ours = [
            k for k in thing.__mro__ if not re.match("mesa|pydantic|builtins|abc", k.__module__)
        ]
        members = {key for k in ours for key in (*vars(k), *vars(k).get("__annotations__", ()))}
        for member in (key for key in members if not key.startswith(("_", "model_"))):
            yield f"{name}.{member}"
            if inspect.isfunction(method := inspect.getattr_static(thing, member, None)):
                yield from arguments(f"{name}.{member}", method)
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            for flag in parameter.opts:
                yield f"wildpop {name} {flag}"
                yield f"wildpop {name} {flag}: {parameter.required or parameter.default}"


def fields(node, path):
    yield path
    if isinstance(node, dict):
        for key, value in node.items():
            yield from fields(value, f"{path}.{key}")
    elif isinstance(node, list):
        for item in node:
            yield from fields(item, path)


def outputs(command):
    given, out = COMMANDS[command]
    usual, printed = sys.argv, io.StringIO()
    with tempfile.TemporaryDirectory() as folder:
        saving = ("--out", Path(folder, out)) if out else ()
        sys.argv = ["wildpop", command, *map(str, (*given, *saving)), "--json"]
        with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
            main()
        sys.argv = usual
        yield from fields(json.loads(printed.getvalue()), f"{command} --json")
        for file in filter(Path.is_file, Path(folder).rglob("*")):
            yield (name := f"{command} saves {file.relative_to(folder).as_posix()}")
            if file.suffix == ".csv":
                yield from (
                    f"{name}: {each}" for each in file.read_text().split("\n")[0].split(",")
                )
            elif file.suffix == ".json":  # the same parts as above, so the top is enough
                yield from (f"{name}: {each}" for each in json.loads(file.read_text()))


def stored(source):
    """A scenario as a saved result records it, and its projection."""
    scenario = wildpop.load_scenario(source)
    return {"record": scenario.to_dict(), "total": wildpop.project(scenario)["total"].tolist()}


if __name__ == "__main__":
    surface = {"names": names(), **{command: outputs(command) for command in COMMANDS}}
    surface = {part: sorted(set(found)) for part, found in surface.items()}
    surface["stored"] = {file.name: stored(file) for file in sorted(STORED.glob("*.toml"))}
    print(json.dumps(surface, indent=0))
