"""Stock Synthesis 3.24 and 3.30: Report.sso, with the Forecast-report.sso and forecast.ss beside it, if any."""

import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import PurePosixPath

from assessments.readers.candidates import Candidate, run_of_model
from assessments.readers.formats import File, Format
from assessments.readers.formats.ss3.peels import mark_if_peel
from assessments.readers.formats.ss3.report_file import head_of, lines_of, version_of
from assessments.readers.formats.ss3.results import read_run
from assessments.readers.limits import MEGABYTE
from assessments.readers.model_output import ModelOutput
from assessments.readers.sources import FORECAST_FILES
from simulations.errors import Fault, InputError

_IS_REPORT = re.compile(rb"^(#_)?KeyWords|^[^\S\n]*DEFINITIONS", re.MULTILINE)
_LONGEST_FORECAST = 40 * MEGABYTE


def _read_file(file: File) -> list[Candidate]:
    path = PurePosixPath(file.name)
    named = path.name.lower().removesuffix(".gz") == "report.sso"
    if not (version := version_of(file.data)) or not (named or _IS_REPORT.search(head_of(file.data))):
        if named:
            raise InputError(
                f"{file.name} is empty or damaged: it does not begin with a version of Stock Synthesis.",
                code="damaged-file",
            )
        return []
    if not version.startswith(("3.24", "3.3")):
        raise InputError(
            f"{file.name} is from Stock Synthesis {version}. Only 3.24 and 3.30 can be read.", code="unknown-version"
        )
    beside = [name for name in file.others if name != file.name and PurePosixPath(name).parent == path.parent]
    # A run leaves dozens of files, some of them named as the analyst pleases.
    claims = [name for name in beside if not name.lower().endswith((".toml", ".xlsx", ".csv"))]

    def read() -> ModelOutput:
        forecast, warning = _forecast_report(file, beside)
        forecast_files, warnings = _forecast_files(file, beside)
        output = read_run(file.name, file.data, forecast, forecast_files)
        output.warnings += filter(None, (warning, *warnings))
        return output

    run = run_of_model(file.name, "Stock Synthesis run", read, claims)
    # Retrospective peels, jitters and profiles lie in folders below the run itself.
    run.rank = len(path.parts) if named else len(path.parts) + 1
    mark_if_peel(run, file.name, file.data)
    return [run]


def _text_of(name: str, data: bytes) -> str:
    """The start of a file that may be gzipped, which for any real run is all of it."""
    text = bytearray()
    for line in lines_of(name, data):
        text += line
        if len(text) > _LONGEST_FORECAST:
            break
    return text.removeprefix(BOM_UTF8).decode(
        "utf-16" if text.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "latin-1", "replace"
    )


def _forecast_files(file: File, beside: list[str]) -> tuple[dict[str, str], list[Fault]]:
    """The text of each by its name, with the most trusted first; and a warning for each that cannot be unpacked."""
    texts, warnings = {}, []
    for wanted in FORECAST_FILES:
        for name in beside:
            if PurePosixPath(name).name.lower().removesuffix(".gz") == wanted:
                try:
                    texts[name] = _text_of(name, file.others[name])
                except InputError as error:
                    warnings.append(error.fault.reworded(f"{error} It was skipped."))
    return texts, warnings


def _forecast_report(file: File, beside: list[str]) -> tuple[str, Fault | None]:
    """Its text, or else a warning if it is there but cannot be used."""
    for name in beside:
        if re.search(r"forecast[-_]report", name.rpartition("/")[2], re.IGNORECASE):
            try:
                text = _text_of(name, file.others[name])
            except InputError as error:
                return "", error.fault.reworded(f"{error} It was skipped.")
            started = re.search(rb"StartTime: *(\S.*\S)", head_of(file.data))
            if started and started[1].decode("latin-1") not in text[:2_000]:
                return "", Fault(
                    f"{name} is from another run than {file.name}, and was skipped.", "other-run", file=name
                )
            return text, None
    return "", None


FORMAT = Format("Stock Synthesis", _read_file)
