"""What every report has: its figures inside it, and where its values come from."""

import base64
from collections.abc import Iterator, Mapping
from typing import Any

import jinja2
import tomli_w
from matplotlib.figure import Figure

from scenario.changes.notes import changes_noted
from scenario.sections.fields import Source
from wildpop.figures.style import png


def page(template: str, facts: dict[str, Any], figures: dict[str, Figure], **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("wildpop", "reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template(f"{template}.html.jinja").render(
        facts=facts,
        images={name: base64.b64encode(png(figure)).decode() for name, figure in figures.items()},
        changes=changes_noted(Source(**facts["scenario"].get("source", {}))),
        sources=list(_sources(facts["scenario"], "")),
        files={key: tomli_w.dumps(facts[key]) for key in ("scenario", "against") if key in facts},
        **values,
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
