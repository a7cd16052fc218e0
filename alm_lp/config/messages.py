"""Pydantic's findings, reworded for the person who wrote the config."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from alm_lp.config import shapes
from alm_lp.config.meanings import meanings
from alm_lp.config.shapes import Keys
from alm_lp.config.yaml_text import Mistake
from alm_lp.tables import listing, nearest

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_BOUND_ERRORS = {"greater_than", "greater_than_equal", "less_than", "less_than_equal"}
_KINDS = {float: "a number", int: "a whole number", str: "text", bool: "true or false", Path: "a file name"}


@dataclass(frozen=True)
class _Finding:
    """One error, with its location parted into the user's keys and the members of unions that were tried.

    Attributes:
        types: what the schema allows at `keys`, and `parent` what it allows one level up.
        branches: for each union on the way, its place and the member's label.
    """

    error: ErrorDetails
    keys: Keys
    types: list[Any]
    parent: list[Any]
    branches: tuple[tuple[Keys, str], ...]

    @property
    def is_wrong_kind(self) -> bool:
        kind = self.error["type"]
        return kind.endswith(("_type", "_parsing")) or kind in ("literal_error", "is_instance_of")


def explain(error: ValidationError, model: type[BaseModel]) -> list[Mistake]:
    findings = _best_branches([_locate(item, model) for item in error.errors(include_url=False)], 0)
    # A misspelt key that is required would otherwise be reported twice.
    suggested = {
        (*finding.keys[:-1], nearest(str(finding.keys[-1]), shapes.fields(finding.parent)))
        for finding in findings
        if finding.error["type"] == "extra_forbidden"
    }
    problems = [
        Mistake(finding.keys, text)
        for finding in findings
        if not (finding.error["type"] == "missing" and finding.keys in suggested)
        for text in _describe(finding, model).splitlines()
    ]
    return list(dict.fromkeys(problems))


def _locate(error: ErrorDetails, model: type[BaseModel]) -> _Finding:
    keys: Keys = ()
    types: list[Any] = [model]
    parent, branches = types, []
    needs_label = False
    for position, part in enumerate(error["loc"], 1):
        is_last = position == len(error["loc"])
        if part == "[key]":
            mappings = [kind for kind in parent if shapes.is_mapping(kind)]
            types = [option for kind in mappings for option in shapes.options(get_args(kind)[0])]
            break
        below = shapes.child(types, part)
        is_key = is_last and error["type"] in ("extra_forbidden", "missing", "invalid_key")
        if is_key or isinstance(part, int) or (below and not needs_label):
            keys, parent, types = (*keys, part), types, below
            needs_label = shapes.is_choice_of_types(below)
        else:
            branches.append((keys, part))
            needs_label = False
    return _Finding(error, keys, types, parent, tuple(branches))


def _best_branches(findings: list[_Finding], depth: int) -> list[_Finding]:
    """Of each union, keep the errors of the one member that the user most likely meant."""
    kept = [finding for finding in findings if len(finding.branches) <= depth]
    unions: dict[Keys, dict[str, list[_Finding]]] = defaultdict(lambda: defaultdict(list))
    for finding in findings:
        if len(finding.branches) > depth:
            keys, label = finding.branches[depth]
            unions[keys][label].append(finding)
    for keys, members in unions.items():
        tried = [_best_branches(member, depth + 1) for member in members.values()]
        misfits = [(all(item.is_wrong_kind and item.keys == keys for item in m), len(m)) for m in tried]
        kept += tried[misfits.index(min(misfits))]
    return kept


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return f"a section with {listing(value, 4)}" if value else "an empty section"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return f"'{value[:60]}'" if isinstance(value, str) else str(value)[:60].removesuffix(".0")


def expected(types: Sequence[Any]) -> str:
    """What may be written, in words."""
    words = [_KINDS[kind] for kind in types if kind in list(_KINDS)]
    words += [_shown(choice) for choice in shapes.choices(types)]
    if key := shapes.shorthand_key(types):
        words.append(f"a {key} name")
    if shapes.sections(types):
        words.append(f"a section with keys such as {', '.join(list(shapes.fields(types))[:3])}")
    if any(map(shapes.is_mapping, types)):
        words.append("`name: value` pairs")
    if any(map(shapes.is_list, types)):
        words.append("a [list]")
    *others, last = list(dict.fromkeys(words)) or ["a value"]
    return f"{', '.join(others)} or {last}" if others else last


def unknown_key(keys: Keys, parent: Sequence[Any], model: type[BaseModel]) -> str:
    key, known = str(keys[-1]), shapes.fields(parent)
    homes = [place for place in shapes.places([model]) if place[-1] == key]
    similar = nearest(key, known)
    elsewhere = " or ".join(shapes.dotted(place) for place in sorted(homes, key=len)[:3])
    if ":" in key or "=" in key:
        return "unknown key; put a colon and a space between a key and its value"
    if similar:
        return f"unknown key; did you mean '{similar}'" + (f", or {elsewhere}?" if homes else "?")
    if homes:
        return f"unknown key here; check its indentation, since it belongs at {elsewhere}"
    return f"unknown key; the keys here are {listing(known, 30)}"


def _describe(finding: _Finding, model: type[BaseModel]) -> str:
    error, types = finding.error, finding.types
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    words = [choice for choice in shapes.choices(types) if isinstance(choice, str)]
    if kind == "extra_forbidden":
        return unknown_key(finding.keys, finding.parent, model)
    if kind == "missing":
        known = {
            key: text for each in shapes.sections(finding.parent) for key, text in meanings(each).items()
        }
        meaning = f". {text.removesuffix('.')}" if (text := known.get(str(finding.keys[-1]))) else ""
        return f"this key is required; add it, with {expected(types)}{meaning}"
    if kind in ("value_error", "assertion_error"):
        also = f", or {' or '.join(map(_shown, words))}" if words and finding.branches else ""
        return f"{context['error']}{also if isinstance(value, str) else ''}"
    if kind in _BOUND_ERRORS:
        ((name, bound),) = context.items()
        text = f"{_shown(value)} is out of range; it must be {_BOUNDS[name]} {bound:,.15g}"
        is_percent = (
            name in ("lt", "le") and float in types and isinstance(value, int | float) and bound <= 10
        )
        return text + (f". For a percentage write {value:g}%" if is_percent and value / 100 <= bound else "")
    if kind in ("too_short", "too_long"):
        bound = (
            f"at least {context['min_length']}" if kind == "too_short" else f"at most {context['max_length']}"
        )
        return f"the number of items is {context.get('actual_length')}; give {bound}"
    if finding.is_wrong_kind:
        similar = nearest(value, words) if isinstance(value, str) else None
        fix = f". Did you mean '{similar}'?" if similar else ""
        if isinstance(value, str) and ":" in value and shapes.takes_keys(types):
            fix = ". Put a space after the colon"
        return f"found {_shown(value)}, but this must be {expected(types)}{fix}"
    return f"{error['msg'][:1].lower()}{error['msg'][1:]} (found {_shown(value)})"
