"""A JSON Schema that accepts what the loader accepts, so that editors complete keys without false alarms."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from alm_lp.config import base, shapes
from alm_lp.config.meanings import meanings

_FORMS: dict[Any, JsonSchemaValue] = {
    base.read_number: {"type": ["number", "string"], "pattern": base.NUMBER_PATTERN},
    base.read_count: {"type": ["integer", "string"], "pattern": base.NUMBER_PATTERN.replace(r"%?\s*", "")},
    base.read_name: {"type": ["string", "integer"]},
}
_NO_PERCENT: JsonSchemaValue = {"not": {"type": "string", "pattern": "^[^eE]*[1-9].*%"}}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class _Generator(GenerateJsonSchema):
    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        function = schema["function"]["function"]
        form = _NO_PERCENT if isinstance(function, base.NoPercent) else _FORMS.get(function, {})
        return super().function_before_schema(schema) | form

    def dict_schema(self, schema: core_schema.DictSchema) -> JsonSchemaValue:
        return super().dict_schema(schema) | {"type": ["object", "null"]}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        result = super().model_schema(schema)
        for name, meaning in meanings(schema["cls"]).items():
            result["properties"][name]["description"] = meaning
        required = result.get("required", [])
        # `properties` and `required` say nothing about other types, so one schema covers each form.
        forms = [] if required else ["null"]
        for form, sample in (("string", "name"), ("integer", 2030)):
            key = shapes.shorthand_key([schema["cls"]], sample)
            if key is not None and set(required) <= {key}:
                forms.append(form)
        if forms:
            result["type"] = ["object", *forms]
        return result

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _name_bounds(node: Any) -> Any:
    """Pydantic leaves a bound that follows a validator under its own name, which editors would ignore."""
    if isinstance(node, list):
        return [_name_bounds(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        _BOUNDS.get(key, key) if isinstance(item, int | float) else key: _name_bounds(item)
        for key, item in node.items()
    }


def json_schema(model: type[base.Section]) -> dict[str, Any]:
    schema = _name_bounds(model.model_json_schema(schema_generator=_Generator))
    return {"$schema": _Generator.schema_dialect, **schema}
