"""JSON schemas of our types, in the form that client generators need."""

import json
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema
from pydantic_core import core_schema

Json = dict[str, Any]
References = dict[tuple[Any, JsonSchemaMode], Json]


def components(models: Sequence[tuple[type[BaseModel], JsonSchemaMode]]) -> tuple[References, Json]:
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


def fields_of(model: type[BaseModel]) -> Json:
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
