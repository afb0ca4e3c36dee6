"""A service that is set up for production: keys, CORS and JSON logs."""

import json

import pytest

from tests.server.calls import LATER, answer, connect, problem, submit
from tests.server.stunts import STUNTS
from tests.servers import Server

ORIGIN = "https://app.example.com"
FIRST, SECOND = ({"Authorization": f"Bearer {key}"} for key in ("sesame-1", "sesame-2"))


@pytest.fixture(scope="module")
def guarded():
    settings = {"api_keys": "sesame-1, sesame-2", "cors_origins": ORIGIN, "log_format": "json"}
    with Server(command=STUNTS, **settings) as running:
        yield running


@pytest.mark.parametrize(
    "given", ["", "Bearer", "Bearer sesame", "Bearer sesame-11", "Basic sesame-1", "sesame-1"]
)
@pytest.mark.parametrize("path", ["/v1/stunt", "/v1/jobs/" + "0" * 32, "/metrics"])
def test_a_request_without_a_valid_key_is_refused(guarded, path, given):
    response = guarded.client.post(path, json={}, headers={"Authorization": given})
    problem(response, 401, "unauthorized")
    assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("given", ["Bearer sesame-1", "bearer  sesame-2"])
def test_each_key_is_accepted(guarded, given):
    assert guarded.client.post("/v1/stunt", json={}, headers={"Authorization": given}).is_success


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/docs", "/openapi.json", "/"])
def test_what_holds_no_data_stays_open(guarded, path):
    assert guarded.client.get(path).status_code == 200


def test_the_key_is_checked_before_the_body_is_read(guarded):
    with connect(guarded) as connection:
        connection.request("POST", "/v1/stunt", headers={"Content-Length": "1000"})
        assert answer(connection)[0] == 401


def test_a_key_sees_its_own_jobs_only(guarded):
    same = {"Idempotency-Key": "1"}
    address = submit(guarded, {}, **FIRST, **same)
    for method, path in [("GET", address), ("GET", f"{address}/result"), ("DELETE", address)]:
        problem(guarded.client.request(method, path, headers=SECOND), 404, "not_found")
    assert submit(guarded, {}, **SECOND, **same) != address
    assert guarded.client.get(address, headers=FIRST).status_code == 200


def test_the_log_is_json_and_neither_it_nor_the_store_holds_a_key(guarded):
    guarded.client.post("/v1/stunt", json={"act": "panic"}, headers=FIRST)
    response = guarded.client.post("/v1/stunt", json={}, headers=FIRST | LATER)
    guarded.wait_for_log(response.headers["x-request-id"])
    entries = [json.loads(line) for line in guarded.log().splitlines()]
    assert {"request_id": response.headers["x-request-id"], "status": 202} in [
        {name: entry.get(name) for name in ("request_id", "status")} for entry in entries
    ]
    assert not any(b"sesame" in path.read_bytes() for path in guarded.folder.iterdir())


def test_a_listed_origin_may_call_and_read_errors(guarded):
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "prefer"}
    preflight = guarded.client.options("/v1/stunt", headers={"Origin": ORIGIN, **asking})
    refusal = guarded.client.post("/v1/stunt", headers={"Origin": ORIGIN})
    assert (preflight.status_code, refusal.status_code) == (200, 401)
    assert refusal.headers["access-control-allow-origin"] == ORIGIN
    assert "Location" in refusal.headers["access-control-expose-headers"]
    stranger = {"Origin": "https://other.example.com", **asking}
    problem(guarded.client.options("/v1/stunt", headers=stranger), 403, "origin_not_allowed")
