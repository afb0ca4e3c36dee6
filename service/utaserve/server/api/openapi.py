"""The OpenAPI schema, from the table of tasks and the types that they name.

FastAPI cannot derive it, because bodies are parsed in the workers and not by the routes.
"""

import json
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema

from utaserve import __version__
from utaserve.schema.export import MEDIA_TYPES, Exported
from utaserve.schema.files import Upload
from utaserve.schema.jobs import Job
from utaserve.server.api.problems import MEDIA_TYPE, ProblemDetails
from utaserve.server.errors import CODES
from utaserve.server.jobs.store import ID_PATTERN
from utaserve.tasks import TASKS, Task

Json = dict[str, Any]
References = dict[tuple[Any, JsonSchemaMode], Json]

_TEXT = {"type": "string"}
_FILE = {"type": "string", "format": "binary"}
_OK = {"type": "object", "properties": {"status": {"const": "ok"}}, "required": ["status"]}
_SERVICE = """\
Learns a value function from statements of preference (UTA, UTA-poly, UTA-splines,
and UTADIS for sorting), and ranks alternatives with it.

The service keeps no models. `/v1/fit` returns a small document that you store, and send back
to `/v1/evaluate`, `/v1/compare` or `/v1/plot`. Every error is `application/problem+json` with
a stable `code`, and every answer has an `X-Request-ID` that the log repeats.
The data in the examples is made up."""
_KEY = "Needed only where the server sets UTASERVE_API_KEYS."
_JOB_HEADERS = {
    "Prefer": "`respond-async` checks the request, stores it as a job, and answers 202.",
    "Idempotency-Key": "With `respond-async`: the same key and body give the same job.",
}
_FILE_HEADERS = {
    "Content-Disposition": "`attachment`, with a file name.",
    "Export-Notes": "What the format could not hold, if anything.",
}
_OPERATIONS = {name: task.description for name, task in TASKS.items()} | {
    "get_job": "Read a job's status. A job is seen only with the key that sent it. Finished jobs "
    "expire.",
    "delete_job": "Stop and remove a job. A running job's process is killed. The job and its "
    "result are then gone.",
    "get_job_result": "Fetch a job's result. Returns what the route would have returned, or "
    "its error if the job failed.",
    "healthz": "Check that the service is alive. Answers as long as the process serves.",
    "readyz": "Check that the workers are ready. Answers 200 with or without the job store.",
    "metrics": "Read metrics. They cover requests, latency, the queue, solvers, workers and jobs.",
}
"""The description of each operation, of which the first sentence is its summary."""


def schema_text() -> str:
    """Return the schema as the text that `utaserve openapi` prints."""
    return json.dumps(schema(), indent=2) + "\n"


def schema() -> Json:
    tasks = TASKS.values()
    named: list[tuple[Any, JsonSchemaMode]] = [
        *((task.request, "validation") for task in tasks),
        *((task.result, "serialization") for task in tasks),
        (Job, "serialization"),
        (ProblemDetails, "serialization"),
    ]
    references, definitions = models_json_schema(
        [each for each in named if issubclass(each[0], BaseModel)],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Generator,
    )
    # Generators name a class after its title. Pydantic gives a type that is read in one form and
    # written in another two schemas, such as `Model-Input` and `Model-Output`, with one title.
    for name, each in definitions["$defs"].items():
        each["title"] = name.replace("-", "")
        _put_defaults_in_words(each)
    kinds = (task.result for task in tasks if task.checks and task.result is not Exported)
    results = [references[kind, "serialization"] for kind in kinds]
    return {
        "openapi": "3.1.0",
        "info": {"title": "utaserve", "version": __version__, "description": _SERVICE},
        "security": [{}, {"key": []}],  # The empty choice makes the key optional.
        "paths": {
            **{f"/v1/{task.name}": {"post": _task(task, references)} for task in tasks},
            **_other_paths(references[Job, "serialization"], results),
        },
        "components": {
            "schemas": definitions["$defs"],
            "securitySchemes": {"key": {"type": "http", "scheme": "bearer", "description": _KEY}},
        },
    }


