"""The report and the SAG file, from the pages."""

import io
from xml.etree import ElementTree

import docx

from tests.records import import_text


def test_a_viewer_downloads_the_report(cod, client_of):
    viewer, address = client_of("viewer"), f"/assessments/{cod.pk}/report.docx"
    assert address in viewer.get(cod.stock.get_absolute_url()).text
    response = viewer.get(address)
    assert response["Content-Disposition"] == 'attachment; filename="cod-north-sea-1991-report.docx"'
    assert docx.Document(io.BytesIO(response.content)).paragraphs[0].text == cod.stock.name


def test_a_viewer_is_told_what_to_supply_and_gets_the_file(cod, client_of):
    cod.model, cod.label = "<b>SAM", 'a/"b"'
    cod.save()
    viewer, address = client_of("viewer"), f"/assessments/{cod.pk}/sag"
    assert f"{address}/" in viewer.get(cod.stock.get_absolute_url()).text
    page = viewer.get(f"{address}/").text
    assert "ContactPerson" in page and f"{address}.xml" in page and "&lt;b&gt;SAM" in page
    response = viewer.get(f"{address}.xml")
    assert response["Content-Disposition"] == 'attachment; filename="cod-north-sea-1991-ab-sag.xml"'
    assert ElementTree.fromstring(response.content).findtext("StockCode") == "cod-north-sea"


def test_the_api_gives_both_files_and_its_schema_says_so(db, client_of):
    assessment = import_text("year,catch\n2019,100").saved
    viewer, address = client_of("viewer"), f"/api/assessments/{assessment.pk}/report/"
    word = viewer.get(address)
    assert word["Content-Disposition"] == 'attachment; filename="test-2020-report.docx"'
    assert docx.Document(io.BytesIO(word.content)).paragraphs[0].text == "test"
    sag = viewer.get(address, {"format": "xml"})
    assert ElementTree.fromstring(sag.content).findtext("StockCode") == "test"
    assert viewer.get(address, {"format": "pdf"}).status_code == 400
    assert viewer.get(f"/api/assessments/{assessment.pk + 1}/report/").status_code == 404
    assert client_of("anonymous").get(address).status_code == 401
    schema = viewer.get("/api/schema/", headers={"accept": "application/json"}).json()
    declared = schema["paths"]["/api/assessments/{id}/report/"]["get"]["responses"]["200"]["content"]
    assert set(declared) == {word["Content-Type"], sag["Content-Type"]}
