"""What the tests of a running service have in common."""

import contextlib
import http.client
import json
from urllib.parse import urlsplit

from prometheus_client.parser import text_string_to_metric_families

from tests.servers import wait_until

LATER = {"Prefer": "respond-async"}


def problem(response, status, code):
    """The error in an answer, which has to be whole."""
    assert response.headers["content-type"] == "application/problem+json", response.text
    error = response.json()
    assert (response.status_code, error["status"], error["code"]) == (status, status, code), error
    assert error["title"]
    assert error["detail"]
    assert error["request_id"] == response.headers["x-request-id"]
    assert status != 503 or int(response.headers["retry-after"]) > 0
    return error


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def connect(server):
    """A connection of one's own, to send on now and read from later, or never."""
    return contextlib.closing(http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=60))


@contextlib.contextmanager
def sent(server, body, route="stunt"):
    with connect(server) as connection:
        connection.request("POST", f"/v1/{route}", json.dumps(body))
        yield connection


def answer(connection):
    response = connection.getresponse()
    return response.status, json.loads(response.read())


def submit(server, body, route="stunt", **headers):
    """The address of a new job."""
    response = server.client.post(f"/v1/{route}", json=body, headers=LATER | headers)
    assert response.status_code == 202, response.text
    return response.headers["location"]


def finished(server, address):
    def has_ended():
        job = server.client.get(address).json()
        return job["status"] in ("succeeded", "failed") and job

    return wait_until(has_ended)
