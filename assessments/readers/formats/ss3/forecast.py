"""A run's own forecast, from its report and from whichever of its forecast files lie beside it."""

from collections.abc import Mapping

from assessments.readers.formats.ss3 import forecast_catches, forecast_rule, forecast_stock
from assessments.readers.formats.ss3.forecast_file import ForecastFile, UnknownLayout, read_forecast_file
from assessments.readers.formats.ss3.forecast_report import ForecastReport, read_forecast_report
from assessments.readers.formats.ss3.run import SynthesisRun
from assessments.readers.model_output import ModelOutput
from simulations.data.forecast_tables import plan_as_inputs
from simulations.data.kinds import get_kind
from simulations.data.structure import Structure
from simulations.errors import InputError

_STAYS_ON_TABLES = "The rest is imported, and a forecast will run on the yearly tables."


def add_forecast(output: ModelOutput, run: SynthesisRun, structure: Structure, files: Mapping[str, str]) -> None:
    """`files` has the text of each forecast.ss beside the report, by its name, with the most trusted first."""
    years = forecast_stock.forecast_years(run)
    if run.years[-1] > run.defined("Retro_year"):
        message = f"{output.key} is a retrospective run, whose forecast does not start from the end of its data."
        output.notify(f"{message} {_STAYS_ON_TABLES}", "no-model-forecast")
        return
    try:
        if years:
            report = _usable_report(output, run)
            settings = _usable_settings(output, run, files, report, len(years))
            plan = forecast_stock.plan_without_rule(run, structure, years, report, settings)
            plan = forecast_rule.with_rule(plan, run, structure, report, settings)
        else:
            plan = forecast_stock.plan_of_survivors(run, structure)
        inputs = plan_as_inputs(plan, structure)
        faults = [fault for name, held in inputs.items() for fault in get_kind(name).faults("", held[""])]
    except InputError as error:
        faults = [error.fault]
    if faults:
        message = f"The forecast of {output.key} cannot be used. {str(faults[0]).rstrip('.')}."
        output.warn(f"{message} {_STAYS_ON_TABLES}", "forecast-unusable")
        return
    output.contents.other |= inputs
    if plan.guessed:
        output.notify(plan.guessed, "forecast-guessed")
    if plan.rule is not None and not plan.rule.is_known:
        output.warn(
            f"{output.key} came without a Forecast-report.sso or a forecast.ss that can be used, so the rule of its "
            "forecast is not known. Its catches are taken as fixed. Import the run’s folder to include the rule.",
            "forecast-rule-unknown",
        )


def _usable_report(output: ModelOutput, run: SynthesisRun) -> ForecastReport | None:
    try:
        return read_forecast_report(run)
    except UnknownLayout as problem:
        message = f"The forecast in Forecast-report.sso has a layout that is not known: {problem}. It was skipped."
        output.warn(message, "unknown-forecast-layout", name="Forecast-report.sso")
        return None


def _usable_settings(
    output: ModelOutput, run: SynthesisRun, files: Mapping[str, str], report: ForecastReport | None, year_count: int
) -> ForecastFile | None:
    """The first file that can be read and that belongs to this run. Each one before it is named."""
    for name, text in files.items():
        try:
            settings = read_forecast_file(text, run.report.version, run.years[0], run.years[-1])
        except UnknownLayout as problem:
            message, code = f"{name} has a layout that is not known: {problem}.", "unknown-forecast-layout"
        else:
            if not (difference := _difference(run, settings, report, year_count)):
                return settings
            message, code = f"{name} is not the one that this run used: {difference}.", "other-run"
        instead = " The forecast’s settings are those of Forecast-report.sso." if report else ""
        # No forecast.ss of 3.24 can be read, and its forecast report says all that is needed.
        tell = output.notify if report and run.report.version.startswith("3.24") else output.warn
        tell(f"{message} It was skipped.{instead}", code, name=name)
    return None


def _difference(run: SynthesisRun, settings: ForecastFile, report: ForecastReport | None, year_count: int) -> str:
    """A sign that the file was edited after the run, if there is one."""
    if settings.years != year_count:
        return f"it has {settings.years} years of forecast, and the report has {year_count}"
    for fixed in settings.fixed:
        if fixed.fleet in run.fleets and not 1 <= fixed.season <= len(run.seasons):
            return f"it has a catch in season {fixed.season}, which the report lacks"
    if report is None or not report.by_rule:
        return ""
    return "" if forecast_catches.has_same_fixed_catches(run, settings, report) else "its fixed catches are different"
