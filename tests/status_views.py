"""A stock's status as each page, file and command shows it."""

import json
from xml.etree import ElementTree

from pytest import approx

from assessments.models import Stock
from assessments.reports.blocks import Picture, Text
from assessments.reports.sections import outline
from assessments.reports.wording import plain
from tests.records import body, command_json


def agreed_status(client, code):
    """The stock's row of `status`, once the API, front page, Kobe plots, sheet and report are seen to agree with it."""
    stock = Stock.named(code)
    (row,) = command_json("status", code)
    assert json.loads(body(client.get(f"/api/status/?stock={code}"))) == [row]

    sheet = client.get(stock.get_absolute_url()).context
    judgement = sheet["status"].judgement
    assert (judgement.fishing.word, judgement.biomass.word) == (row["fishing"], row["biomass"])
    assert (judgement.fishing.ratio, judgement.leading_biomass.ratio) == (row["f_ratio"], row["b_ratio"])

    front = client.get("/", {"q": code}).context
    (listed,) = front["rows"]
    assert (listed.entry.fishing, listed.entry.biomass) == (row["fishing"], row["biomass"])
    for word, ratio, figure in (
        (row["fishing"], row["f_ratio"], listed.line.fishing),
        (judgement.leading_biomass.word, row["b_ratio"], listed.line.biomass),
    ):
        if word != "depends":
            assert figure.text == ("" if ratio is None else f"{ratio:.2f}")

    blocks = outline(stock.assessments.first()).blocks
    paragraphs = [f"{block.lead} {block.text}" for block in blocks if isinstance(block, Text)]
    for verdict, _ in sheet["findings"].verdicts:
        assert any(text.startswith(f"{verdict.headline}. {plain(verdict.detail)}") for text in paragraphs)
    for verdict in judgement.main_verdicts:
        assert verdict.detail.replace("`", "") in row["note"]

    in_report = [block.figures for block in blocks if isinstance(block, Picture) and "kobe" in block.figures["curves"]]
    _check_kobe_plots(row, front["kobe"], sheet["kobe"], in_report)
    return row


def _check_kobe_plots(row, on_front_page, on_sheet, in_report):
    assert in_report == ([on_sheet] if on_sheet["charts"] else [])
    if not on_front_page["charts"]:
        assert not on_sheet["charts"]
        return
    (point,) = on_front_page["curves"].values()
    assert point["f"] == [approx(row["f_ratio"], abs=1e-4)]
    if row["framework"] != "general":  # That one is plotted against Bmsy, but judged by its limit.
        assert point["b"] == [approx(row["b_ratio"], abs=1e-4)]
    if row["fbar_year"]:
        path = on_sheet["curves"]["kobe"]
        assert path["f"][path["label"].index(str(row["fbar_year"]))] == approx(row["f_ratio"])
        if row["ssb_year"] == row["fbar_year"]:
            assert [path["b"][-1]] == approx(point["b"], abs=1e-4)


def sag_points(client, code):
    """The reference points in the newest assessment's upload file for SAG."""
    file = body(client.get(f"/assessments/{Stock.named(code).assessments.first().pk}/sag.xml"))
    elements = ("FMSY", "Fpa", "Blim", "Bpa", "MSYBtrigger", "BMSY")
    return {element.tag: float(element.text) for element in ElementTree.fromstring(file) if element.tag in elements}