def _task(task: Task, references: References) -> Json:
    examples = {name: {"value": value} for name, value in task.examples.items()}
    answer = references.get((task.result, "serialization"), _TEXT)
    answers = {200: _answer("The answer.", answer, task.media_type)}
    if task.result is Exported:
        answers[200] = _file_answer()
    parameters = _query_parameters(task.query) if task.query else []
    if task.request is Upload:
        files = {"type": "object", "properties": {"files": {"type": "array", "items": _FILE}}}
        content = {
            "text/csv": {"schema": _TEXT, "examples": examples},
            "application/octet-stream": {"schema": _FILE},
            "multipart/form-data": {"schema": files},
        }
    else:
        body = references[task.request, "validation"]
        content = {"application/json": {"schema": body, "examples": examples}}
    if task.checks:
        parameters += [_parameter(name, "header", _JOB_HEADERS[name]) for name in _JOB_HEADERS]
        location = {"description": "The job's address.", "required": True, "schema": _TEXT}
        answers[202] = _answer("Stored as a job.", references[Job, "serialization"])
        answers[202]["headers"] = {"Location": location}
    errors = (400, 401, 408, 413, 415, 422, 431, 500, 503, 504)
    return {
        **_operation(task.name, "Learn and explain", answers, errors),
        "parameters": parameters,
        "requestBody": {"required": True, "content": content},
    }


def _other_paths(job: Json, results: list[Json]) -> Json:
    job_id = [_parameter("id", "path", "The job's id.", {**_TEXT, "pattern": ID_PATTERN})]
    errors = (401, 404, 503)
    result = {200: _answer("What the route would have answered.", {"anyOf": results})}
    result[200]["content"] |= _file_answer()["content"]
    well = {200: _answer("Yes.", _OK)}
    figures = {200: _answer("In Prometheus's text format.", _TEXT, "text/plain")}
    return {
        "/v1/jobs/{id}": {
            "parameters": job_id,
            "get": _operation("get_job", "Jobs", {200: _answer("The job.", job)}, errors),
            "delete": _operation("delete_job", "Jobs", {204: {"description": "Deleted."}}, errors),
        },
        "/v1/jobs/{id}/result": {
            "parameters": job_id,
            "get": _operation("get_job_result", "Jobs", result, (*errors, 409, 422, 500, 504)),
        },
        "/healthz": {"get": _operation("healthz", "Operation", well, ()) | {"security": []}},
        "/readyz": {"get": _operation("readyz", "Operation", well, (503,)) | {"security": []}},
        "/metrics": {"get": _operation("metrics", "Operation", figures, (401,))},
    }


def _operation(name: str, tag: str, answers: dict[int, Json], errors: Iterable[int]) -> Json:
    problem = {"$ref": f"#/components/schemas/{ProblemDetails.__name__}"}
    responses = dict(answers)
    for status in errors:
        codes = (f"`{code}`: {text}." for code, (own, text) in CODES.items() if own == status)
        responses[status] = _answer(" ".join(codes), problem, MEDIA_TYPE)
    summary, _, description = _OPERATIONS[name].partition(". ")
    return {
        "operationId": name,
        "tags": [tag],
        "summary": summary,
        "description": description,
        "responses": {str(status): each for status, each in sorted(responses.items())},
    }


def _answer(description: str, body: Json, media_type: str = "application/json") -> Json:
    return {"description": description, "content": {media_type: {"schema": body}}}


def _file_answer() -> Json:
    media_types = [each.partition(";")[0] for each in MEDIA_TYPES.values()]
    headers = _FILE_HEADERS.items()
    return {
        "description": "The file.",
        "content": {each: {"schema": _FILE} for each in media_types},
        "headers": {name: {"description": text, "schema": _TEXT} for name, text in headers},
    }


def _parameter(name: str, place: str, description: str, value: Json = _TEXT) -> Json:
    named = {"name": name, "in": place, "required": place == "path"}
    return {**named, "description": description, "schema": value}


def _query_parameters(record: type[BaseModel]) -> list[Json]:
    parameters, fields = [], record.model_json_schema(schema_generator=_Generator)
    _put_defaults_in_words(fields)
    for name, value in fields["properties"].items():
        description = value.pop("description")
        # A query string cannot express null, so the parameter is left out instead.
        value = value["anyOf"][0] if "anyOf" in value else value
        parameter = _parameter(name, "query", description, value)
        parameters.append({**parameter, "required": name in fields.get("required", ())})
    return parameters


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        """Leave out the titles of fields, which would only repeat their names."""
        return False


def _put_defaults_in_words(record: Json) -> None:
    """Move each field's default into its description.

    `openapi-typescript` would otherwise make every field that has a `default` required.
    """
    for field in record["properties"].values():
        default, description = field.pop("default", None), field.get("description", "")
        if default is not None and "default" not in description.lower():
            field["description"] = f"{description} Default: `{json.dumps(default)}`.".lstrip()
