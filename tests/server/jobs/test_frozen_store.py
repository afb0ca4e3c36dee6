"""A store of each revision, with one job in each state, still serves."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.server.backends import psycopg
from tests.server.calls import LATER, finished, problem
from tests.servers import Server
from utaserve.server.jobs import database

BODY = (
    b'{"criteria":[{"id":"size"}],"alternatives":[{"id":"a","performances":[2]},'
    b'{"id":"b","performances":[1]}],"method":{"name":"uta","pieces":1}}'
)
# Six services would otherwise each warm up on every route.
COLD = (
    sys.executable,
    "-c",
    "from utaserve import tasks; tasks.warm_ups = tuple\nfrom utaserve.cli import main; main()",
)
SAMPLES = sorted(Path(__file__).with_name("samples").glob("*.sql"))


def test_every_revision_has_a_sample_of_each_database():
    versions = Path(database.__file__).with_name("migrations") / "versions"
    revisions = sorted(path.name[:4] for path in versions.glob("*.py"))
    names = [f"{each}.{kind}" for each in revisions for kind in ("postgresql", "sqlite")]
    assert [sample.stem for sample in SAMPLES] == names


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.stem)
def test_its_jobs_keep_their_owner_their_keys_and_their_results(sample, tmp_path, request):
    # The sample's lease has to lie in the past, whatever this machine's clock says.
    script = f"{sample.read_text()} UPDATE utaserve_jobs SET leased_until = 0 WHERE lease <> '';"
    if "sqlite" in sample.name:
        url, connection = f"sqlite:///{tmp_path}/jobs.db", sqlite3.connect(tmp_path / "jobs.db")
        connection.executescript(script)
    else:
        url = request.getfixturevalue("postgresql").new_database()
        connection = psycopg.connect(url, autocommit=True)
        connection.execute(script)
    with closing(connection):
        ids = dict(connection.execute("SELECT status, id FROM utaserve_jobs").fetchall())
    settings = {"database_url": url, "api_keys": "sample-key", "job_retention_seconds": 1e9}
    with Server(command=COLD, **settings) as server:
        server.client.headers["Authorization"] = "Bearer sample-key"
        for status in ("succeeded", "running", "queued"):
            headers = {**LATER, "Idempotency-Key": status}
            again = server.client.post("/v1/fit", content=BODY, headers=headers)
            assert again.json()["id"] == ids[status]
            finished(server, again.headers["location"])
            ranking = server.client.get(f"/v1/jobs/{ids[status]}/result").json()["ranking"]
            assert [row["id"] for row in ranking] == ["a", "b"]
        error = problem(server.client.get(f"/v1/jobs/{ids['failed']}/result"), 422, "cycle")
        assert error["errors"][0]["pointer"] == "/statements/0"
