"""The routes under `/v1/jobs`."""

import re
from dataclasses import dataclass

from starlette.responses import Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from utaserve.schema.jobs import Job
from utaserve.server.api.bodies import BodyBudget
from utaserve.server.api.problems import HttpError
from utaserve.server.api.request_state import RequestState
from utaserve.server.jobs import store
from utaserve.server.jobs.database import StoreClient

_NOT_FOUND = (
    "There is no such job. It may have been deleted, have expired, or belong to another key."
)


def job_routes(client: StoreClient, bodies: BodyBudget) -> list[Route]:
    return [
        Route("/v1/jobs/{id}", _JobEndpoint(client), methods=["GET", "DELETE"]),
        Route("/v1/jobs/{id}/result", _ResultEndpoint(client, bodies), methods=["GET"]),
    ]


def wants_job(scope: Scope) -> bool:
    """Check whether the request's `Prefer` header asks for `respond-async` (RFC 7240)."""
    return any(
        preference.partition(b";")[0].strip().lower() == b"respond-async"
        for name, value in scope["headers"]
        if name == b"prefer"
        for preference in value.split(b",")
    )


def accepted(job: Job, root_path: str) -> Response:
    """Build the 202 response for a job that was stored."""
    headers = {"Location": f"{root_path}/v1/jobs/{job.id}", "Preference-Applied": "respond-async"}
    return Response(job.model_dump_json(), 202, headers, "application/json")


@dataclass(frozen=True)
class _JobEndpoint:
    client: StoreClient

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] != "DELETE":
            job = (await _find(self.client, scope)).job
            headers = {"Cache-Control": "no-store"}
            response = Response(job.model_dump_json(), 200, headers, "application/json")
        elif await self.client.run(store.remove, RequestState.of(scope).owner, _job_id(scope)):
            response = Response(status_code=204)
        else:
            raise HttpError("not_found", _NOT_FOUND)
        await response(scope, receive, send)


@dataclass(frozen=True)
class _ResultEndpoint:
    client: StoreClient
    bodies: BodyBudget

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        job, failure, result_bytes, file_headers = await _find(self.client, scope)
        if failure:
            await RequestState.of(scope).error_response(failure)(scope, receive, send)
            return
        if job.status != "succeeded":
            raise HttpError(
                "job_not_finished", f"The job is {job.status}. Ask again when it has finished."
            )
        with self.bodies.transfer() as transfer:
            transfer.reserve(result_bytes)
            result = await self.client.run(store.read_result, job.id)
            if result is None:
                raise HttpError("not_found", _NOT_FOUND)
            await transfer.write(result, file_headers or {"Content-Type": "application/json"}, send)


async def _find(client: StoreClient, scope: Scope) -> store.StoredJob:
    stored = await client.run(store.find, RequestState.of(scope).owner, _job_id(scope))
    if stored is None:
        raise HttpError("not_found", _NOT_FOUND)
    return stored


def _job_id(scope: Scope) -> str:
    job_id: str = scope["path_params"]["id"]
    if not re.fullmatch(store.ID_PATTERN, job_id):
        raise HttpError("not_found", _NOT_FOUND)
    return job_id
