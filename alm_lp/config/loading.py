"""Load a config file, apply overrides and validate it."""

import io
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from ruamel.yaml import YAML

from alm_lp.config.base import Section, dump_config
from alm_lp.errors import InputError
from alm_lp.tables import read_text

M = TypeVar("M", bound=Section)


def load_config(
    source: Path | Mapping[str, Any],
    model: type[M],
    overrides: Sequence[str] | Mapping[str, Any] = (),
    *,
    folder: Path | None = None,
) -> M:
    import copy

    yaml = YAML(typ="safe", pure=True)
    if isinstance(source, Mapping):
        data = copy.deepcopy(dict(source))
    else:
        data, folder = yaml.load(read_text(source)) or {}, folder or Path(source).parent
    if not isinstance(overrides, Mapping):
        overrides = {item.partition("=")[0]: yaml.load(item.partition("=")[2]) for item in overrides}
    for key, value in overrides.items():
        node: Any = data
        parts = key.split(".")
        for part, following in itertools.pairwise(parts):
            empty: Any = [{}] if following.isdigit() else {}
            node = node[int(part)] if isinstance(node, list) else node.setdefault(part, empty)
        node[int(parts[-1]) if isinstance(node, list) else parts[-1]] = value
    try:
        return model.model_validate(data, context={"folder": folder or Path()})
    except ValidationError as error:
        lines = [f"{'.'.join(map(str, item['loc']))}: {item['msg']}" for item in error.errors()]
        raise InputError("\n".join(lines)) from None


def override_config(
    config: M, overrides: Sequence[str] | Mapping[str, Any], *, folder: Path | None = None
) -> M:
    return load_config(dump_config(config), type(config), overrides, folder=folder)


def to_yaml(data: Any) -> str:
    stream = io.StringIO()
    YAML().dump(data, stream)
    return stream.getvalue()


def json_schema(model: type[Section]) -> dict[str, Any]:
    return model.model_json_schema()
