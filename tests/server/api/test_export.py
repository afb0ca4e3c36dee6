"""An answer that is a file."""

import pytest

from tests.server.calls import LATER, finished, problem
from utaserve.schema import examples


def export(server, query, **body):
    return server.client.post(f"/v1/export?{query}", json={"problem": examples.RANKING, **body})


@pytest.mark.parametrize(
    ("kind", "media_type", "name", "mark"),
    [
        ("XLSX", "application/vnd.openxmlformats", "decision.xlsx", b"xl/workbook.xml"),
        ("html", "text/html; charset=utf-8", "decision.html", b"<html"),
        ("xmcda", "application/xml", "decision.xml", b"<alternatives"),
        ("csv", "text/csv; charset=utf-8", "decision.csv", b"farm,"),
    ],
)
def test_the_format_decides_its_type_and_name(server, kind, media_type, name, mark):
    response = export(server, f"format={kind}")
    assert response.headers["content-type"].startswith(media_type)
    assert response.headers["content-disposition"] == f'attachment; filename="{name}"'
    assert mark in response.content


def test_what_a_format_cannot_hold_is_told_in_a_header(server):
    assert "curvature" in export(server, "format=xmcda").headers["export-notes"]


@pytest.mark.parametrize("query", ["", "format=pdf"])
def test_a_missing_or_unknown_format_is_refused_with_the_choices(server, query):
    (fault,) = problem(export(server, query), 422, "invalid_input")["errors"]
    assert fault["pointer"] == "/query/format"
    assert "'xlsx'" in fault["message"]


def test_the_limits_hold_within_its_problem(server):
    wide = {"criteria": [{"id": j} for j in range(201)], "alternatives": []}
    error = problem(export(server, "format=csv", problem=wide), 422, "limit_exceeded")
    assert error["errors"][0]["pointer"] == "/problem/criteria"


def test_an_export_runs_as_a_job_and_keeps_its_format_and_headers(server):
    def send(kind, **headers):
        body = {"problem": examples.RANKING}
        return server.client.post(f"/v1/export?format={kind}", json=body, headers=LATER | headers)

    key = {"Idempotency-Key": "export"}
    address = send("xmcda", **key).headers["location"]
    assert finished(server, address)["status"] == "succeeded"
    result, direct = server.client.get(f"{address}/result"), export(server, "format=xmcda")
    assert result.content == direct.content
    for name in ("content-type", "content-disposition", "export-notes"):
        assert result.headers[name] == direct.headers[name]
    problem(send("csv", **key), 422, "idempotency_key_reused")
    problem(send("pdf"), 422, "invalid_input")
