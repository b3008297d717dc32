"""The last SSB of each of a stock's earlier assessments, for an analysis that asks how far assessments err."""

from assessments.models import Assessment
from assessments.records.contents import inputs_of_many
from simulations.data.kinds.past_ssb import KIND
from simulations.inputs import Inputs
from simulations.population.history import last_catch_year
from simulations.population.structured.frozen import history_on_scale

_MOST_ASSESSMENTS = 30


def with_past_ssb(inputs: Inputs, assessment: Assessment) -> Inputs:
    """The inputs with a row for each earlier year's assessment. It takes the place of a row typed for that year.

    An assessment whose spawners are in another unit is left out, and so is a later copy of one whose data it repeats.
    """
    by_year: dict[int, Assessment] = {}
    for each in Assessment.objects.filter(stock=assessment.stock_id, year__lt=assessment.year):
        by_year.setdefault(each.year, each)
    earlier = list(by_year.values())[:_MOST_ASSESSMENTS]
    if not earlier:
        return inputs
    typed = inputs.get(KIND.name)
    rows = {row[0]: row for row in typed.rows} if typed else {}
    stored, seen = inputs_of_many(earlier), set()
    for each in reversed(earlier):
        past = stored[each.pk]
        ssb = history_on_scale(past).get("ssb")
        if ssb is None or not ssb.years or past.scale.ssb_unit != inputs.scale.ssb_unit:
            continue
        year = min(ssb.years[-1], last_catch_year(past) or ssb.years[-1])
        estimate = (year, float(ssb.at([year])[0]))
        if estimate not in seen:
            rows[each.year] = (each.year, *estimate)
        seen.add(estimate)
    return inputs.with_input(KIND.name, KIND.table(rows.values())) if rows else inputs
