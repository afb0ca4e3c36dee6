"""What every route has in common: errors, bodies, request ids, logs and metrics."""

import http.client
import json
import re
import socket
import subprocess
import sys

import psutil
import pytest

from tests.server.calls import metric, problem
from tests.servers import COLD, Server
from utaserve.schema import examples

BODY = json.dumps(examples.RANKING)


def raw(server, data):
    with socket.create_connection(("127.0.0.1", server.client.base_url.port), 30) as connection:
        connection.sendall(data)
        with http.client.HTTPResponse(connection) as response:
            response.begin()
            assert response.headers["content-type"] == "application/problem+json"
            return response.status, json.loads(response.read())["code"]


@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain", ""])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_body_is_read_whatever_its_type_and_byte_order_mark(server, content_type, encoding):
    headers = {"Content-Type": content_type}
    response = server.client.post("/v1/fit", content=BODY.encode(encoding), headers=headers)
    assert response.json()["ranking"]
    assert response.headers["content-type"] == "application/json"


def test_a_large_answer_is_compressed_only_for_a_client_that_accepts_it(server):
    rows = [{"id": i, "performances": [200 + i / 2, 50 + i % 7, "good"]} for i in range(3000)]
    request = examples.TO_EVALUATE | {"alternatives": rows}
    plain, packed = (
        server.client.post("/v1/evaluate", json=request, headers={"Accept-Encoding": accepted})
        for accepted in ("identity", "gzip")
    )
    assert "content-encoding" not in plain.headers
    assert packed.content == plain.content
    assert packed.num_bytes_downloaded < len(plain.content) / 3


def test_an_offer_to_upgrade_does_not_lose_the_body(server):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": ""}
    for body in (BODY, BODY.ljust(2**20)):
        assert server.client.post("/v1/fit", content=body, headers=offer).status_code == 200


def test_a_chunked_body_is_read(server):
    chunks = (BODY[start : start + 50].encode() for start in range(0, len(BODY), 50))
    assert server.client.post("/v1/fit", content=chunks).status_code == 200


@pytest.mark.parametrize("body", [b"", b'{"criteria":\n [', b"[" * 100_000, b"\xff\x00"])
def test_what_is_not_json_is_a_400(server, body):
    error = problem(server.client.post("/v1/fit", content=body), 400, "malformed_json")
    assert re.search(r"line \d+ column \d+", error["detail"])


def test_faults_are_reported_together_with_their_places(server):
    body = BODY.replace('"domain": [200', '"domain": [NaN').replace('"shape"', '"shap"')
    error = problem(server.client.post("/v1/fit", content=body), 422, "invalid_input")
    assert [e["pointer"] for e in error["errors"]] == ["/criteria/0/domain/0", "/criteria/1/shap"]


def test_a_wrong_route_or_method_says_what_is_right(server):
    assert "'/v1/fit'" in problem(server.client.post("/fit"), 404, "not_found")["detail"]
    response = server.client.get("/v1/fit")
    problem(response, 405, "method_not_allowed")
    assert response.headers["allow"] == "POST"
    problem(server.client.get("/static-offline-docs/nothing"), 404, "not_found")


def test_a_compressed_body_is_refused_as_such(server):
    response = server.client.post("/v1/fit", content=b"x", headers={"Content-Encoding": "gzip"})
    problem(response, 415, "unsupported_encoding")


def test_even_the_servers_own_refusals_are_problem_json(server):
    assert raw(server, b"GET /a b c\r\n\r\n") == (400, "malformed_request")
    assert raw(server, b"GET / HTTP/1.1\r\nX: " + b"x" * 2**16) == (431, "headers_too_large")


@pytest.mark.parametrize("count", [1, 100])
def test_the_limit_on_headers_holds_when_they_arrive_at_once(server, count):
    def request(size):
        lines = (b"X-%d: %s\r\n" % (i, b"x" * (size // count)) for i in range(count))
        return b"GET /nowhere HTTP/1.1\r\n" + b"".join(lines) + b"\r\n"

    assert raw(server, request(64_000)) == (404, "not_found")
    assert raw(server, request(2**16)) == (431, "headers_too_large")
    assert raw(server, request(100_000)) == (431, "headers_too_large")


def test_an_import_takes_its_options_from_the_query(server):
    def upload(query):
        return server.client.post(f"/v1/import?{query}", content=examples.SPREADSHEET)

    criteria = upload("min=size").json()["problem"]["criteria"]
    assert [each["direction"] for each in criteria] == ["min", "min"]
    assert "Did you mean 'ignore'?" in problem(upload("ignor=a"), 422, "invalid_input")["detail"]


@pytest.mark.parametrize(("given", "is_kept"), [("trace-17.a", True), ("a b=c", False)])
def test_a_callers_request_id_is_kept_if_it_is_safe_to_log(server, given, is_kept):
    response = server.client.get("/healthz", headers={"X-Request-ID": given})
    assert (response.headers["x-request-id"] == given) is is_kept


def test_each_request_has_one_log_line_without_the_callers_data(server):
    responses = [
        server.client.post("/v1/fit?Zanzibar", content=BODY.replace("farm", "Zanzibar")),
        server.client.post("/v1/fit", json={"Zanzibar": 1}),
        server.client.get("/Zanzibar"),
        server.client.get("/v1/jobs/Zanzibar"),
    ]
    routes = ["/v1/fit", "/v1/fit", "other", "/v1/jobs/{id}"]
    for response, route in zip(responses, routes, strict=True):
        request_id = response.headers["x-request-id"]
        server.wait_for_log(request_id)
        (line,) = (line for line in server.log().splitlines() if request_id in line)
        assert f"route={route} status={response.status_code}" in line
    assert "Zanzibar" not in server.log()


def test_requests_are_counted_and_timed(server):
    def figures():
        return (
            metric(server, "utaserve_requests_total", route="/v1/plot", status="400"),
            metric(server, "utaserve_request_duration_seconds_count", route="/v1/plot"),
        )

    before = figures()
    server.client.post("/v1/plot")
    assert figures() == (before[0] + 1, before[1] + 1)


def test_the_api_browser_needs_nothing_from_elsewhere(server):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', server.client.get("/docs").text)
    assert addresses
    assert all(address.startswith("/static") for address in addresses)
    assert all(server.client.get(address).status_code == 200 for address in addresses)


def test_cors_is_off_by_default(server):
    response = server.client.get("/healthz", headers={"Origin": "https://app.example.com"})
    assert "access-control-allow-origin" not in response.headers


def test_the_serving_process_loads_no_numerical_library():
    script = "import sys, utaserve.server.api.http_server; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_serving_process_is_small(server):
    assert psutil.Process(server.process.pid).memory_info().rss < 200e6


def test_a_connection_that_does_not_finish_its_headers_is_closed():
    with Server(command=COLD, transfer_seconds=0.5) as server:
        assert raw(server, b"POST /v1/fit HTTP/1.1\r\nHost: x\r\n") == (408, "transfer_timeout")
        address = "127.0.0.1", server.client.base_url.port
        with socket.create_connection(address, 30) as silent:
            assert silent.recv(1) == b""
        with socket.create_connection(address, 30) as second:
            second.sendall(b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n")
            with http.client.HTTPResponse(second) as response:
                response.begin()
                response.read()
            second.sendall(b"GET /hea")
            assert second.recv(100).startswith(b"HTTP/1.1 408")
