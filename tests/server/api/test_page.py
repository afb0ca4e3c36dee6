"""The page's files over HTTP. These tests need no browser."""

import json
import re

import pytest

from tests.servers import ROOT

WEB = ROOT / "service" / "utaserve" / "server" / "page"


def test_the_policy_allows_nothing_inline_and_nothing_from_elsewhere(server):
    answer = server.client.get("/")
    assert answer.headers["content-type"] == "text/html; charset=utf-8"
    rules = dict(r.split(" ", 1) for r in answer.headers["content-security-policy"].split("; "))
    assert rules.pop("require-trusted-types-for") == "'script'"
    assert rules["default-src"] == rules["base-uri"] == rules["frame-ancestors"] == "'none'"
    assert set(rules.values()) == {"'none'", "'self'"}


def test_every_file_is_served_as_it_is(server):
    for path in filter(lambda path: path.suffix not in ("", ".sh"), WEB.rglob("*")):
        answer = server.client.get(f"/web/{path.relative_to(WEB).as_posix()}")
        assert answer.content == path.read_bytes()
        assert answer.headers["x-content-type-options"] == "nosniff"
        assert answer.headers["content-type"].startswith("text/javascript") == (
            path.suffix == ".js"
        )


def test_an_unchanged_file_is_not_sent_again(server):
    headers = server.client.get("/").headers
    assert headers["cache-control"] == "no-cache"
    known = {"If-None-Match": headers["etag"]}
    assert server.client.get("/", headers=known).status_code == 304
    assert server.client.get("/web/icon.svg", headers=known).status_code == 200


@pytest.mark.parametrize("name", ["absent.js", "scripts", "%2e%2e/page.py", "%00"])
def test_any_other_path_is_not_found(server, name):
    answer = server.client.get(f"/web/{name}")
    assert (answer.status_code, answer.json()["code"]) == (404, "not_found")


def test_the_scripts_import_downwards_only():
    layers = ["views", "widgets", "state", "service"]
    imports = {
        (script.parent.name, target)
        for script in WEB.glob("scripts/*/*.js")
        for target in re.findall(r'from "\.\./(\w+)/', script.read_text(encoding="utf-8"))
    }
    assert imports
    assert [pair for pair in imports if layers.index(pair[0]) > layers.index(pair[1])] == []


def test_the_pages_example_is_the_holiday_table(server):
    table = server.client.get("/web/holiday.csv").content
    read = server.client.post("/v1/import", content=table).json()["problem"]
    example = json.loads((ROOT / "examples" / "holiday.json").read_text(encoding="utf-8"))

    def criteria(problem):
        return [(c["id"], c.get("direction", "max"), c["unit"]) for c in problem["criteria"]]

    assert read["alternatives"] == example["alternatives"]
    assert criteria(read) == criteria(example)
