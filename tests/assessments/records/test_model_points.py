"""What a model's own points, last SSB and date become in the record and the status."""

import re
from importlib import import_module

import pytest
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from assessments.models import Adoption, Assessment
from assessments.readers import Source
from assessments.records.contents import inputs_of
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.readiness import acknowledge
from assessments.records.status import status_of
from simulations import get_analysis
from simulations.data.roles import Role
from tests.assessments.readers.formats.small_report import STARTED, history, own_points, report, run_folder
from tests.errors import has_fault
from tests.records import command
from tests.shared_data import ROOT, shared

pytestmark = pytest.mark.usefixtures("db")


def import_run(files):
    outcome = import_assessment([Source(name, text.encode()) for name, text in files.items()], ImportRequest(stock="s"))
    assert outcome.errors == []
    return outcome


def under_us(assessment):
    assessment.stock.framework_code = "us"
    assessment.stock.save()
    return status_of(Assessment.objects.get(pk=assessment.pk))


def with_multipliers(at_msy):
    files = run_folder()
    files["Forecast-report.sso"] += f"Fmult 0.3\nFmult 0.25\nFmult {at_msy}\n"
    return files


def test_importing_again_takes_the_roles_from_an_fmsy_that_is_a_bound():
    before = import_run(with_multipliers(0.5))
    assert status_of(before.saved).in_force.usable[Role.F_TARGET].point == "Fmsy"
    outcome = import_run(with_multipliers(0.7499))
    assert has_fault(outcome.notices, "point-at-bound", point="Fmsy")
    in_force = status_of(outcome.saved).in_force
    assert in_force.usable == {} and {"Fmsy", "Bmsy", "MSY"} <= set(in_force.without_role)
    assert under_us(outcome.saved).in_force.usable[Role.F_LIMIT].value == pytest.approx(own_points()["annF_SPR"], 1e-5)


def test_flathead_soles_limit_is_its_spr_proxy_and_never_the_bound():
    command("import_assessment", shared("us-advice", "flathead-sole-tier3"), "--stock", "sole")
    assessment = Assessment.objects.get()
    usable = under_us(assessment).in_force.usable
    assert (usable[Role.F_LIMIT].point, usable[Role.F_LIMIT].value) == ("F40%SPR", 0.39795)
    assert usable[Role.B_TARGET].value == 95438.5
    assert Adoption.objects.get(point="Fmsy").value == 1.19382
    assert "1.19" not in command("status", "sole")
    # The council's limit is F35%, which the report does not hold.
    per_recruit = get_analysis("per-recruit").run(inputs_of(assessment), spr=[35], yield_of="dead")
    assert round(per_recruit["F35%SPR"].value, 3) == 0.492


def test_the_ssb_after_the_last_catch_is_judged_but_moves_no_reference_point():
    def fitted(outcome):
        return get_analysis("msy").run(inputs_of(outcome.saved), model="segmented")

    before = fitted(import_run(run_folder()))
    lowest = min(year[2] for year in history().values()) / 2
    last_line = re.search(r"SSB_2012 .*", report())[0]
    outcome = import_run(run_folder(last_line, f"{last_line}\nSSB_2013 {lowest} 10\nRecr_2013 900 90"))
    status, after = status_of(outcome.saved), fitted(outcome)
    assert (status.evidence.ssb.year, status.evidence.ssb.value) == (2013, lowest)
    assert status.series["recruits"].years[-1] == 2012 and status.bands["ssb"][0].years[-1] == 2013
    moved = {point.name for point in after.points if point.value != before[point.name].value}
    assert moved == {"B_over_Bmsy"} and after["B_over_Bmsy"].value == pytest.approx(lowest / after["Bmsy"].value)


def test_b_over_bmsy_is_of_the_year_that_the_status_judges():
    command(
        "import_assessment", ROOT / "tests/cases/models/ratio-year", "--stock", "s", "--year", "2020", "--fbar", "3-6"
    )
    status = status_of(Assessment.objects.get())
    result = get_analysis("msy").run(status.inputs)
    assert status.evidence.ssb.year == 2019
    assert result["B_over_Bmsy"].value * result["Bmsy"].value == pytest.approx(18_794, abs=1)


def run_in(year):
    started = STARTED.replace("2024", str(year))
    return {name: text.replace(STARTED, started) for name, text in run_folder().items()}


@pytest.mark.parametrize(("fitted_in", "year"), [(2012, 2012), (2013, 2013), (2024, 2013)])
def test_a_fit_with_a_preliminary_catch_is_of_that_catchs_year(fitted_in, year):
    assert import_run(run_in(fitted_in)).saved.year == year


def test_a_fit_without_a_date_is_never_dated_next_year(monkeypatch):
    monkeypatch.setattr(timezone, "localdate", lambda: timezone.now().date().replace(2012, 9, 1))
    assert import_run({"Report.sso": report().replace(STARTED, "")}).saved.year == 2012


def test_a_fit_that_was_filed_under_the_next_year_goes_there_again():
    filed = import_run(run_in(2013)).saved
    assert import_run(run_in(2012)).saved == filed


def test_a_bound_that_an_earlier_release_stored_loses_its_role():
    def imported(f_at_target):
        files = with_multipliers(0.5)
        files["Report.sso"] = report().replace("annF_MSY", f"annF_Btgt {f_at_target} 0\nannF_MSY")
        assessment = import_run(files).saved
        import_module("assessments.migrations.0016_search_bounds").withhold_roles(historical_apps, None)
        return set(status_of(assessment).in_force.usable)

    historical_apps = MigrationLoader(None).project_state(("assessments", "0016_search_bounds")).apps
    assert imported(own_points()["annF_MSY"] / 2) == {Role.F_TARGET, Role.B_TARGET}
    assert imported(own_points()["annF_MSY"] / 3) == set()


def with_gradient(gradient, *changes):
    return run_folder("#_KeyWords", f"Convergence_Level: {gradient} is_final_gradient\n#_KeyWords", *changes)


def failures(assessment):
    return [doubt for doubt in status_of(assessment).warnings if doubt.code == "not-converged"]


def test_a_fit_that_failed_troubles_the_status_until_one_that_converged_replaces_it():
    outcome = import_run(with_gradient("250.5\nHessian: -12.5 is ln(determinant). Hessian is not positive definite,"))
    (doubt,) = failures(outcome.saved)
    assert doubt.is_serious and "250.5" in doubt and "Hessian" in doubt
    assert any(doubt.problem in caveat for caveat in status_of(outcome.saved).fishing.caveats)
    assert failures(import_run(run_folder()).saved) == [doubt]  # the same fit, from files that do not say
    assert failures(import_run(with_gradient(1e-5)).saved) == []


def test_an_acknowledgement_holds_for_that_fit_only():
    assessment = import_run(with_gradient(9)).saved
    acknowledge(assessment, "not-converged", failures(assessment)[0].problem, "Jitters agree.")
    assert failures(import_run(with_gradient(9)).saved) == []
    assert failures(import_run(with_gradient(9, re.search(r"F_2012 \S+", report())[0], "F_2012 2")).saved)


def test_a_run_that_is_not_recalculated_gives_a_sag_file(tmp_path):
    import_run(run_folder("Spawn_timing_in_season: 0", "Spawn_timing_in_season: 0.25"))
    command("report", "s", tmp_path / "out.xml")
    assert "<RecruitmentAge>0<" in (tmp_path / "out.xml").read_text(encoding="utf-8")
