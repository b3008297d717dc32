"""What a newcomer meets between her model's file and her first numbers."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, Assessment, Run, State
from assessments.presentation.formatting import cells, without_options
from assessments.readers.names import as_indices
from assessments.records.adopting import adopt
from assessments.records.contents import inputs_of
from simulations.data.roles import Role
from tests.records import import_text, scale


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Give the unit (--numbers-unit, --weight-unit).", "Give the unit."),
        ("Choose here, or with --object NAME, or take all (--all-stocks).", "Choose here, or take all."),
        ('Say so in the preview, or with --take "my file.csv=m".', "Say so in the preview."),
        ("Say so in the preview, or with --take a.csv=m. Then go on.", "Say so in the preview. Then go on."),
        ("Give them, as in --fbar 2-6.", "Give them, as in 2-6."),
        ("a--b.csv has “--” in row 2 (age 3).", "a--b.csv has “--” in row 2 (age 3)."),
    ],
)
def test_a_page_names_no_option_of_the_command(message, shown):
    assert without_options(message) == shown


def test_the_preview_asks_for_fbar_ages_in_its_own_words(analyst):
    file = SimpleUploadedFile("f.csv", b"year,1,2,3\n2018,0.1,0.2,0.3\n2019,0.1,0.2,0.3\n")
    page = analyst.post("/import/", {"files": file, "stock": "new", "year": 2020}).text
    assert "needs Fbar ages" in page and "--fbar" not in page


def test_catch_and_an_index_are_told_only_what_the_analyses_for_such_data_lack(analyst):
    rows = [f"{year},{'' if year == 2005 else 100},{2030 - year}" for year in range(2000, 2020)]
    text = "\n".join(["year,catch,cpue", *rows])
    file = SimpleUploadedFile("data.csv", text.encode())
    preview = analyst.post("/import/", {"files": file, "stock": "new", "year": 2020}).text
    assert "2005" in preview.partition('data-analysis="surplus-production"')[2].partition("</p>")[0]
    page = analyst.get(import_text(text).saved.get_absolute_url())
    assert [row.analysis.name for row in page.context["leading"]] == ["surplus-production", "index-rule"]
    assert "plus group" not in page.text


def test_calculate_all_leaves_the_folded_analyses_alone_until_they_have_a_result(analyst, simulated, work):
    work(queue_run(simulated, "vpa").run)
    scale(simulated, "m", 1.1)
    analyst.post(f"/assessments/{simulated.pk}/recalculate/")
    queued = Run.objects.filter(state=State.QUEUED).values_list("lineage__analysis", flat=True)
    assert set(queued) == {"per-recruit", "msy", "stochastic-msy", "ibm", "vpa"}
    assert "Calculate all" not in analyst.get(simulated.get_absolute_url()).text


def test_a_failure_is_explained_where_it_is_listed(analyst, cod):
    run = queue_run(cod, "per-recruit").run
    Run.objects.filter(pk=run.pk).update(state=State.FAILED, message="Give <q> in the settings.")
    assert "Give &lt;q&gt; in the settings." in analyst.get(cod.get_absolute_url()).text


def test_several_fmsy_lead_to_the_sheet_until_one_is_adopted(analyst, simulated, work):
    def told():
        return "Several analyses estimate Fmsy" in analyst.get(simulated.get_absolute_url()).text

    work(queue_run(simulated, "msy").run)
    assert not told()
    work(queue_run(simulated, "msy", "ricker", {"model": "ricker"}).run)
    assert told()
    adopt(simulated.stock, simulated.year, Role.F_TARGET, "agreed", point="Fmsy", value=0.25)
    assert not told()


def test_a_published_value_stands_beside_ours_only_if_it_is_of_that_year_and_scale(analyst, simulated, work):
    run = work(queue_run(simulated, "per-recruit").run)
    for point, year, ages in (("F0.1", 0, run.fbar_ages), ("Fmax", 0, "1-2"), ("F30%SPR", -1, run.fbar_ages)):
        said = {"point": point, "year": simulated.year + year, "fbar_ages": ages}
        said |= {"kind": "fishing-pressure", "basis_code": f"mean:{ages}"}
        Adoption.objects.create(stock=simulated.stock, value=0.21, unit="per year", source="A model", **said)
    page = analyst.get(run.get_absolute_url())
    assert {row.point.name: row.published.value for row in page.context["points"] if row.published} == {"F0.1": "0.21"}
    assert "(A model)" in page.text


def test_rounded_figures_stand_as_numbers_and_years_have_no_commas():
    table = {
        "columns": ["Basis", "Year", "Catch (t)", "% change"],
        "rows": [["F = 0", 2027, 0, "-100"], ["5", 2028, 51437, "+1.70"]],
        "whole_tonnes": [2],
    }
    assert cells(table)[1] == [("5", False), ("2028", True), ("51,437", True), ("+1.70", True)]


def test_the_preview_takes_unknown_columns_for_indices_of_their_own(analyst):
    rows = [f"{year},100,{2030 - year},{2040 - year}" for year in range(2000, 2020)]
    file = SimpleUploadedFile("data.csv", "\n".join(["year,catch,Næturlína (kg/h),Seiners", *rows]).encode())
    fields = {"stock": "new", "year": 2020}
    first = analyst.post("/import/", fields | {"files": file})
    for row in first.context["parts"]:
        if not row.taken_for:
            [name] = (name for name, text in row.choices.items() if text.startswith("A named index"))
            fields[f"take:{row.part.key}"] = name
    address = f"/import/{first.context['token']}/"
    second = analyst.post(address, fields)
    assert "Index “Seiners”" in second.text
    analyst.post(address, fields | {"confirm": "", "previewed": second.context["previewed"]})
    series = inputs_of(Assessment.objects.get()).series
    assert {name: each.values[0] for name, each in series.items()} == {
        "catch": 100,
        "cpue_Næturlína": 30,
        "cpue_Seiners": 40,
    }


@pytest.mark.parametrize(
    "named",
    [
        {"ibts.csv:cpue": "cpue_ibts", "bts.csv:CPUE": "cpue_bts", "q1.csv:value": "cpue_q1", "q3.csv": "cpue_q3"},
        {"b.xlsx:North:kgh": "cpue_North_kgh", "b.xlsx:South:kgh": "cpue_South_kgh", "b.xlsx:East:n": "cpue_n"},
        {"north/cpue.csv:index": "cpue_north", "south/cpue.csv:index": "cpue_south"},
    ],
)
def test_indices_with_one_heading_are_named_apart(named):
    assert as_indices(named) == named
