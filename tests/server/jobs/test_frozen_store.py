"""A store of each revision, with one job in each state, still serves."""

import asyncio
import sqlite3
from contextlib import asynccontextmanager, closing
from pathlib import Path

import httpx
import pytest

from tests.server.backends import psycopg
from tests.server.calls import LATER, problem
from utaserve.schema.context import Limits
from utaserve.server.api.app import create_app
from utaserve.server.api.metrics import Metrics
from utaserve.server.api.routes import Api
from utaserve.server.jobs import database
from utaserve.server.jobs.service import Jobs
from utaserve.server.settings import Settings
from utaserve.server.workers.messages import WorkerConfig
from utaserve.server.workers.pool import Pool

BODY = (
    b'{"criteria":[{"id":"size"}],"alternatives":[{"id":"a","performances":[2]},'
    b'{"id":"b","performances":[1]}],"method":{"name":"uta","pieces":1}}'
)
SAMPLES = sorted(Path(__file__).with_name("samples").glob("*.sql"))


def test_every_revision_has_a_sample_of_each_database():
    versions = Path(database.__file__).with_name("migrations") / "versions"
    revisions = sorted(path.name[:4] for path in versions.glob("*.py"))
    names = [f"{each}.{kind}" for each in revisions for kind in ("postgresql", "sqlite")]
    assert [sample.stem for sample in SAMPLES] == names


@pytest.fixture(scope="module")
def loop_and_pool():
    """Share the workers among the six services, since starting them is most of their cost."""
    with asyncio.Runner() as loop:
        yield loop, (pool := Pool(2, WorkerConfig(Limits())))
        loop.run(pool.aclose())


@asynccontextmanager
async def client_of(settings, pool):
    jobs = Jobs(settings, pool)
    transport = httpx.ASGITransport(create_app(Api(settings, pool, jobs, Metrics({}))))
    async with (
        jobs.running(),
        httpx.AsyncClient(transport=transport, base_url="http://a") as client,
    ):
        yield client


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.stem)
def test_its_jobs_keep_their_owner_their_keys_and_their_results(
    sample, tmp_path, request, loop_and_pool
):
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
    settings = Settings(database_url=url, api_keys="sample-key", job_retention_seconds=1e9)
    loop, pool = loop_and_pool

    async def check():
        async with asyncio.timeout(120), client_of(settings, pool) as client:
            client.headers["Authorization"] = "Bearer sample-key"
            for status in ("succeeded", "running", "queued"):
                headers = {**LATER, "Idempotency-Key": status}
                again = await client.post("/v1/fit", content=BODY, headers=headers)
                assert again.json()["id"] == ids[status]
                while (
                    result := await client.get(f"/v1/jobs/{ids[status]}/result")
                ).status_code == 409:
                    await asyncio.sleep(0.1)
                assert [row["id"] for row in result.json()["ranking"]] == ["a", "b"]
            error = problem(await client.get(f"/v1/jobs/{ids['failed']}/result"), 422, "cycle")
            assert error["errors"][0]["pointer"] == "/statements/0"

    loop.run(check())
