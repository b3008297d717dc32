"""A stock's sheet."""

from pytest import approx

from assessments.jobs.queue import queue_run
from assessments.models import Stock, Structure
from assessments.records.adopting import adopt, withdraw
from assessments.records.next_year import start_next_year
from simulations.data.basis import Basis
from simulations.data.measures import EGGS
from simulations.data.quantities import SPAWNING_OUTPUT
from simulations.data.roles import Role
from tests.records import case, demo_assessment, import_text, scale, values
from tests.simulations.small_structures import small_structure


def assessed(year, rows, columns="year,fbar,ssb,catch"):
    return import_text("\n".join([columns, *rows]), name="series.csv", year=year).saved


def sheet(client, assessment):
    return client.get(assessment.stock.get_absolute_url())


def test_past_assessments_are_drawn_with_their_mean_revision(analyst):
    assessed(2018, ["2016,0.2,100,5", "2017,0.1,150,5"])
    assessed(2019, ["2016,0.2,100,5", "2017,0.2,110,5", "2018,0.3,90,5"])
    newest = assessed(2020, ["2016,0.2,100,5", "2017,0.2,100,5", "2018,0.2,100,5", "2019,0.2,100,5"])
    page = sheet(analyst, newest).context
    ssb, f = (each.mean for each in page["revised"])
    assert (ssb.count, ssb.rho, ssb.size) == (2, approx((0.5 - 0.1) / 2), approx(0.3))
    assert [each.words for each in page["revised"]] == ["20% higher", "no different"] and f.size == approx(0.5)
    assert [trace["name"] for trace in page["past_graphs"]["charts"][0]["traces"]] == ["2018", "2019", "2020"]
    # A copy that awaits its new year's data revises nothing, and must not water the mean down.
    assert sheet(analyst, start_next_year(newest)).context["revised"][0].mean == ssb


def test_an_f_over_other_ages_is_no_revision(analyst, simulated):
    old = demo_assessment("simulated-cod", 2024)
    old.fbar_max = 5
    old.save()
    page = sheet(analyst, simulated)
    assert [each.name for each in page.context["revised"]] == ["SSB"]
    assert len(page.context["past_graphs"]["charts"]) == 1 and "differently: 2024" in page.text


def test_the_graphs_have_bands_and_tell_adopted_lines_from_others(analyst, simulated):
    def lines():
        chart = sheet(analyst, simulated).context["figures"]["charts"][-1]
        return {mark["label"]: mark["firm"] for mark in chart["marks"]}

    assert lines() == {"empirical Blim": False, "breakpoint Blim": False, "Bloss": False}
    for role, point in ((Role.B_LIMIT, "Blim"), (Role.B_PRECAUTIONARY, "Bpa"), (Role.B_TRIGGER, "MSYBtrigger")):
        adopt(simulated.stock, 2026, role, "agreed", point=point, value=5e4 if point == "Blim" else 7e4)
    assert lines() == {"Blim": True, "Bpa = MSYBtrigger": True}
    banded = assessed(2020, ["2018,100,80,130", "2019,90,70,120"], "year,ssb,ssb_lower,ssb_upper")
    assert sheet(analyst, banded).context["figures"]["curves"]["ssb"]["upper"] == [130, 120]


def test_estimates_stand_on_one_axis_with_their_warnings(analyst, work):
    assessment = case("unsafe-fmsy")
    runs = [work(queue_run(assessment, name).run) for name in ("per-recruit", "msy")]
    adopt(assessment.stock, 2021, Role.F_TARGET, "agreed", point="Fmsy", value=0.25)
    f, blim = sheet(analyst, assessment).context["strips"]
    rows = f.figures["curves"]["rows"]
    assert rows["name"][:2] == ["Fmsy, adopted for 2021", "Fmsy, Maximum sustainable yield"] and rows["words"][
        1
    ].endswith("serious")
    assert rows["value"][rows["name"].index("F0.1, Yield and spawning per recruit")] == values(runs[0])["F0.1"]
    # msy took one of the candidates, so its Blim is no further estimate.
    assert values(runs[1])["Blim"] in blim.figures["curves"]["rows"]["value"]
    assert "Blim, Maximum sustainable yield" not in blim.figures["curves"]["rows"]["name"]
    scale(assessment, "m", 1.2)
    assert {row.flag for row in sheet(analyst, assessment).context["strips"][0].rows[1:]} == {"out of date"}


