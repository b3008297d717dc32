"""The report's sections, in order. Each gives blocks, and notes in `Sources` the runs that it quotes."""

from collections.abc import Iterable
from itertools import chain

from django.utils import timezone

from assessments.models import Assessment
from assessments.presentation.formatting import moment
from assessments.records.report_texts import own_text
from assessments.records.status import status_of
from assessments.reports.advised import advised_by
from assessments.reports.blocks import Block, Outline
from assessments.reports.sections.catch_options import options_section
from assessments.reports.sections.discussion import text_section
from assessments.reports.sections.headline import headline_section
from assessments.reports.sections.histories import advice_history_section, summary_section
from assessments.reports.sections.lengths import lengths_section
from assessments.reports.sections.overrides import overrides_section
from assessments.reports.sections.projections import projections_section
from assessments.reports.sections.provenance import runs_section, warnings_section
from assessments.reports.sections.reference_points import points_section
from assessments.reports.sections.retrospective import past_assessments_part, retrospective_part
from assessments.reports.sections.since_last_year import changes_section
from assessments.reports.sections.stock_status import preamble, status_section
from assessments.reports.sources import Sources
from simulations.data.kinds.report_text import BASIS, ISSUES, QUALITY
from simulations.engine import VERSION
from simulations.management.frameworks import DEFAULT_FRAMEWORK


def outline(assessment: Assessment) -> Outline:
    status, sources, stock = status_of(assessment), Sources(), assessment.stock
    advised, own = advised_by(status, sources), own_text(assessment)
    points, lengths = points_section(status, advised, sources), lengths_section(status, sources)
    advice = [*options_section(status, advised, sources), *projections_section(status, sources)]
    discussion = [
        *text_section(BASIS, own),
        *text_section(QUALITY, own, [*retrospective_part(status), *past_assessments_part(status)]),
        *text_section(ISSUES, own),
    ]
    # A council's summary has the reference points before the projection, and an advice sheet has them after.
    middle: tuple[Iterable[Block], ...] = (advice, lengths, discussion, points)
    if status.framework.has_council_limits:
        middle = (points, advice, lengths, discussion)
    blocks = [
        *preamble(assessment),
        *headline_section(status, advised),
        *status_section(status, sources),
        *chain(*middle),
        *changes_section(status, advised, sources),
        # These two are about all the runs that were quoted above.
        *overrides_section(status, sources),
        *warnings_section(status, sources),
        *advice_history_section(status, advised),
        *summary_section(status),
        *runs_section(status, sources),
    ]
    code = "" if stock.code == stock.name else stock.code
    facts = [f"The {assessment.title} assessment", code, stock.species, stock.area]
    if stock.framework is not DEFAULT_FRAMEWORK:
        facts.append(f"Framework: {stock.framework.title}")
    footer = f"{stock.code} {assessment.title} · Baranov {VERSION} · {moment(timezone.now())}"
    return Outline(stock.name, " · ".join(filter(None, facts)), footer, blocks)
