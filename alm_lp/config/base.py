"""The base class and the field types that every config section is made of."""

import math
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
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
    model_validator,
)

from alm_lp import size_limits
from alm_lp.errors import InputError
from alm_lp.tables import TableSource, check_encoding, clean_name
from alm_lp.tables.layout import Area, Layout, parse_area, parse_rows

NUMBER_PATTERN = r"^\s*[-+]?([0-9]+(_[0-9]{3})*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?\s*%?\s*$"

_BUILDING = threading.RLock()


class Section(BaseModel):
    """A block of a config file. An unknown key is an error."""

    # Built as they are defined, the validators of all sections take several times as long as a study's one.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def model_rebuild(cls, **options: Any) -> bool | None:
        with _BUILDING:  # older versions of Pydantic let two threads build at once, and then fail
            return super().model_rebuild(**options)


class Added:
    """Marks a key that the first release lacks: `key: Annotated[Number | None, Added] = None`.

    While such a key holds its default it is left out of `dump_config` and `stored_values`, so a config
    that does not use it is stored, reported and identified in a sweep as it always was. Its default must
    therefore mean what its absence meant, and may never change. The keys of a new section need no mark.
    """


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


@dataclass(frozen=True)
class NoPercent:
    """A validator for a key that is no share of anything, where 5% would silently become 0.05.

    0% passes, since it is nothing in any unit. `remedy` may use {percent} and {fraction}.
    """

    remedy: str

    def __call__(self, value: Any) -> Any:
        if isinstance(value, str) and "%" in value and (fraction := read_number(value)):
            raise ValueError(self.remedy.format(percent=value.strip(), fraction=f"{fraction:g}"))
        return value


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
        raise ValueError(f"this reads as {str(value).lower()} and not as a name; put it in quotes")
    if not isinstance(value, str | Integral):
        return value
    name = clean_name(str(value))
    if not name:
        raise ValueError("the name is empty; give one")
    return name


def _read_path(value: Any) -> Any:
    if isinstance(value, int) and not isinstance(value, bool):
        value = str(value)
    if isinstance(value, PurePath):
        return value
    if not isinstance(value, str):
        raise ValueError("this must be a file name")
    if not value.strip():
        raise ValueError("the file name is empty; give one")
    if re.search(r"[\x00-\x1f\x85\u2028\u2029]", value):
        raise ValueError(
            f"{value!r} holds a control character. Inside double quotes a backslash starts an escape; "
            "use single quotes or forward slashes"
        )
    return value.strip().replace("\\", "/")


def _resolve(path: Path, info: ValidationInfo) -> Path:
    if re.match(r"[A-Za-z]:/", path.as_posix()) and not path.is_absolute():
        raise ValueError(f"'{path}' is on a Windows drive; give a path relative to the config file")
    if path.parts[:1] == ("~",):
        path = path.expanduser()
    return Path((info.context or {}).get("folder", "."), path).absolute()


def _accepted_by(parse: Callable[[str], object]) -> AfterValidator:
    """Keeps a text as it was written, once `parse` has raised nothing."""

    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


Number = Annotated[float, BeforeValidator(read_number), Field(allow_inf_nan=False)]
IN_MONEY = NoPercent(
    "this key is in money, not a share, so {percent} would be an amount of {fraction}; write the amount. "
    "For a share of the opening liability, which `alm-lp check` prints, multiply that by {fraction}"
)
Money = Annotated[Number, BeforeValidator(IN_MONEY)]
Quantity = Annotated[Number, BeforeValidator(NoPercent("this key is not a share; write it without a % sign"))]
"""Years, seconds or heads."""
Count = Annotated[int, BeforeValidator(read_count)]
Name = Annotated[str, BeforeValidator(read_name)]
Encoding = Annotated[Name, _accepted_by(check_encoding)]
CellRange = Annotated[Name, _accepted_by(parse_area)]
RowSpan = Annotated[Name, _accepted_by(parse_rows)]
InputFile = Annotated[Path, BeforeValidator(_read_path), AfterValidator(_resolve)]
"""Every file that a config names has this type, so that a run can find, hash and carry its inputs."""


