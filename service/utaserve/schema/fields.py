"""The base class and the field types that all requests and results share."""

from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    GetPydanticSchema,
    WithJsonSchema,
)
from pydantic_core import CoreSchema, core_schema

LARGEST_NUMBER = 1e300
"""The largest absolute value of a number, so that two can be subtracted without overflow."""

T = TypeVar("T")


class Record(BaseModel):
    """The base of all requests and results. Its settings also apply to the typed dicts in them."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, serialize_by_alias=True
    )


OrAbsent = Annotated[T | None, Field(exclude_if=lambda value: value is None)]
"""A field that is left out of the JSON where it does not apply."""

ListOf = Annotated[list[T], Field(fail_fast=True)]
"""A list whose validation stops at the first bad item, since it may have a million of them."""
OneOrMore = Annotated[ListOf[T], Field(min_length=1)]
TwoOrMore = Annotated[ListOf[T], Field(min_length=2)]
Two = Annotated[list[T], Field(min_length=2, max_length=2)]


class _Unchecked:
    """Marks large output as not to be validated, without the copy that `SkipValidation` makes."""

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        written_as: Any = handler(source)
        return core_schema.any_schema(serialization=written_as)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> Any:
        return handler(schema["serialization"])


Unchecked = Annotated[T, _Unchecked()]


def shown_as(record: type[Record]) -> GetPydanticSchema:
    """Mark output that is kept as plain data for speed, but is documented as `record`."""
    # Pydantic writes a `$ref` only for a schema that is nested in another.
    nested = core_schema.chain_schema([record.__pydantic_core_schema__])
    return GetPydanticSchema(lambda *_: core_schema.any_schema(), lambda _, show: show(nested))


def lower_case(word: object) -> object:
    return word.lower() if isinstance(word, str) else word


ANY_CASE = BeforeValidator(lower_case)


def _refuse_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Give a number, not true or false.")
    return value


NOT_BOOLEAN = BeforeValidator(_refuse_boolean)


def _id_schema(*_: Any) -> core_schema.CoreSchema:
    # This union runs in Pydantic's core, since a Python validator would be slow for 250,000 ids.
    digits = core_schema.no_info_after_validator_function(str, core_schema.int_schema(strict=True))
    return core_schema.union_schema(
        [core_schema.str_schema(strict=True), digits],
        mode="left_to_right",
        custom_error_type="id_type",
        custom_error_message="Give text or a whole number",
        serialization=core_schema.simple_ser_schema("str"),
    )


Id = Annotated[
    str,
    GetPydanticSchema(_id_schema),
    WithJsonSchema({"type": ["string", "integer"]}, mode="validation"),
    WithJsonSchema({"type": "string"}, mode="serialization"),
]
Number = Annotated[float, Field(strict=True, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Interval = Two[Number]
