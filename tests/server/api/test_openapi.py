import json
import subprocess
import sys

import jsonschema
import pytest

from tests.server.calls import LATER, finished
from tests.servers import ROOT
from utaserve.schema import examples
from utaserve.server.api.openapi import schema_text
from utaserve.tasks import TASKS

TEXT = schema_text()
SCHEMA = json.loads(TEXT)
EXAMPLES = [
    pytest.param(path, media_type, example["value"], id=f"{path} {name}")
    for path, operations in SCHEMA["paths"].items()
    if "post" in operations
    for media_type, content in operations["post"]["requestBody"]["content"].items()
    for name, example in content.get("examples", {}).items()
]


def validate(document, content):
    jsonschema.validate(document, {**content["schema"], "components": SCHEMA["components"]})


def test_the_committed_schema_has_not_drifted():
    is_current = (ROOT / "openapi/openapi.json").read_text() == TEXT
    assert is_current, "Run `make openapi`, and commit the result."


def test_the_service_serves_that_schema(server):
    assert server.client.get("/openapi.json").json() == SCHEMA


def test_every_task_has_an_example_and_every_type_a_description():
    assert {example.values[0] for example in EXAMPLES} == {f"/v1/{name}" for name in TASKS}
    types = SCHEMA["components"]["schemas"]
    assert [name for name, each in types.items() if not each.get("description")] == []


def keywords(part):
    """Of a schema and all within it. The names of properties are not keywords."""
    if isinstance(part, list):
        for each in part:
            yield from keywords(each)
    elif isinstance(part, dict):
        for name, value in part.items():
            yield name
            yield from keywords(list(value.values()) if name == "properties" else value)


def test_no_two_types_share_a_title_and_no_field_has_a_default():
    types = list(SCHEMA["components"]["schemas"].values())
    assert len({each["title"].lower() for each in types}) == len(types)
    assert "default" not in set(keywords(types))
    explain = SCHEMA["components"]["schemas"]["EvaluateRequest"]["properties"]["explain"]
    assert explain["description"].endswith("Default: `false`.")


@pytest.mark.parametrize(("path", "media_type", "example"), EXAMPLES)
def test_each_example_works_and_fits_the_schema(server, path, media_type, example):
    operation = SCHEMA["paths"][path]["post"]
    validate(example, operation["requestBody"]["content"][media_type])
    body = example if isinstance(example, str) else json.dumps(example)
    address = f"{path}?{TASKS[path.removeprefix('/v1/')].example_query}"
    response = server.client.post(address, content=body, headers={"Content-Type": media_type})
    assert response.status_code == 200, response.text
    answered = response.headers["content-type"].partition(";")[0]
    document = response.json() if answered == "application/json" else response.text
    validate(document, operation["responses"]["200"]["content"][answered])


def test_a_jobs_answers_fit_the_schema(server):
    def fits(response, path, method):
        answers = SCHEMA["paths"][path][method]["responses"][str(response.status_code)]
        validate(response.json(), answers["content"][response.headers["content-type"]])
        return response.status_code

    cyclic = {**examples.CONTRADICTORY, "options": {"include": ["weights"]}}
    for route, body, status in [("fit", examples.SORTING, 200), ("robustness", cyclic, 422)]:
        accepted = server.client.post(f"/v1/{route}", json=body, headers=LATER)
        assert fits(accepted, f"/v1/{route}", "post") == 202
        address = accepted.headers["location"]
        finished(server, address)
        assert fits(server.client.get(address), "/v1/jobs/{id}", "get") == 200
        result = server.client.get(f"{address}/result")
        assert fits(result, "/v1/jobs/{id}/result", "get") == status


def test_generated_requests_get_no_500_and_answers_that_fit_the_schema(server, tmp_path):
    checks = ["status_code", "content_type", "response_headers", "response_schema"]
    options = {
        "--checks": ",".join(["not_a_server_error", *(f"{each}_conformance" for each in checks)]),
        "--phases": "examples,fuzzing",
        "--max-examples": "8",
        "--seed": "1",
        "--generation-database": "none",
        "--suppress-health-check": "all",
        "--request-timeout": "60",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
    command += [f"{name}={value}" for name, value in options.items()]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
    assert " passed" in run.stdout
