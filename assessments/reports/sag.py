"""The upload file for ICES's Stock Assessment Graphs (SAG). What is not held is left out and listed, never guessed."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from assessments.models import Assessment
from assessments.records.catch_parts import by_year, catch_parts
from assessments.records.status import Status, status_of
from assessments.reports.blocks import writable
from simulations.data.kinds import peels as peels_kind
from simulations.data.measures import TONNES
from simulations.data.roles import Role
from simulations.data.tables import span
from simulations.engine import VERSION
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.mohn import all_rhos

_PROLOGUE = """<?xml version='1.0' encoding='utf-8' standalone='no'?>
<?xml-stylesheet type='text/xsl' href='StandrdGraphsStyle.xsl'?>
"""
_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "ICES_Standard_Graphs.xsd",
}
# In the order of a year's elements.
_SERIES = {
    "recruits": "Recruitment",
    "ssb": "StockSize",
    "catch": "Catches",
    "landings": "Landings",
    "discards": "Discards",
    "fbar": "FishingPressure",
}
_BY_ROLE: dict[str, str] = {
    Role.F_TARGET: "FMSY",
    Role.F_PRECAUTIONARY: "Fpa",
    Role.B_LIMIT: "Blim",
    Role.B_PRECAUTIONARY: "Bpa",
    Role.B_TRIGGER: "MSYBtrigger",
}
_BY_NAME = {"fmgt": "FMGT", "bmgt": "BMGT", "bmsy": "BMSY", "fcap": "Fcap", "msybesc": "MSYBesc"}
_RETRO_BIAS = "Assessment_retro-bias"
_TO_SUPPLY = {
    "StockCategory": "ICES’s data category, such as 1.",
    "Purpose": "Advice, Bench or InitAdvice.",
    "ModelType": "ICES’s code for the kind of model, such as A.",
    "ModelName": "ICES’s code for the model, such as SAM.",
    "ContactPerson": "The e-mail address of whoever uploads it.",
    "Fage": "The ages that F is a mean over, such as 3-7.",
    "RecruitmentAge": "The age of the recruits.",
    "FishingPressureDescription": "ICES’s code for this measure of fishing, which is not Fbar.",
    "StockSizeDescription": "ICES’s code for this measure of the stock, which is not SSB in tonnes.",
    "StockSizeUnits": "ICES’s code for its unit.",
    "Fish_Data": "The yearly values. The assessment has no catch, recruitment, F or SSB.",
    _RETRO_BIAS: "For categories 1 and 2: TerminalYear, RetroAssessment and Mohn’s rho (Fbarrho, SSBrho, "
    "Recruitmentrho), from a retrospective analysis of your model. Import its peels, and they are written.",
    "TerminalYear": "The last year of catch data.",
    "RetroAssessment": "The number of peels that Mohn’s rho is the mean of.",
    "Fbarrho": "Mohn’s rho of F.",
    "SSBrhoYear": "Y if Mohn’s rho of SSB is for the year after the last catch, and otherwise N.",
    "SSBrho": "Mohn’s rho of SSB.",
    "RecruitmentrhoYear": "Y if Mohn’s rho of recruitment is for the year after the last catch, and otherwise N.",
    "Recruitmentrho": "Mohn’s rho of recruitment, or 0 where there is none.",
}
_RHO_DECIMALS = 6
_PEELS_OF_ICES = 5


@dataclass(frozen=True)
class Upload:
    """`to_supply` explains each element that is needed and absent. `to_check` is what else to know before uploading."""

    xml: bytes
    to_supply: dict[str, str]
    to_check: list[str]


def sag_upload(assessment: Assessment) -> Upload:
    status = status_of(assessment)
    columns, left_out = _columns(status)
    heading, (points, remarks) = _heading(status, columns), _points(status)
    root = ElementTree.Element("Assessment", _SCHEMA)
    for name, text in (heading | points).items():
        if text:
            ElementTree.SubElement(root, name).text = writable(text)
    for year in sorted({year for column in columns.values() for year in column}):
        row = ElementTree.SubElement(root, "Fish_Data")
        for name, value in {"Year": year, **{name: own[year] for name, own in columns.items() if year in own}}.items():
            ElementTree.SubElement(row, name).text = _decimal(value)
    retro_bias, about_rho = _retro_bias(status)
    if retro_bias:
        row = ElementTree.SubElement(root, _RETRO_BIAS)
        for name, text in retro_bias.items():
            if text:
                ElementTree.SubElement(row, name).text = text
    ElementTree.indent(root, "")
    absent = [*(name for name, text in heading.items() if not text), *([] if columns else ["Fish_Data"])]
    absent += [name for name, text in retro_bias.items() if not text] if retro_bias else [_RETRO_BIAS]
    to_supply = {name: _TO_SUPPLY[name] for name in absent}
    # The list travels with the file. It holds none of a user's text, which could end the comment.
    reminder = "".join(f"{name}: {what}\n" for name, what in to_supply.items())
    xml = f"{_PROLOGUE}{ElementTree.tostring(root, 'unicode')}\n<!-- Still to supply:\n{reminder}-->\n"
    return Upload(
        xml.encode(), to_supply, [writable(each) for each in (*_checks(status), *remarks, *about_rho, *left_out)]
    )


def _decimal(value: float) -> str:
    """SAG takes no exponents."""
    return np.format_float_positional(float(value), precision=10, fractional=False, trim="-")


def _heading(status: Status, columns: dict[str, dict[int, float]]) -> dict[str, str]:
    """Every element that these series call for, empty where it is not known."""
    assessment, (basis, ssb_unit) = status.assessment, status.scale
    heading = {"StockCode": assessment.stock.code, "AssessmentYear": str(assessment.year), "StockCategory": ""}
    mean_f = basis is None or basis.is_fbar
    if "fbar" in status.series and mean_f:
        heading["Fage"] = basis.text if basis else ""
    if "recruits" in status.series:
        heading["RecruitmentAge"] = _recruit_age(status.inputs)
    if "catch" in status.series:
        heading["CatchesLandingsUnits"] = "t"
    if "recruits" in status.series:
        heading |= {"RecruitmentDescription": "Recruitment", "RecruitmentUnits": "NE3"}
    if "fbar" in status.series:
        heading["FishingPressureDescription"] = "F" if mean_f else ""
    if "ssb" in status.series:
        description, unit = ("SSB", "t") if ssb_unit == TONNES else ("", "")
        heading |= {"StockSizeDescription": description, "StockSizeUnits": unit}
    heading |= {"NameSystemProducedFile": f"Baranov {VERSION}", "ContactPerson": ""}
    if any(f"Low_{element}" in columns for element in _SERIES.values()):
        heading["ConfidenceIntervalDefinition"] = "95%"
    return heading | {"Purpose": "", "ModelType": "", "ModelName": _model_name(assessment)}


def _model_name(assessment: Assessment) -> str:
    """Without a version. An FLStock is what held the results, and no model."""
    return re.sub(r"\(?FLStock\)?| v?\d+\.\S+", "", assessment.model).strip()


def _recruit_age(inputs: Inputs) -> str:
    """Recruits are the first age of the stock numbers, unless they come from a year series."""
    numbers, age = inputs.without_blank_tables().tables.get("stock_n"), inputs.recruit_age
    if inputs.structure and inputs.structure.brings_series:
        # A run that is not recalculated has no ages. Stock Synthesis counts its recruits at age 0.
        age = (inputs.structure.ages or (0,))[0] if age is None else age
    elif numbers:
        age = numbers.ages[0]
    return "" if age is None else str(age)


def _columns(status: Status) -> tuple[dict[str, dict[int, float]], list[str]]:
    """Each element's values by year, and what was left out of them."""
    series = {name: by_year(own) for name, own in status.series.items()}
    series |= catch_parts(status.inputs, status.series.get("catch"))._asdict()
    columns: dict[str, dict[int, float]] = {}
    left_out = []
    for name, element in _SERIES.items():
        values = series.get(name, {})
        if values and (gaps := [year for year in range(min(values), max(values)) if year not in values]):
            left_out.append(f"{element} has no value for {span(gaps)}.")
        low, high = map(by_year, status.bands[name]) if name in status.bands else ({}, {})
        banded = [year for year in values if year in low and year in high]
        if astray := [year for year in banded if not low[year] <= values[year] <= high[year]]:
            left_out.append(f"{element} lies outside its interval in {span(astray)}, where the interval is left out.")
        low, high = ({year: end[year] for year in banded if year not in astray} for end in (low, high))
        columns |= {f"Low_{element}": low, element: values, f"High_{element}": high}
    if series.get("catch") and not series.get("landings"):
        left_out.append("Landings and Discards are left out: none are held that add up to the catch.")
    return {name: column for name, column in columns.items() if column}, left_out


