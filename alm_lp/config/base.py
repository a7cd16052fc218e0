"""The base class and the field types that every config section is made of."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Section(BaseModel):
    """A block of a config file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


def _read_number(value: Any) -> Any:
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(value.strip()[:-1]) / 100
    return value


def _read_name(value: Any) -> Any:
    return str(value) if isinstance(value, int) else value


def _resolve(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "."), path).absolute()


Number = Annotated[float, BeforeValidator(_read_number), Field(allow_inf_nan=False)]
Count = Annotated[int, Field()]
Name = Annotated[str, BeforeValidator(_read_name)]
InputFile = Annotated[Path, AfterValidator(_resolve)]
"""Every file that a config names has this type, so that a run can find, hash and carry its inputs."""
