"""The report and the SAG file, from the pages."""

import io
from xml.etree import ElementTree

import docx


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
