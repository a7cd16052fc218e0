"""What a config key means: the docstring below its field.

Pydantic can read these too, but only as each class is defined, which would slow the start of every command.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from itertools import pairwise

from pydantic import BaseModel


def meanings(section: type[BaseModel]) -> dict[str, str]:
    """By key, for those keys of `section` that have one, be they its own or inherited."""
    stated = {
        name: meaning
        for ancestor in reversed(section.__mro__)
        if issubclass(ancestor, BaseModel) and ancestor is not BaseModel
        for name, meaning in _docstrings(ancestor)
    }
    return {
        field.alias or name: stated[name] for name, field in section.model_fields.items() if name in stated
    }


def _docstrings(section: type[BaseModel]) -> Iterator[tuple[str, str]]:
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(section))).body
    except OSError:  # installed without its source
        return
    assert isinstance(definition, ast.ClassDef)
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                yield name, inspect.cleandoc(text)
