"""Clients that are generated from the schema, in Python and in TypeScript."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.servers import skip_or_fail
from utaserve.schema import examples
from utaserve.server.api.openapi import schema_text
from utaserve.tasks import TASKS

# `make test` installs them apart, since their requirements clash with ours.
GENERATORS = Path(sys.prefix) / "generators"
FOLDERS = [GENERATORS / "bin", GENERATORS / "node_modules/.bin", os.environ["PATH"]]

CALLS = """
import json, sys, time
from client import Client, models
from client.api.jobs import get_job, get_job_result
from client.api.learn_and_explain import evaluate, fit

client, request = Client(sys.argv[1], httpx_args={"trust_env": False}), json.loads(sys.argv[2])
problem = models.ProblemInput.from_dict(request)
result = fit.sync(client=client, body=problem)
print(*(row.id for row in result.ranking))

again = {"model": result.model.to_dict(), "alternatives": request["alternatives"]}
evaluation = evaluate.sync(client=client, body=models.EvaluateRequest.from_dict(again))
print(*(row.id for row in evaluation.ranking))

job = fit.sync(client=client, body=problem, prefer="respond-async")
while get_job.sync(job.id, client=client).status in ("queued", "running"):
    time.sleep(0.1)
print(*(row.id for row in get_job_result.sync(job.id, client=client).ranking))

problem.criteria = []
print(fit.sync(client=client, body=problem).code)
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "openapi.json").write_text(schema_text())

    def command(program, *arguments):
        path = shutil.which(program, path=os.pathsep.join(map(str, FOLDERS)))
        if not path:
            skip_or_fail(f"{program} is not installed (`make test` does that, given npm)")
        how = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        done = subprocess.run([path, *arguments], text=True, timeout=600, **how)
        assert done.returncode == 0, done.stdout[-6000:]
        return done.stdout

    return command


def test_the_python_client_has_every_type_and_makes_real_calls(run, server, tmp_path):
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    options = "--path openapi.json --config config.json --meta none --output-path client"
    report = run("openapi-python-client", "generate", *options.split())
    # It knows only some media types of files, which is its own limit.
    findings = re.split(r"^(?=WARNING|ERROR|Unable)", report, flags=re.MULTILINE)[1:]
    assert [each for each in findings if "Unsupported content" not in each] == []
    ranking = server.client.post("/v1/fit", json=examples.RANKING).json()["ranking"]
    printed = run(sys.executable, "-c", CALLS, server.url, json.dumps(examples.RANKING))
    assert printed.splitlines() == [" ".join(row["id"] for row in ranking)] * 3 + ["invalid_input"]


def test_the_typescript_types_take_every_example_in_strict_mode(run, tmp_path):
    run("openapi-typescript", "openapi.json", "--output", "schema.ts")
    body = '["post"]["requestBody"]["content"]["application/json"]'
    lines = [
        'import type { paths } from "./schema";',
        "// @ts-expect-error: The types must also refuse something.",
        f'({{ criteria: "price" }}) satisfies paths["/v1/fit"]{body};',
        *(
            f'({json.dumps(example)}) satisfies paths["/v1/{name}"]{body};'
            for name, task in TASKS.items()
            for example in task.examples.values()
            if not isinstance(example, str)
        ),
    ]
    (tmp_path / "requests.ts").write_text("\n".join(lines))
    assert run("tsc", "--strict", "--noEmit", "--lib", "es2020", "requests.ts") == ""
