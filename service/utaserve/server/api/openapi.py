"""The OpenAPI schema, from the table of tasks and the types that they name.

FastAPI cannot derive it, because bodies are parsed in the workers and not by the routes.
"""

import inspect
import json
from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema
from pydantic_core import core_schema

from utaserve import __version__
from utaserve.schema.export import MEDIA_TYPES, Exported
from utaserve.schema.files import Upload
from utaserve.schema.jobs import Job
from utaserve.server.api import descriptions
from utaserve.server.api.problems import MEDIA_TYPE, ProblemDetails
from utaserve.server.jobs.store import ID_PATTERN
from utaserve.tasks import TASKS, Task

Json = dict[str, Any]
References = dict[tuple[Any, JsonSchemaMode], Json]

_TEXT = {"type": "string"}
_FILE = {"type": "string", "format": "binary"}
_OK = {"type": "object", "properties": {"status": {"const": "ok"}}, "required": ["status"]}
_OPTIONAL_KEY: list[Json] = [{}, {"key": []}]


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
    references, schemas = _components([each for each in named if issubclass(each[0], BaseModel)])
    kinds = (task.result for task in tasks if task.can_be_job and task.result is not Exported)
    results = [references[kind, "serialization"] for kind in kinds]
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "utaserve",
            "version": __version__,
            "description": inspect.cleandoc(descriptions.SERVICE),
        },
        "security": _OPTIONAL_KEY,
        "paths": {
            **{f"/v1/{task.name}": {"post": _task(task, references)} for task in tasks},
            **_job_paths(references[Job, "serialization"], results),
            **_health_paths(),
        },
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "key": {"type": "http", "scheme": "bearer", "description": descriptions.KEY}
            },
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
    if task.can_be_job:
        parameters += [
            _parameter("Prefer", "header", descriptions.PREFER, _TEXT),
            _parameter("Idempotency-Key", "header", descriptions.IDEMPOTENCY_KEY, _TEXT),
        ]
        location = {"description": "The job's address.", "required": True, "schema": _TEXT}
        answers[202] = _answer("Stored as a job.", references[Job, "serialization"])
        answers[202]["headers"] = {"Location": location}
    errors = (400, 401, 408, 413, 415, 422, 431, 500, 503, 504)
    return {
        **_operation(task.name, "Learn and explain", task.summary, answers, errors),
        "parameters": parameters,
        "requestBody": {"required": True, "content": content},
    }


def _job_paths(job: Json, results: list[Json]) -> Json:
    job_id = _parameter("id", "path", "The job's id.", {**_TEXT, "pattern": ID_PATTERN})
    errors = (401, 404, 503)
    status = {200: _answer("The job.", job)}
    result = {200: _answer("What the route would have answered.", {"anyOf": results})}
    result[200]["content"] |= _file_answer()["content"]
    removed = {204: {"description": "The job is gone."}}
    return {
        "/v1/jobs/{id}": {
            "parameters": [job_id],
            "get": _operation("get_job", "Jobs", "Read a job's status", status, errors),
            "delete": _operation("delete_job", "Jobs", "Stop and remove a job", removed, errors),
        },
        "/v1/jobs/{id}/result": {
            "parameters": [job_id],
            "get": _operation(
                "get_job_result", "Jobs", "Fetch its result", result, (*errors, 409, 422, 500, 504)
            ),
        },
    }


def _health_paths() -> Json:
    well = {200: _answer("Yes.", _OK)}
    figures = {200: _answer("In Prometheus's text format.", _TEXT, "text/plain")}
    alive = _operation("healthz", "Operation", "Is the service alive?", well, ())
    ready = _operation("readyz", "Operation", "Are the workers warm?", well, (503,))
    return {
        "/healthz": {"get": {**alive, "security": []}},
        "/readyz": {"get": {**ready, "security": []}},
        "/metrics": {"get": _operation("metrics", "Operation", "Read metrics", figures, (401,))},
    }


def _operation(
    name: str, tag: str, summary: str, answers: dict[int, Json], errors: Iterable[int]
) -> Json:
    problem = {"$ref": f"#/components/schemas/{ProblemDetails.__name__}"}
    refusals = {
        status: _answer(descriptions.ERRORS[status], problem, MEDIA_TYPE) for status in errors
    }
    return {
        "operationId": name,
        "tags": [tag],
        "summary": summary,
        "description": " ".join(descriptions.OPERATIONS[name].split()),
        "responses": {str(status): each for status, each in sorted((answers | refusals).items())},
    }


def _answer(description: str, body: Json, media_type: str = "application/json") -> Json:
    return {"description": description, "content": {media_type: {"schema": body}}}


def _file_answer() -> Json:
    media_types = [each.partition(";")[0] for each in MEDIA_TYPES.values()]
    headers = descriptions.FILE_HEADERS.items()
    return {
        "description": "The file.",
        "content": {each: {"schema": _FILE} for each in media_types},
        "headers": {name: {"description": text, "schema": _TEXT} for name, text in headers},
    }


def _parameter(name: str, place: str, description: str, value: Json) -> Json:
    named = {"name": name, "in": place, "required": place == "path"}
    return {**named, "description": description, "schema": value}


def _query_parameters(record: type[BaseModel]) -> list[Json]:
    parameters, fields = [], _fields_of(record)
    for name, value in fields["properties"].items():
        description = value.pop("description")
        # A query string cannot express null, so the parameter is left out instead.
        value = value["anyOf"][0] if "anyOf" in value else value
        parameter = _parameter(name, "query", description, value)
        parameters.append({**parameter, "required": name in fields.get("required", ())})
    return parameters


def _components(
    models: Sequence[tuple[type[BaseModel], JsonSchemaMode]],
) -> tuple[References, Json]:
    """Return a `$ref` for each model, and the schemas of all the types that the models use."""
    references, definitions = models_json_schema(
        models, ref_template="#/components/schemas/{model}", schema_generator=_Generator
    )
    # Generators name a class after its title. Pydantic gives a type that is read in one form and
    # written in another two schemas, such as `Model-Input` and `Model-Output`, with one title.
    schemas = {
        name: {**each, "title": name.replace("-", "")}
        for name, each in definitions["$defs"].items()
    }
    return references, schemas


def _fields_of(model: type[BaseModel]) -> Json:
    """Return the JSON schema of a model that refers to no other model."""
    return model.model_json_schema(schema_generator=_Generator)


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        """Leave out the titles of fields, which would only repeat their names."""
        return False

    def model_fields_schema(self, schema: core_schema.ModelFieldsSchema) -> Json:
        return _with_defaults_in_words(super().model_fields_schema(schema))

    def typed_dict_schema(self, schema: core_schema.TypedDictSchema) -> Json:
        return _with_defaults_in_words(super().typed_dict_schema(schema))

    def dataclass_args_schema(self, schema: core_schema.DataclassArgsSchema) -> Json:
        return _with_defaults_in_words(super().dataclass_args_schema(schema))


def _with_defaults_in_words(record: Json) -> Json:
    """Move each field's default into its description.

    `openapi-typescript` would otherwise make every field that has a `default` required.
    """
    for field in record["properties"].values():
        default, description = field.pop("default", None), field.get("description", "")
        if default is not None and "default" not in description.lower():
            field["description"] = f"{description} Default: `{json.dumps(default)}`.".lstrip()
    return record
