"""Adopting a whole set, adopting over a warning, and withdrawing."""

import pytest
from django.utils import timezone
from sqlalchemy import text

from assessments.jobs.queue import queue_run
from assessments.models import Adoption
from assessments.records.adopting import adopt, adopt_set, withdraw
from assessments.records.contents import inputs_of
from assessments.records.freezing import _adopted_from, checked_run
from assessments.records.history import Query, history
from assessments.records.in_force import OfficialRecord
from assessments.warehouse.sync import catch_up, connect
from simulations.data.roles import Role
from simulations.errors import InputError
from simulations.management.rounding import ices_round
from tests.records import case, command_json, values


@pytest.fixture
def chain(simulated, work):
    return work(queue_run(simulated, "stochastic-msy", overrides={"procedure": "ices", "draws": 200}).run)


def test_one_step_adopts_the_chain_rounded_with_the_exact_values_kept(chain, client_of):
    reviewer, path = client_of("reviewer"), f"/runs/{chain.pk}/adopt/"
    roles = [row.role for row in reviewer.get(path).context["rows"]]
    assert (
        reviewer.post(path, {"roles": roles, "year": 2026, "reason": "Benchmark", "rounded": "on"}).status_code == 302
    )
    adopted, own = {row["point"]: row for row in command_json("history", "--adopted")}, values(chain)
    assert {"Fmsy", "Fmsy_lower", "Fmsy_upper", "Fpa", "Flim", "Blim", "Bpa", "MSYBtrigger"} == set(adopted)
    assert all(row["exact"] == own[name] for name, row in adopted.items())
    assert (adopted["Fmsy"]["value"], adopted["Blim"]["value"]) == (ices_round(own["Fmsy"]), round(own["Blim"]))
    assert (adopted["Fpa"]["role"], adopted["MSYBtrigger"]["role"]) == ("f-precautionary", "b-trigger")
    # Its own Blim is now an input, but that changes nothing.
    assert checked_run(chain.pk).out_of_date is False


def test_a_set_that_would_stand_out_of_order_is_queried_and_nothing_is_kept(chain, simulated):
    adopt(simulated.stock, 2020, Role.B_PRECAUTIONARY, "old", point="Bpa", value=10)
    with pytest.raises(InputError, match=r"Bpa \(10\) is below Blim"):
        adopt_set(chain, [Role.B_LIMIT, Role.F_TARGET], 2026, "Benchmark")
    assert Adoption.objects.count() == 1
    assert len(adopt_set(chain, [Role.B_LIMIT, Role.F_TARGET], 2026, "Benchmark", despite="Bpa follows")) == 2


def test_adopting_over_a_serious_warning_takes_a_reason_which_is_kept(work, client_of):
    point = work(queue_run(case("short-life"), "per-recruit").run).points.get(name="F0.1")
    reviewer, path = client_of("reviewer"), f"/points/{point.pk}/adopt/"
    form = {"role": "f-target", "year": 2021, "reason": "Agreed"}
    assert "would live longer" in reviewer.post(path, form).text and not Adoption.objects.exists()
    with pytest.raises(InputError, match="serious warning"):
        adopt(point.run.lineage.assessment.stock, 2021, Role.F_TARGET, "Agreed", computed=point)
    reviewer.post(path, form | {"despite": "They die after spawning"})
    (row,) = command_json("history", "--adopted")
    assert row["despite"] == "They die after spawning" and "[serious: short-life]" in row["warnings"]
    assert "serious warning" in command_json("status")[0]["note"]
    catch_up()
    with connect() as warehouse:
        assert warehouse.execute(text("SELECT despite, warnings FROM adoptions")).one() == (
            row["despite"],
            row["warnings"],
        )
        assert warehouse.scalars(text("SELECT DISTINCT worst_grade FROM reference_points")).all() == ["serious"]


def test_a_withdrawal_brings_back_the_value_before_and_erases_nothing(simulated, work, client_of):
    first, wrong = (adopt(simulated.stock, 2020, Role.B_LIMIT, "agreed", point="Blim", value=v) for v in (7e4, 7e5))
    run, before = work(queue_run(simulated, "msy").run), timezone.now()
    reviewer = client_of("reviewer")
    reviewer.post(f"/adoptions/{wrong.pk}/withdraw/", {"reason": ""})
    assert OfficialRecord.of(simulated.stock).in_force(2026).usable["b-limit"] == wrong
    reviewer.post(f"/adoptions/{wrong.pk}/withdraw/", {"reason": "A zero too many"})
    assert OfficialRecord.of(simulated.stock).in_force(2026).usable["b-limit"] == first
    assert checked_run(run.pk).out_of_date
    every = list(history(Query(adopted=True, all_versions=True)))
    assert [(row.withdrawn_by, row.withdrawal_reason) for row in every] == [
        (None, None),
        ("reviewer", "A zero too many"),
    ]
    assert {row.value for row in history(Query(adopted=True))} == {7e4}
    assert {(row.value, row.withdrawn_at) for row in history(Query(adopted=True, as_of=before))} == {(7e5, None)}
    assert "A zero too many" in reviewer.get(simulated.stock.get_absolute_url()).text
    with pytest.raises(InputError, match="withdrawn already"):
        withdraw(wrong, "Again")


def test_a_catch_holds_for_its_own_year_alone(simulated):
    for year, catch in ((2025, 100), (2026, 90)):
        adopt(simulated.stock, year, Role.TAC, "Council", point="TAC", value=catch)
    assert inputs_of(simulated).adopted == {"TAC 2025": 100, "TAC 2026": 90}
    assert [(row.year, row.value) for row in history(Query(adopted=True, years=range(2024, 2028)))] == [
        (2025, 100),
        (2026, 90),
    ]


def test_a_value_adopted_under_the_earlier_rounding_leaves_its_run_up_to_date(chain):
    chain.points.filter(name="Fmsy").update(value=0.215)
    assert [_adopted_from(chain, {"Fmsy": value}, {}) for value in (0.21, 0.22, 0.23)] == [True, True, False]
