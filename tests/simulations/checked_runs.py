"""Run an analysis as the server does, and check what must hold of every result."""

import json
import warnings

from assessments.readers import sources_at
from simulations.analyses.forecast.councils import tier3_results
from simulations.analyses.forecast.structured import COUNCIL_POINTS
from simulations.analyses.projection.long_term import LONG_TERM_POINTS
from simulations.data.quantities import STANDARD_UNITS
from simulations.inputs import Inputs
from simulations.management.north_pacific import TIER_3, TIER_3_POINTS
from simulations.settings import resolve
from tests.demo_files import read_once
from tests.shared_data import ROOT

ONLY_FOR_COUNCILS = {
    "forecast": [*COUNCIL_POINTS, *tier3_results.POINTS],
    "projection": [*LONG_TERM_POINTS, *TIER_3_POINTS],
}


def run(analysis, inputs, **given):
    """The result from frozen inputs that have been through JSON. A NumPy warning is an error."""
    settings = resolve(analysis.settings, given)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        frozen = analysis.freeze(inputs, settings)
        stored = Inputs.from_json(json.loads(json.dumps(frozen.to_json(), sort_keys=True, allow_nan=False)))
        result = analysis.run_frozen(stored, settings)
    json.dumps(result.to_json(), allow_nan=False)
    names = {point.name for point in result.points}
    if settings.get("council") or str(settings.get("rule")).startswith(TIER_3):
        assert names <= set(analysis.points)
    else:
        assert names == set(analysis.points) - set(ONLY_FOR_COUNCILS.get(analysis.name, ()))
    for chart in result.charts:
        for trace in chart.traces:
            columns = [
                result.curves[trace.curve][name] for name in (trace.x, trace.y, trace.lower, trace.upper) if name
            ]
            assert len({len(column) for column in columns}) == 1
    for table in result.tables:
        assert all(len(row) == len(table.columns) for row in table.rows)
    return result


def codes(result):
    """The grade of each warning of a result or a stored run, by its code."""
    return {doubt.code: doubt.grade for doubt in result.doubts}


def table(result, title):
    """The columns, by heading, of the table whose title starts so."""
    found = next(each for each in result.tables if each.title.startswith(title))
    return dict(zip(found.columns, zip(*found.rows, strict=True), strict=True))


def load(folder, fbar=None):
    """A folder's inputs, and the base settings that it saves for each analysis."""
    reading = read_once(sources_at([folder]))
    assert not reading.errors
    contents = reading.contents
    inputs = Inputs(
        contents.tables,
        contents.series,
        fbar or contents.fbar,
        contents.plus_group is not False,
        STANDARD_UNITS | contents.units,
        contents.selectivity,
        contents.growth,
    )
    return inputs, {analysis: saved for (analysis, name), saved in contents.scenarios.items() if name == "base"}


def demo(code):
    """The newest assessment of a demo stock."""
    return load(max((ROOT / "fixtures" / code).iterdir()))


def fault(case):
    """The inputs of an invented case that release 0.1.0 got wrong."""
    return load(ROOT / "tests" / "simulations" / "analyses" / "cases" / case)[0]