def _points(status: Status) -> tuple[dict[str, str], list[str]]:
    """The adopted values alone, and what should be said of them."""
    points, remarks = {}, list(status.unusable)
    for role, each in status.official.items():
        if not each.adopted:
            remarks.append(f"{each} is left out. Adopt it if it is to be uploaded.")
            continue
        own = _BY_NAME.get(each.point_name.casefold())
        if (element := own or _BY_ROLE.get(role)) is None or element in points:
            remarks.append(f"{each} is left out. Add it yourself if SAG asks for it.")
            continue
        points[element] = _decimal(each.value)
        if not own and each.point_name.casefold() != role.point.casefold():
            remarks.append(f"{element} holds {each}, which has that role.")
        remarks += [f"{element} has a serious warning. {doubt.problem}" for doubt in each.serious]
    if lacking := [element for element in _BY_ROLE.values() if element not in points]:
        remarks.append(f"No adopted value fills {', '.join(lacking)}. Computed values are never written.")
    return points, remarks


def _retro_bias(status: Status) -> tuple[dict[str, str], list[str]]:
    """The elements of Mohn's rho, empty where one is not known, and what should be said of them."""
    rhos, peels = {}, None
    with suppress(InputError):
        rhos, peels = all_rhos(status.inputs), status.inputs.get(peels_kind.KIND.name)
    if not rhos:
        return {}, []
    fished = status.series.get("fbar") or status.series.get("catch")
    last_catch = fished.years[-1] if fished and fished.years else None

    def is_after_catch(series: str) -> str:
        """Nothing tells which year a stated rho is for."""
        if series not in rhos or rhos[series].is_stated or peels is None or last_catch is None:
            return ""
        return "Y" if peels.full.last_year - rhos[series].lag > last_catch else "N"

    def value(series: str) -> str:
        return _decimal(round(rhos[series].value, _RHO_DECIMALS)) if series in rhos else ""

    counts = {rho.peels for rho in rhos.values() if rho.peels}
    elements = {
        "TerminalYear": str(last_catch or ""),
        "RetroAssessment": str(max(counts, default="")),
        "Fbarrho": value("fbar"),
        "SSBrhoYear": is_after_catch("ssb"),
        "SSBrho": value("ssb"),
        "RecruitmentrhoYear": is_after_catch("recruits"),
        "Recruitmentrho": value("recruits"),
    }
    remarks = []
    if counts - {_PEELS_OF_ICES}:
        remarks.append(f"Mohn’s rho is over {span(counts)} peels, where ICES takes {_PEELS_OF_ICES}.")
    if is_after_catch("fbar") == "Y":
        remarks.append(
            "Fbarrho is for each peel’s year after its last catch. To have that of the last catch, choose a lag of 1 "
            "for F under Retrospective analysis."
        )
    return elements, remarks


def _checks(status: Status) -> Iterator[str]:
    assessment = status.assessment
    if assessment.stock.simulated:
        yield "This stock’s data are made up."
    if not re.fullmatch(r"[a-z]{3}\.\d\d\.[\w.-]+", assessment.stock.code):
        yield f"StockCode, “{assessment.stock.code}”, does not look like one of ICES’s, such as cod.27.5a."
    if model := _model_name(assessment):
        yield f"ModelName, “{model}”, must be in ICES’s vocabulary."
    if others := assessment.among_others():
        yield others
    names = [name for name in ("recruits", "ssb") if name in status.series]
    if short := [_SERIES[name] for name in names if assessment.year not in status.series[name].years]:
        yield f"There is no {' or '.join(short)} for {assessment.year}: assumed and forecast values are not written."
    yield from (f"The data have a serious warning. {doubt.problem}" for doubt in status.doubts if doubt.is_serious)