def table_layout(cells: str | None, omit_rows: list[str], rename: Mapping[str, str]) -> Layout:
    area = Area() if cells is None else parse_area(cells)
    return Layout(area, tuple(map(parse_rows, omit_rows)), tuple(rename.items()))


class DataFile(Section):
    """Numbers in a file. A bare file name stands for `{file: NAME}`."""

    file: InputFile
    """A CSV, Parquet or spreadsheet file, relative to the config file."""
    sheet: Name | None = None
    """The sheet to read, where a workbook has several that could be meant."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the file does not settle it."""
    encoding: Encoding | None = None
    """The text encoding, such as cp1252, where the file does not settle it."""
    allow_extremes: Annotated[bool, Added] = False
    """Read values that are too extreme to be likely, such as years of hyperinflation, with a notice."""

    @model_validator(mode="before")
    @classmethod
    def accept_bare_file(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | PurePath) else value

    def source(self) -> TableSource:
        return TableSource(self.file, self.sheet, self.decimal, self.encoding, Layout(), self.allow_extremes)


class TableFile(DataFile):
    """A table with a header. A bare file name stands for `{file: NAME}`."""

    range: Annotated[CellRange | None, Added] = None
    """The cells that hold the table and its header, such as B3:F40, B:F or 3:40."""
    omit_rows: Annotated[list[RowSpan], Added] = Field(default_factory=list)
    """The rows that are not data, by their numbers in the file: `[3-7, 160]`."""
    rename: Annotated[dict[Name, Name], Added] = Field(default_factory=dict)
    """Our name for each of the file's headers or labels: `{Consumer prices: inflation}`."""

    def source(self) -> TableSource:
        return replace(super().source(), layout=table_layout(self.range, self.omit_rows, self.rename))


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


def plain_data(value: Any, relocate: Callable[[Path], Any] = str, depth: int = 0) -> Any:
    """A copy made of dicts, lists and scalars. Of a section it holds the keys that were given."""
    if depth > size_limits.MAX_CONFIG_DEPTH:
        raise InputError(
            f"The config is nested deeper than the limit of {size_limits.MAX_CONFIG_DEPTH}. Flatten it."
        )
    if isinstance(value, BaseModel):
        value = {key: item for key, item, is_given in _entries(value) if is_given}
    if isinstance(value, Mapping):
        return {clean_name(str(key)): plain_data(item, relocate, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain_data(item, relocate, depth + 1) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return relocate(value) if isinstance(value, Path) else value


def _entries(section: BaseModel) -> Iterator[tuple[str, Any, bool]]:
    for name, field in type(section).model_fields.items():
        yield field.alias or name, getattr(section, name), name in section.model_fields_set


def stored_values(section: Section, by_alias: bool = False) -> dict[str, Any]:
    """The value of every key, in the order of the schema, except `Added` keys that hold their defaults."""
    return section.model_dump(by_alias=by_alias, exclude=_unused_additions(section))


def _unused_additions(value: Any) -> dict[Any, Any]:
    """The places of the `Added` keys that hold their defaults, nested as pydantic's `exclude` takes them."""
    if isinstance(value, BaseModel):
        places: dict[Any, Any] = {}
        for name, field in type(value).model_fields.items():
            item = getattr(value, name)
            is_unused = Added in field.metadata and item == field.get_default(call_default_factory=True)
            places[name] = is_unused or _unused_additions(item)
    elif isinstance(value, Mapping | list | tuple):
        items = value.items() if isinstance(value, Mapping) else enumerate(value)
        places = {step: _unused_additions(item) for step, item in items}
    else:
        places = {}
    return {step: below for step, below in places.items() if below}


def dump_config(section: Section, relocate: Callable[[Path], str] = str) -> dict[str, Any]:
    """Plain data that validates back to an equal config, with each file path put through `relocate`.

    Defaults are spelt out, so that a stored run says what it assumed.
    """
    data: dict[str, Any] = plain_data(stored_values(section, by_alias=True), relocate)
    return data
