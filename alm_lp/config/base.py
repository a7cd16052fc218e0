"""The base class and the field types that every config section is made of."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from enum import Enum
from numbers import Integral, Real
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from alm_lp.tables import TableSource, check_encoding, clean_name

NUMBER_PATTERN = r"^\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?\s*%?\s*$"


class Section(BaseModel):
    """A block of a config file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


def _decimal_from_text(text: str) -> Decimal:
    """Decimal arithmetic makes 4.2% the same float as 0.042, which 4.2 / 100 is not."""
    text = text.replace("\N{MINUS SIGN}", "-").strip()
    if re.match(NUMBER_PATTERN, text):
        return Decimal(text[:-1].strip()).scaleb(-2) if text.endswith("%") else Decimal(text)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(
            f"'{text}' has a comma; write {text.replace(',', '')} or {text.replace(',', '.')}, "
            "whichever you mean"
        )
    if re.fullmatch(r"[-+]?\d*,\d+\s*%?", text):
        raise ValueError(f"'{text}' has a decimal comma; write {text.replace(',', '.')}")
    if re.fullmatch(r"[-+]?\d{1,3}([.,'\s]\d{3})+([.,]\d+)?", text):
        raise ValueError(f"'{text}' has thousands separators; leave them out, as in 1200000.5 or 1.2e6")
    raise ValueError(f"'{text[:60]}' is not a number; write one such as 0.2, 20% or 1e6")


def read_number(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise ValueError(f"{str(value).lower()} is not a number; write one such as 0.2, 20% or 1e6")
    if isinstance(value, str):
        value = _decimal_from_text(value)
    if not isinstance(value, Real | Decimal):
        return value
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{number} is not a finite number; write one, or null where a key allows no bound")
    return number


def read_count(value: Any) -> Any:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?[0-9]{1,100}\s*", value):
        return int(value)
    number = read_number(value)
    if not isinstance(number, float):
        return value
    if not number.is_integer() or "%" in str(value):
        raise ValueError(f"{value} is not a whole number; write one such as 5000 or 1e6")
    return int(number)


def read_name(value: Any) -> Any:
    if isinstance(value, bool | float):
        raise ValueError(f"{str(value).lower()} is not a name as it stands; put it in quotes")
    if not isinstance(value, str | Integral):
        return value
    name = clean_name(str(value))
    if not name:
        raise ValueError("the name is empty; give one")
    return name


def _read_path(value: Any) -> Any:
    if isinstance(value, int) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str):
        return value
    if not value.strip():
        raise ValueError("the file name is empty; give one")
    if re.search(r"[\x00-\x1f\x85\xa0\u2028\u2029]", value.replace("\xa0", " ")):
        raise ValueError(
            f"{value!r} holds a control character. Inside double quotes a backslash starts an escape; "
            "use single quotes or forward slashes"
        )
    return value.strip().replace("\\", "/")


def _resolve(path: Path, info: ValidationInfo) -> Path:
    if path.parts[:1] == ("~",):
        path = path.expanduser()
    return Path((info.context or {}).get("folder", "."), path).absolute()


Number = Annotated[float, BeforeValidator(read_number), Field(allow_inf_nan=False)]
Count = Annotated[int, BeforeValidator(read_count)]
Name = Annotated[str, BeforeValidator(read_name)]
InputFile = Annotated[Path, BeforeValidator(_read_path), AfterValidator(_resolve)]
"""Every file that a config names has this type, so that a run can find, hash and carry its inputs."""


class TableFile(Section):
    """A table in a file. A bare file name stands for `{file: NAME}`."""

    file: InputFile
    """A CSV, Parquet or spreadsheet file, relative to the config file."""
    sheet: Name | None = None
    """The sheet to read, where a workbook has several that could be meant."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the file does not settle it."""
    encoding: Name | None = None
    """The text encoding, such as cp1252, where the file does not settle it."""

    @model_validator(mode="before")
    @classmethod
    def accept_bare_file(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | PurePath) else value

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, value: str | None) -> str | None:
        if value is not None:
            check_encoding(value)
        return value

    def source(self) -> TableSource:
        return TableSource(self.file, self.sheet, self.decimal, self.encoding)


def _files_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from _files_in([item for _, item in value])
    elif isinstance(value, Mapping):
        yield from _files_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _files_in(item)


def input_files(section: Section) -> list[Path]:
    """Every file that a validated config names, each once, in the order of the schema."""
    return list(dict.fromkeys(_files_in(section)))


def dump_config(section: Section, relocate: Callable[[Path], str] = str) -> dict[str, Any]:
    """Plain data that validates back to an equal config, with each file path put through `relocate`."""
    data: dict[str, Any] = _dump(section, relocate)
    return data


def _dump(value: Any, relocate: Callable[[Path], str]) -> Any:
    if isinstance(value, Path):
        return relocate(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return {fields[key].alias or key: _dump(getattr(value, key), relocate) for key in _keys(value)}
    if isinstance(value, Mapping):
        return {str(key): _dump(item, relocate) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_dump(item, relocate) for item in value]
    return value


def _keys(section: BaseModel) -> list[str]:
    """The keys that were given, and each default that the section would also accept if it were given.

    Defaults are spelt out so that a stored run keeps its meaning when a later version changes one.
    A section may refuse a key that does not apply even at its default value, hence the trial.
    """
    model = type(section)

    def is_accepted(keys: set[str]) -> bool:
        data = {model.model_fields[key].alias or key: getattr(section, key) for key in keys}
        try:
            return dict(model.model_validate(data)) == dict(section)
        except ValueError:
            return False

    keys = set(model.model_fields)
    if not is_accepted(keys):
        keys = set(section.model_fields_set)
        for key in model.model_fields:
            if is_accepted(keys | {key}):
                keys.add(key)
    return [key for key in model.model_fields if key in keys]
