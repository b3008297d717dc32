import csv
import io
import json

import pytest
from django.core.management import CommandError

from assessments.jobs.queue import queue_run
from assessments.models import Lineage, Run, Scenario
from tests.records import command, command_json, demo_assessment, set_cell
from tests.shared_data import PEER_STOCKS, meta, rows, shared

pytestmark = pytest.mark.usefixtures("db")
RECALCULATE = ("recalculate", "--analysis", "per-recruit")


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_peer_stocks_give_the_right_f_through_the_commands(stock):
    about = meta(stock)
    flags = [
        "--fbar",
        "{}-{}".format(*about["fbar_ages"]),
        "--plus-group" if about["plus_group"] else "--no-plus-group",
    ]
    command("import_assessment", shared("answers", stock, "data.csv"), "--stock", stock, "--year", 2020, *flags)
    ours = {row["point"]: row for row in command_json(*RECALCULATE, stock, "--wait")}
    right = {row["refpt"]: row["right_f"] for row in rows(stock, "right_f.csv") if row["sr_model"] == "constant"}
    for theirs, name in {"fmax": "Fmax", "f0.1": "F0.1", "spr.30": "F30%SPR"}.items():
        if right[theirs]:
            assert ours[name]["value"] == pytest.approx(float(right[theirs]), abs=1e-6)
        else:
            assert ours[name]["value"] is None and ours[name]["note"]


def test_the_demo_loads_once_with_a_dozen_years_of_history():
    command("load_demo")
    assert "loaded before" in command("load_demo")
    found = command_json("history", "simulated-cod", "--point", "F0.1")
    assert [row["year"] for row in found] == list(range(2015, 2027))
    promised = "stock year label analysis scenario version point value lower upper unit note computed_at computed_by"
    assert set(promised.split()) <= set(found[0])
    cod = {
        row["point"]: row["value"]
        for row in csv.DictReader(io.StringIO(command("history", "cod-north-sea", "--format", "csv")))
    }
    assert [float(cod["Fmax"]), float(cod["F0.1"])] == pytest.approx([0.245886, 0.167016], abs=1e-6)


def test_set_holds_for_one_run_and_save_keeps_it(simulated):
    assert "F25%SPR" in command(*RECALCULATE, "simulated-cod", "--set", "spr=25", "--wait")
    assert not Scenario.objects.filter(analysis="per-recruit")
    command(*RECALCULATE, "simulated-cod", "--set", "years=5", "--save", "--wait")
    assert Scenario.objects.get(analysis="per-recruit").data == {"years": 5}
    assert command_json(*RECALCULATE, "simulated-cod", "--wait")[0]["version"] == 2
    exported = json.loads(command("export_run", "simulated-cod", "--analysis", "per-recruit", "--version", 1))
    assert (exported["settings"]["spr"], exported["settings"]["years"]) == ([25], 3)


def test_all_reports_a_bad_stock_and_does_the_rest_and_stale_only_what_changed(cod, simulated):
    demo_assessment("albacore-south-atlantic")
    with pytest.raises(CommandError, match=r"^albacore-south-atlantic 1990, per-recruit: .* \[missing-quantity]$"):
        command(*RECALCULATE, "--all", "--wait")
    assert command_json("recalculate", "--stale", "--wait") == []
    set_cell(cod, "m", 0.3)
    assert {(row["stock"], row["version"]) for row in command_json("recalculate", "--stale", "--wait")} == {
        ("cod-north-sea", 2)
    }
    assert sorted(Lineage.objects.values_list("versions", flat=True)) == [1, 2]


def test_verify_passes_and_then_finds_tampering(cod, work):
    run = work(queue_run(cod, "per-recruit").run)
    assert command("verify") == "Verified 1 run: all agree.\n"
    run.points.filter(name="F0.1").update(value=0.167)
    with pytest.raises(CommandError, match=r"^1 of 1 .* \[runs-differ]$"):
        command("verify", "cod-north-sea")


def test_analyses_lists_settings_with_their_defaults():
    assert "stochastic-msy" in command("analyses")
    assert "  spr=30,35,40" in command("analyses", "per-recruit")


@pytest.mark.parametrize(
    ("arguments", "code", "named"),
    [
        ("recalculate nowhere --analysis msy", "unknown-stock", "“nowhere”"),
        ("recalculate cod-north-sea --analysis myth", "unknown-analysis", "“myth”"),
        ("recalculate cod-north-sea --analysis per-recruit --year 1066", "unknown-assessment", "1066"),
        ("recalculate cod-north-sea --analysis per-recruit --set yeras=3", "unknown-setting", "years"),
        ("recalculate cod-north-sea --analysis per-recruit --set years=0", "out-of-range", "years: 0"),
        ("recalculate cod-north-sea --analysis per-recruit --set years", "bad-syntax", "“years”"),
        ("recalculate cod-north-sea --analysis per-recruit --scenario =x", "bad-syntax", "=x"),
        ("recalculate cod-north-sea", "missing-value", "--analysis"),
        ("recalculate --analysis msy", "missing-value", "--all"),
        ("recalculate cod-north-sea --all --analysis msy", "conflicting-settings", "--all"),
        ("history --years 2020-2010", "not-a-year", "2020-2010"),
        ("history --as-of soon", "not-a-date", "soon"),
        ("export_run cod-north-sea --analysis msy", "not-found", "msy"),
        ("import_assessment absent.csv --stock x --year 2020", "not-found", "absent.csv"),
        ("restore absent.zip", "damaged-file", "absent.zip"),
    ],
)
def test_a_mistake_gets_one_message_that_ends_with_its_code(cod, arguments, code, named):
    with pytest.raises(CommandError) as caught:
        command(*arguments.split())
    message = str(caught.value)
    assert message.endswith(f" [{code}]") and named in message
    assert caught.value.returncode == 1
    assert not Run.objects.exists()
