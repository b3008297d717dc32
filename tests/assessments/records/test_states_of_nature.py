"""A decision table rests on several assessments, from their import to the report."""

from pytest import approx

from assessments.jobs.queue import queue_run
from assessments.readers import Source
from assessments.records.contents import inputs_of
from assessments.records.freezing import checked_run
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.status import status_of
from assessments.reports.blocks import Tabulation, Text
from assessments.reports.sections import outline
from tests.assessments.readers.formats.small_bam import rdat
from tests.records import command, command_json
from tests.simulations.analyses.council_stocks import parts


def import_state(label, size):
    files = [Source(name, text.encode()) for name, text in rdat(parts(size)).items()]
    outcome = import_assessment(files, ImportRequest(stock="s", label=label))
    assert outcome.errors == []
    return outcome.saved


def test_each_state_is_judged_by_its_own_models_points(db):
    base = import_state("", 1.0)
    other = parts(1.0) | {"parms": parts(1.0)["parms"] | {"msst": 100.0}}
    files = [Source(name, text.encode()) for name, text in rdat(other).items()]
    low = import_assessment(files, ImportRequest(stock="s", label="low")).saved
    for assessment, msst in ((base, parts(1.0)["parms"]["msst"]), (low, 100.0)):
        assert status_of(assessment).biomass.reference.value == approx(msst)
        assert inputs_of(assessment).adopted["Blim"] == approx(msst)
    assert command_json("status", "s")[0]["blim"] == approx(parts(1.0)["parms"]["msst"])


def test_the_councils_tables_are_adopted_and_reported_and_go_out_of_date_with_a_state(work):
    base, _ = import_state("", 1.0), import_state("low", 0.7)
    run = work(queue_run(base, "forecast", overrides={"rule": "tier3", "states": "low"}).run)
    work(queue_run(base, "projection", overrides={"council": "north-pacific", "paths": 10}).run)
    command("adopt", "s", "--role", "f-limit", "--point", "MFMT", "--value", 0.011, "--year", 2020, "--reason", "x")
    said = [block.text for block in outline(base).blocks if isinstance(block, Text)]
    assert any("but the status uses MFMT 0.011" in text for text in said)
    for role, point in (("abc", "ABC"), ("f-limit", "F35%SPR"), ("b-limit", "MSST")):
        command(
            "adopt", "s", "--role", role, "--point", point, "--analysis", "forecast", "--year", 2021, "--reason", "x"
        )
    assert not checked_run(run.pk).out_of_date

    captions = [block.caption for block in outline(base).blocks if isinstance(block, Tabulation)]
    titles = {
        table["key"]: table["title"] for each in base.lineages.all() for table in each.latest.report.content["tables"]
    }
    for key in ("tier3", "decision_table", "tier3_status", "scenarios_ssb"):
        assert any(caption.startswith(titles[key]) for caption in captions)

    import_state("low", 0.5)
    assert checked_run(run.pk).out_of_date