def test_advice_tac_and_catch_by_year(analyst):
    assessment = assessed(2020, ["2018,0.2,100,55", "2019,0.2,100,66"])
    for year, role, value in ((2019, Role.ADVICE, 50), (2019, Role.TAC, 60), (2020, Role.ADVICE, 40)):
        adopt(assessment.stock, year, role, "agreed", point="Catch", value=value)
    withdraw(adopt(assessment.stock, 2021, Role.ADVICE, "agreed", point="Catch", value=4000), "a slip")
    page = sheet(analyst, assessment)
    drawn = page.context["advice_graph"]["curves"]["years"]
    assert [drawn[name][-2:] for name in ("year", "advice", "tac", "catch")] == [
        [2019, 2020], [50, 40], [60, None], [66, None],
    ]  # fmt: skip
    assert "Advice for 2020: 40" in page.text and "20% below the advice for 2019" in page.text


def test_a_forecast_is_not_passed_off_as_adopted_or_current(analyst, simulated, work):
    adopt(simulated.stock, 2026, Role.F_TARGET, "agreed", point="Fmsy", value=0.25)
    run = work(queue_run(simulated, "forecast").run)
    advice = sheet(analyst, simulated).context["advice"]
    assert (advice.year, advice.catch.value, advice.catch.adopted) == (2027, values(run)["Catch_advice"], False)
    assert "for 2027, not adopted" in analyst.get("/").text
    adopt(simulated.stock, 2026, Role.F_TARGET, "again", point="Fmsy", value=0.2)
    assert "for 2027, out of date" in analyst.get("/").text
    adopt(simulated.stock, 2027, Role.ADVICE, "agreed", computed=run.points.get(name="Catch_advice"))
    assert sheet(analyst, simulated).context["advice"].since.stale
    again = work(queue_run(simulated, "forecast").run)
    advice = sheet(analyst, simulated).context["advice"]
    assert (advice.catch.run, advice.since.run, advice.since.stale) == (run.pk, again.pk, False)


def test_a_model_on_another_scale_is_labelled_so_and_revises_nothing(analyst):
    assessed(2019, ["2017,0.2,110,5", "2018,0.3,90,5"])
    newest = assessed(2020, ["2018,0.2,3e9", "2019,0.2,4e9"], f"year,fbar,{SPAWNING_OUTPUT}")
    structure = small_structure(basis=Basis("biomass", 3), spawning_unit=EGGS)
    Structure.objects.create(assessment=newest, data=structure.to_json())
    page = sheet(analyst, newest).context
    labels = [chart["y_label"] for chart in page["figures"]["charts"]]
    assert labels == ["F as catch over biomass, ages 3+ (per year)", f"Spawning output ({EGGS})"]
    assert (page["revised"], [titles for _, titles in page["left_out"]]) == ([], [["2019"], ["2019"]])


def test_a_value_that_the_status_cannot_use_yet_is_pointed_out(analyst):
    assessment = assessed(2020, ["2019,0.2,100,5"])
    adopt(assessment.stock, 2022, Role.F_TARGET, "agreed", point="Fmsy", value=0.1)
    assert "Fmsy came into force after 2020" in sheet(analyst, assessment).text
    assert "Fmsy came into force after 2020" in analyst.get("/").text


def test_a_stock_with_next_to_nothing_has_a_sheet(analyst, cod):
    bare, zero = Stock.objects.create(code="bare", name="bare"), assessed(2020, ["2018,0,0,0", "2019,0,0,0"])
    for role, point in ((Role.F_TARGET, "Fmsy"), (Role.B_LIMIT, "Blim"), (Role.B_TRIGGER, "MSYBtrigger")):
        adopt(zero.stock, 2020, role, "agreed", point=point, value=0)
    assert "no assessment here yet" in analyst.get(bare.get_absolute_url()).text
    assert "Biomass against its limit: not known" in sheet(analyst, cod).text
    assert "No overfishing" in sheet(analyst, zero).text
    assert not analyst.get("/?only=attention&q=test").context["rows"]
