"""A store that the first release wrote, with one job in each state, still serves."""

import sqlite3
from contextlib import closing
from pathlib import Path

from tests.server.calls import LATER, finished, problem
from tests.servers import Server

BODY = (
    b'{"criteria":[{"id":"size"}],"alternatives":[{"id":"a","performances":[2]},'
    b'{"id":"b","performances":[1]}],"method":{"name":"uta","pieces":1}}'
)


def test_its_jobs_keep_their_owner_their_keys_and_their_results(tmp_path):
    with closing(sqlite3.connect(tmp_path / "jobs.db")) as sample:
        sample.executescript(Path(__file__).with_name("store_0.1.0.sql").read_text())
        ids = dict(sample.execute("SELECT status, id FROM utaserve_jobs"))
        # The sample's lease has to lie in the past, whatever this machine's clock says.
        sample.executescript("UPDATE utaserve_jobs SET leased_until = 0 WHERE status = 'running'")
    url = f"sqlite:///{tmp_path}/jobs.db"
    with Server(database_url=url, api_keys="sample-key", job_retention_seconds=1e9) as server:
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
