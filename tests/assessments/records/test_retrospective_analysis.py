"""Peels from their import to the history, the pages, the report and the SAG file."""

from xml.etree import ElementTree

import pytest
from django.core.management import CommandError
from django.utils import timezone

from assessments.models import Adoption, Assessment
from assessments.records.contents import inputs_of, put_input, remove_input
from assessments.records.history import Query, history
from assessments.records.next_year import start_next_year
from assessments.reports.blocks import Picture
from assessments.reports.sag import sag_upload
from assessments.reports.sections import outline
from simulations.data.kinds import Input, mohns_rho, peels
from tests.assessments.readers.reading_aids import SAVED
from tests.records import command, command_json

pytestmark = pytest.mark.usefixtures("db")


def imported(name, *flags):
    command("import_assessment", SAVED / name, "--stock", "cod", "--year", "2021", *flags)
    return Assessment.objects.get(year=2021)


def rhos(**query):
    return {row.point: row.value for row in history(Query(**query)) if row.point.startswith("rho")}


def retro_bias(assessment):
    upload = sag_upload(assessment)
    return {each.tag: each.text for each in ElementTree.fromstring(upload.xml).find("Assessment_retro-bias")}, upload


def test_rho_is_in_the_history_and_follows_the_peels():
    assessment = imported("sam-retro.RData")
    (row,) = command_json("history", "cod", "--point", "rho_ssb", "--analysis", "published")
    assert (row["year"], row["value"], row["role"]) == (2021, pytest.approx(0.3), None)
    assert not Adoption.objects.exists() and not rhos(adopted=True) and not rhos(years=range(2000, 2021))
    with pytest.raises(CommandError):
        command("adopt", "cod", "--role", "f-target", "--point", "rho_fbar", "--year", "2021", "--reason", "No")

    before = timezone.now()
    rows = [
        (*row[:2], 2 * row[2], *row[3:]) if row[0] else row for row in inputs_of(assessment).get("peels").table.rows
    ]
    put_input(assessment, Input(peels.KIND, "", peels.Peels(peels.KIND.table(rows))))
    assert rhos()["rho_ssb"] == pytest.approx(1.6) and rhos(as_of=before)["rho_ssb"] == pytest.approx(0.3)
    remove_input(assessment, peels.KIND)
    assert not rhos() and not rhos(as_of=timezone.now()) and len(rhos(as_of=before)) == 3


def test_peels_and_the_state_stay_with_their_own_fit():
    assessment = imported("sam-retro.RData")
    assert set(inputs_of(imported("sam-fit.rds")).other) == {"peels", "sam_state"}
    assert not inputs_of(start_next_year(assessment)).other
    assert not inputs_of(imported("stock.rds")).other and not rhos()


def test_the_pages_and_the_report_draw_them_in_the_assessments_units(analyst):
    assessment = imported("sam-retro.RData", "--numbers-unit", "millions")
    for record in (assessment, assessment.stock):
        context = analyst.get(record.get_absolute_url()).context
        shown = context["retrospective"]
        assert [(row.is_large, round(row.with_lag, 9)) for row in shown.rows] == [(True, 0), (False, 0), (False, 0)]
        assert shown.figures["curves"]["recruits to 2020"]["value"][-1] == pytest.approx(1_400_000)
    assert {doubt.code for doubt in shown.doubts} == {"retrospective-pattern", "peel-not-converged"}
    assert any(block.figures == shown.figures for block in outline(assessment).blocks if isinstance(block, Picture))


def test_the_sag_file_says_which_year_each_rho_is_for():
    assessment = imported("sam-retro.RData")
    elements, upload = retro_bias(assessment)
    assert list(elements.items()) == [
        ("TerminalYear", "2020"),
        ("RetroAssessment", "3"),
        ("Fbarrho", "-0.230769"),
        ("SSBrhoYear", "Y"),
        ("SSBrho", "0.3"),
        ("RecruitmentrhoYear", "Y"),
        ("Recruitmentrho", "0"),
    ]
    assert "Assessment_retro-bias" not in upload.to_supply
    put_input(assessment, Input(mohns_rho.KIND, "", mohns_rho.KIND.table([("ssb", None, 1, None)])))
    assert retro_bias(assessment)[0].items() >= {"SSBrhoYear": "N", "SSBrho": "0"}.items()


def test_what_a_stated_rho_does_not_say_is_left_to_supply():
    elements, upload = retro_bias(imported("flr-rho.RData"))
    assert (
        elements["SSBrho"] == "-0.2" and {"RetroAssessment", "SSBrhoYear"} <= upload.to_supply.keys() - elements.keys()
    )
