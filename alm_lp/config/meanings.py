"""What a config key means: the docstring below its field.

Pydantic can read these too, but only as each class is defined, which would slow the start of every command.
"""

import ast
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from pydantic import BaseModel


def meanings(section: type[BaseModel]) -> dict[str, str]:
    """By key, for those keys of `section` that have one, be they its own or inherited."""
    stated: dict[str, str] = {}
    for ancestor in reversed(section.__mro__):
        if issubclass(ancestor, BaseModel) and ancestor is not BaseModel:
            stated |= _docstrings_in(ancestor.__module__).get(ancestor.__qualname__, {})
    return {
        field.alias or name: stated[name] for name, field in section.model_fields.items() if name in stated
    }


@cache
def _docstrings_in(module: str) -> dict[str, dict[str, str]]:
    """By class and field."""
    try:
        statements = ast.parse(inspect.getsource(sys.modules[module])).body
    except OSError:  # installed without its source
        return {}
    return {each.name: dict(_docstrings(each)) for each in statements if isinstance(each, ast.ClassDef)}


def _docstrings(definition: ast.ClassDef) -> Iterator[tuple[str, str]]:
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                yield name, inspect.cleandoc(text)
