import json
from typing import Annotated

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator
from pydantic import Field

from alm_lp.config.base import Added, Section, dump_config, input_files, stored_values
from alm_lp.config.fund import CashFlows
from alm_lp.config.loading import json_schema, load_config, to_yaml
from alm_lp.config.meanings import meanings
from alm_lp.config.yaml_text import parse_yaml
from alm_lp.errors import InputError
from tests.config.sample_sections import Sample, load

TEXT = "assets: 1e-7\nname: 'NO'\ncurve: a.csv\ntables: {2030: b.csv, 'null': {file: a.csv, decimal: ','}}"


def test_input_files_are_listed_once(tmp_path):
    assert input_files(load(tmp_path, TEXT)) == [tmp_path / "a.csv", tmp_path / "b.csv"]


def test_a_dump_validates_back_to_an_equal_config(tmp_path):
    config = load(tmp_path, TEXT)
    data = dump_config(config)
    assert load_config(json.loads(json.dumps(data)), Sample) == config
    assert load(tmp_path, to_yaml(data)) == config


def test_a_dump_spells_out_the_defaults(tmp_path):
    data = dump_config(load(tmp_path, TEXT))
    assert data["risk"] == [{"confidence": 0.95, "limit": 7, "target": None}]
    assert data["source"] == {"file": None, "decimal": "."}


class Extension(Section):
    size: int = 1


class Inner(Section):
    old: int = 1
    new: Annotated[int | None, Added] = None


class Outer(Section):
    listed: list[Inner] = Field(default=[Inner()])
    named: dict[str, Inner] = Field(default_factory=dict)
    extension: Annotated[Extension, Added] = Field(default_factory=Extension)


@pytest.mark.parametrize("dump", [dump_config, stored_values])
def test_an_added_key_is_stored_only_when_it_differs_from_its_default(dump):
    assert dump(Outer()) == {"listed": [{"old": 1}], "named": {}}
    at_defaults = {"listed": [{"new": None}], "named": {"a": {"new": None}}, "extension": {"size": 1}}
    assert dump(Outer(**at_defaults)) == {"listed": [{"old": 1}], "named": {"a": {"old": 1}}}
    used = {
        "listed": [{"old": 1}, {"old": 1, "new": 2}],
        "named": {"a": {"old": 1, "new": 0}},
        "extension": {"size": 3},
    }
    assert dump(Outer(**used)) == used


def test_a_dump_can_be_moved(tmp_path):
    data = dump_config(load(tmp_path, TEXT), lambda path: f"inputs/{path.name}")
    moved = load_config(data, Sample, folder=tmp_path / "run")
    assert input_files(moved) == [tmp_path / "run" / "inputs" / name for name in ("a.csv", "b.csv")]


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    st.lists(
        st.one_of(
            st.none(),
            st.booleans(),
            st.integers(),
            st.floats(allow_nan=False, allow_infinity=False),
            st.sampled_from(
                ["NO", "nUll", "1e6", "007", "2030", "0,2", ",", "20%", "", "2030-12-31", "a\xa0b"]
            ),
            st.text("ab1.e-+:#,[{'\"\\ \né*&!~", max_size=6),
        ),
        max_size=6,
    )
)
def test_yaml_round_trips(values):
    document = parse_yaml(to_yaml({"z": values, "a": {"2030": values}}))
    assert repr(document.data) == repr({"z": values, "a": {"2030": values}})
    assert not document.problems


@pytest.mark.parametrize(
    ("data", "is_valid"),
    [
        ({"assets": "20%", "paths": "1e6", "name": 2030}, True),
        ({"curve": "a.csv", "tables": {"a": {"file": "a.csv"}}}, True),
        ({"header": "bills"}, True),
        ({"header": 2030}, True),
        ({"contribution": "none"}, False),
        ({"contribution": None, "tables": None}, True),
        ({"risk": [{"limit": [1, "2"]}]}, True),
        ({"risk": [{"limit": [1, "2%"]}]}, False),
        ({"assets": "0,2"}, False),
        ({"assets": True}, False),
        ({"paths": 0}, False),
        ({"paths": 2.5}, False),
        ({"paths": "20%"}, False),
        ({"investment": {"max_weight": {"a": 20}}}, False),
        ({"curve": {"sheet": "a"}}, False),
        ({"asets": 1}, False),
    ],
)
def test_the_schema_agrees_with_the_loader(data, is_valid):
    schema, data = json_schema(Sample), {"assets": 5} | data
    assert Draft202012Validator(schema).is_valid(data) == is_valid
    if is_valid:
        load_config(data, Sample)
    else:
        with pytest.raises(InputError):
            load_config(data, Sample)


def test_the_schema_is_well_formed_and_describes_keys():
    schema = json_schema(Sample)
    Draft202012Validator.check_schema(schema)
    assert schema["$defs"]["Curve"]["properties"]["decimal"]["description"].startswith("The decimal mark")


def test_a_required_key_takes_no_default_from_another_of_its_type():
    with pytest.raises(InputError, match="wages"):
        load_config({"file": "benefits.csv", "basis": "real"}, CashFlows)


class Parent(Section):
    kept: int
    """From the parent."""
    restated: int
    """The parent's."""
    bare: int


class Child(Parent):
    restated: int = Field(alias="from")
    """The child's."""


def test_a_key_means_what_its_docstring_says_even_where_it_is_inherited():
    assert meanings(Child) == {"kept": "From the parent.", "from": "The child's."}
    with pytest.raises(InputError, match=r"kept: this key is required; .*\. From the parent"):
        load_config({"from": 1, "bare": 2}, Child)
