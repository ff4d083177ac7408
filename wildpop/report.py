"""The self-contained HTML report of a comparison."""

import base64
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Any

import jinja2
import tomli_w

from compare.verdicts.wording import HEADER, answers, line_of, overview
from scenario.edit import changes_noted
from wildpop.figures import comparison as figures
from wildpop.figures.style import png


def render(comparison: Any) -> str:
    """Of a `Comparison`, which imports this module."""
    facts, trajectory = comparison.provenance, comparison.trajectory
    drawn = {
        "fan": comparison.figure(),
        "ratios": figures.ratios(comparison.checks),
    }
    if not trajectory.filter(like="predicted").empty:
        drawn["variances"] = figures.variances(trajectory)
    if "inbreeding" in trajectory:
        drawn["genes"] = figures.genes(trajectory)
    if comparison.structure[["simulated", "projected"]].notna().any(axis=None):
        drawn["structure"] = figures.structure(comparison.structure, trajectory["year"].iloc[-1])
    template = (resources.files("wildpop") / "report.html.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return environment.from_string(template).render(
        comparison=comparison,
        facts=facts,
        title=comparison._headline(),
        answers=answers(
            comparison.verdict, comparison.summary, comparison.forecast, comparison.extinction
        ),
        all_clear=comparison.verdict == comparison.forecast.verdict == "equivalent",
        header=HEADER,
        overview=overview(comparison.checks),
        every_check=[line_of(check) for check in comparison.checks],
        images={name: base64.b64encode(png(figure)).decode() for name, figure in drawn.items()},
        changes=changes_noted(facts["scenario"]),
        sources=list(_sources(facts["scenario"], "")),
        files={key: tomli_w.dumps(facts[key]) for key in ("scenario", "against") if key in facts},
    )


def _sources(node: Any, place: str) -> Iterator[tuple[str, str, str]]:
    """Each section's place, mark and text."""
    if isinstance(node, Mapping):
        for mark, text in (
            node.get("source", {}).items() if isinstance(node.get("source"), Mapping) else ()
        ):
            yield place or "scenario", mark, text
        for key, value in node.items():
            yield from _sources(value, f"{place}.{key}".lstrip("."))
    elif isinstance(node, list):
        for number, block in enumerate(node, start=1):
            if isinstance(block, Mapping):
                yield from _sources(block, f"{place}.{block.get('name', number)}")
