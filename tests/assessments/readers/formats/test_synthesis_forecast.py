import numpy as np
import pytest

from assessments.readers.formats.ss3.forecast_file import UnknownLayout, read_forecast_file
from assessments.readers.writers import bundle_files
from simulations.data.forecast_tables import plan_of
from tests.assessments.readers.formats import small_forecast, small_report
from tests.assessments.readers.formats.small_forecast import FORECAST_SS, run_folder
from tests.assessments.readers.reading_aids import accepted
from tests.errors import has_fault


def plan_in(reading):
    return plan_of(reading.contents.other, reading.contents.structure)


@pytest.mark.parametrize("file", ["Forecast-report.sso", "forecast.ss"])
def test_either_file_gives_the_rule(file):
    reading = accepted(run_folder(file))
    plan = plan_in(reading)
    assert reading.warnings == [] and not plan.is_edited
    assert plan.rule.limit_f == pytest.approx(small_forecast.limit_f(), rel=5e-5)
    assert (plan.rule.ramp, plan.rule.top, plan.rule.bottom) == ("catch", small_forecast.TOP, small_forecast.BOTTOM)
    assert {year: each.buffer for year, each in plan.years.items()} == small_forecast.BUFFERS
    assert plan.numbers[:, 1:] == pytest.approx(small_forecast.start()[:, 1:], rel=1e-5)
    assert {each.measure for each in plan.fixed} == {"landed" if file == "forecast.ss" else "dead"}


def test_a_layout_that_is_not_known_is_named_and_the_rest_is_imported():
    files = run_folder() | {
        "forecast.ss": FORECAST_SS.replace("0 0 -1 0 -999 0\n0\n", "-12345\n10 1 0 0\n-9999 0 0 0\n")
    }
    reading = accepted(files)
    assert has_fault(reading.warnings, "unknown-forecast-layout", name="forecast.ss")
    assert has_fault(reading.warnings, "forecast-rule-unknown") and reading.contents.structure.fleets
    plan = plan_in(reading)
    catches = [sum(each.amount for each in plan.fixed if each.year == year) for year in plan.years]
    assert catches == pytest.approx([year["catch"] for year in small_forecast.forecast().values()], rel=1e-5)


def test_a_file_with_a_number_too_few_or_too_many_is_never_misread():
    lines = [line for line in FORECAST_SS.splitlines() if not line.startswith("#")]
    whole = read_forecast_file(FORECAST_SS, "3.30.20", 2001, 2012)
    for position in range(len(lines) - 1):
        shorter = lines[position].partition("#")[0].split()[1:]
        for changed in (" ".join(shorter), f"1 {lines[position]}"):
            text = "\n".join([*lines[:position], changed, *lines[position + 1 :]])
            try:
                assert read_forecast_file(text, "3.30.20", 2001, 2012) == whole, changed
            except UnknownLayout:
                continue


def test_a_forecast_file_that_was_edited_after_the_run_gives_way_to_the_report():
    files = run_folder("Forecast-report.sso") | {"forecast.ss": FORECAST_SS.replace("2013 2 1 60.0", "2014 2 1 60.0")}
    reading = accepted(files)
    assert has_fault(reading.warnings, "other-run", name="forecast.ss")
    assert {each.year for each in plan_in(reading).fixed} == {2013}


def test_a_forecast_report_that_is_cut_short_is_named():
    files = run_folder("Forecast-report.sso", "forecast.ss")
    reading = accepted(files | {"Forecast-report.sso": files["Forecast-report.sso"][:-700]})
    assert has_fault(reading.warnings, "unknown-forecast-layout", name="Forecast-report.sso")
    assert plan_in(reading).rule.is_known


def test_a_run_without_a_forecast_starts_from_its_survivors():
    plan = plan_in(accepted(small_report.run_folder()))
    assert plan.first_year == 2013 and plan.rule is None and np.isnan(plan.numbers[:, 0]).all()
    assert plan.numbers[:, 1:] == pytest.approx(small_forecast.start()[:, 1:], rel=2e-5)


def test_other_units_are_converted_and_a_bundle_keeps_it_all():
    usual = plan_in(accepted(run_folder("forecast.ss")))
    reading = accepted(run_folder("forecast.ss"), units={"numbers": "millions"})
    plan = plan_in(reading)
    assert plan.numbers[:, 1:] == pytest.approx(1000 * usual.numbers[:, 1:]) and not plan.is_edited
    assert (plan.rule.anchor, plan.years[2014].catch) == pytest.approx(
        (1000 * usual.rule.anchor, 1000 * usual.years[2014].catch)
    )
    assert plan.fixed[-1].amount == pytest.approx(1000 * usual.fixed[-1].amount)
    again = accepted(bundle_files(reading.contents))
    assert again.contents.other == reading.contents.other and not plan_in(again).is_edited
