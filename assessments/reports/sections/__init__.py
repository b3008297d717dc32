"""The report's sections, in order. Each gives blocks, and notes in `Sources` the runs that it quotes."""

from django.utils import timezone

from assessments.models import Assessment
from assessments.presentation.formatting import moment
from assessments.records.status import status_of
from assessments.reports.blocks import Outline
from assessments.reports.sections.catch_options import advice_section, advised_by
from assessments.reports.sections.lengths import lengths_section
from assessments.reports.sections.projections import projections_section
from assessments.reports.sections.provenance import runs_section, warnings_section
from assessments.reports.sections.reference_points import points_section
from assessments.reports.sections.retrospective import retrospective_section
from assessments.reports.sections.since_last_year import changes_section
from assessments.reports.sections.stock_status import preamble, status_section
from assessments.reports.sources import Sources
from simulations.engine import VERSION
from simulations.management.frameworks import DEFAULT_FRAMEWORK


def outline(assessment: Assessment) -> Outline:
    status, sources, stock = status_of(assessment), Sources(), assessment.stock
    advised = advised_by(status, sources)
    blocks = [
        *preamble(assessment),
        *status_section(status, advised, sources),
        *retrospective_section(status),
        *lengths_section(status),
        *points_section(status, sources),
        *advice_section(status, advised, sources),
        *projections_section(status, sources),
        *changes_section(status, advised, sources),
        *warnings_section(status, sources),
        *runs_section(status, sources),
    ]
    code = "" if stock.code == stock.name else stock.code
    facts = [f"The {assessment.title} assessment", code, stock.species, stock.area]
    if stock.framework is not DEFAULT_FRAMEWORK:
        facts.append(f"Framework: {stock.framework.title}")
    footer = f"{stock.code} {assessment.title} · Baranov {VERSION} · {moment(timezone.now())}"
    return Outline(stock.name, " · ".join(filter(None, facts)), footer, blocks)
