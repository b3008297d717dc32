"""The upload file for ICES's SAG."""

import json
import re
from xml.etree import ElementTree

from pytest import approx

from assessments.jobs.queue import queue_run
from assessments.models import Structure, YearSeries
from assessments.readers import sources_at
from assessments.records.adopting import adopt
from assessments.records.contents import put
from assessments.records.importing import ImportRequest, import_assessment
from assessments.reports import word_report
from assessments.reports.sag import sag_upload
from assessments.reports.sections import outline
from simulations.data.basis import Basis, parse_f_basis
from simulations.data.measures import EGGS
from simulations.data.roles import Role
from tests.records import command, import_text
from tests.shared_data import shared
from tests.simulations.small_structures import small_structure

ALWAYS = ["StockCategory", "ContactPerson", "Purpose", "ModelType", "ModelName", "Assessment_retro-bias"]


def parsed(xml):
    root = ElementTree.fromstring(xml)
    years = {int(row.findtext("Year")): {each.tag: each.text for each in row} for row in root.iter("Fish_Data")}
    return {each.tag: each.text for each in root if len(each) == 0}, years


def test_only_adopted_points_are_written_and_the_rest_is_listed(simulated, work, tmp_path):
    work(queue_run(simulated, "msy").run)
    adopt(simulated.stock, 2026, Role.B_LIMIT, "agreed", point="Blim", value=5e4)
    adopt(simulated.stock, 2026, Role.F_PRECAUTIONARY, "agreed", point="Fpa", value=0.4, f_basis=parse_f_basis("1-2"))
    adopt(simulated.stock, 2027, Role.B_PRECAUTIONARY, "agreed", point="Bpa", value=7e4)
    said = command("report", "simulated-cod", path := tmp_path / "cod.xml")
    heading, years = parsed(path.read_bytes())
    assert heading["Blim"] == "50000" and not {"FMSY", "Fpa", "Bpa", *ALWAYS} & set(heading)
    assert (heading["Fage"], heading["RecruitmentAge"]) == (simulated.fbar_ages, "1")
    assert all(f"  {name}: " in said for name in ALWAYS) and "No adopted value fills FMSY, Fpa, Bpa" in said
    last = years[2025]
    assert float(last["Landings"]) + float(last["Discards"]) == approx(float(last["Catches"]), rel=0.01)


def test_a_proxy_is_named_and_a_plans_f_is_no_fmsy(simulated):
    adopt(simulated.stock, 2026, Role.F_TARGET, "agreed", point="F0.1", value=0.2)
    upload = sag_upload(simulated)
    assert parsed(upload.xml)[0]["FMSY"] == "0.2" and any("FMSY holds F0.1" in line for line in upload.to_check)
    adopt(simulated.stock, 2026, Role.F_TARGET, "agreed", point="Fmgt", value=0.3)
    heading, _ = parsed(sag_upload(simulated).xml)
    assert heading["FMGT"] == "0.3" and "FMSY" not in heading


def test_blanks_are_omitted_and_no_number_has_an_exponent(db):
    rows = "year,ssb,ssb_lower,ssb_upper,fbar\n2017,1,,,0.1\n2018,2e16,1e16,3e16,\n2019,5,6,7,0.00002"
    upload = sag_upload(import_text(rows, name="series.csv").saved)
    heading, years = parsed(upload.xml)
    assert years[2018]["StockSize"] == "2" + "0" * 16 and "FishingPressure" not in years[2018]
    assert years[2019] == {"Year": "2019", "StockSize": "5", "FishingPressure": "0.00002"}
    assert heading["ConfidenceIntervalDefinition"] == "95%" and "RecruitmentUnits" not in heading
    assert "FishingPressure has no value for 2018." in upload.to_check
    assert "Fage" in upload.to_supply and any("outside its interval in 2019" in line for line in upload.to_check)


def test_eggs_and_another_basis_of_f_are_not_called_ssb_and_fbar(db):
    assessment = import_text("year,fbar\n2018,0.1\n2019,0.2", name="series.csv").saved
    put(YearSeries, assessment, {"years": [2018, 2019], "values": [900, 800]}, quantity="spawning_output")
    structure = small_structure(basis=Basis("biomass", 3), spawning_unit=EGGS)
    Structure.objects.create(assessment=assessment, data=structure.to_json())
    upload = sag_upload(assessment)
    heading, years = parsed(upload.xml)
    unknown = {"FishingPressureDescription", "StockSizeDescription", "StockSizeUnits"}
    assert unknown <= set(upload.to_supply) and not {"Fage", *unknown} & set(heading)
    assert years[2019]["StockSize"] == "800"
    charts = next(each.figures["charts"] for each in outline(assessment).blocks if hasattr(each, "figures"))
    assert "catch over biomass" in charts[0]["y_label"] and charts[1]["y_label"] == f"Spawning output ({EGGS})"


def test_the_models_name_is_no_container_and_has_no_version(cod):
    for model, name in (("XSA (FLStock)", "XSA"), ("WHAM 2.0.1", "WHAM"), ("SS3", "SS3"), ("FLStock", None)):
        cod.model = model
        upload = sag_upload(cod)
        assert parsed(upload.xml)[0].get("ModelName") == name and ("ModelName" in upload.to_supply) == (name is None)


def test_users_text_stays_text(cod):
    cod.model = "</ModelName>--><Blim>1</Blim>&\x01\udc80"
    heading, _ = parsed(sag_upload(cod).xml)
    assert heading["ModelName"] == "</ModelName>--><Blim>1</Blim>& \ufffd" and "Blim" not in heading


def test_a_real_sam_fit_has_the_form_of_icess_example(db):
    folder = shared("models", "sam", "blue-whiting-2024")
    example = shared("models", "sag", "silver-smelt-2026", "aru.27.5b6a_2026.xml").read_bytes()
    request = ImportRequest(stock="whb.27.1-91214", year=2024)
    assessment = import_assessment(sources_at([folder / "model.RData"]), request).saved
    upload, answers = sag_upload(assessment), json.loads((folder / "answers.json").read_text(encoding="utf-8"))
    assert upload.xml.splitlines()[:2] == example.splitlines()[:2]
    assert ElementTree.fromstring(upload.xml).attrib == ElementTree.fromstring(example).attrib
    (heading, years), (theirs, their_years) = parsed(upload.xml), parsed(example)
    assert list(heading) == [name for name in theirs if name in heading]
    assert set(theirs) - set(heading) - set(upload.to_supply) == {"AssessmentComponent"}
    assert list(years[2002]) == [name for name in their_years[2025] if name in years[2002]]
    for name, element in (("ssb", "StockSize"), ("fbar", "FishingPressure"), ("recruits", "Recruitment")):
        assert [float(years[year][element]) for year in answers["years"]] == approx(answers[name], rel=1e-6)
        assert float(years[2002][f"Low_{element}"]) < answers[name][1] < float(years[2002][f"High_{element}"])
    assert (heading["Fage"], heading["ModelName"]) == ("3-7", "SAM") and not re.search(rb"rho>", upload.xml)
    assert word_report(assessment).startswith(b"PK")
