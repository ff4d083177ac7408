"""The viability report, for a manager: the answer first, then curves, then what is assumed."""

from typing import Any

from compare.risk.viability import Loss
from compare.risk.wording import (
    AMOUNTS,
    CONTEST_HEADINGS,
    CONTEST_RULE,
    cell,
    columns_of,
    harvest_columns,
    last_columns,
    percent,
    plain,
)
from wildpop.figures import assessment as figures
from wildpop.reports.page import page


def render(assessment: Any) -> str:
    """Of an `Assessment`, which imports this module."""
    facts, curves, rates = assessment.provenance, assessment.curves, assessment.uncertainty
    loss, rows = Loss(facts["extinct"], facts["threshold"]), assessment.options.to_dict("records")
    rates = rates.assign(name=rates["name"].map(plain))
    drawn = {"risks": figures.risks(curves, loss), "sizes": figures.sizes(curves)}
    if len(rates):
        risk = rows[0].get("quasi_extinction", rows[0]["extinction"])
        drawn["ranking"] = figures.ranking(rates, risk, loss)
    sites = [] if assessment.sites is None else assessment.sites.to_dict("records")
    order = list(dict.fromkeys(site["site"] for site in sites))
    return page(
        "assessment",
        facts,
        drawn,
        assessment=assessment,
        title=assessment._headline(),
        rows=rows,
        rates=rates.to_dict("records"),
        sites=sorted(sites, key=lambda site: order.index(site["site"])),
        options=facts["scenario"].get("option", []),
        headings=columns_of(assessment.options, loss, curves["year"].iloc[-1]),
        last_headings=last_columns(curves["year"].iloc[-1]),
        harvest_headings=harvest_columns(assessment.options),
        contests=CONTEST_HEADINGS,
        contest_rule=CONTEST_RULE,
        amounts=AMOUNTS,
        years=curves["year"].tolist(),
        founders=round(curves["mean"].iloc[0]),
        cell=cell,
        percent=percent,
    )
