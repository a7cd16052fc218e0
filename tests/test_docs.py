"""The docs as a reader would use them."""

import json
import re
import shlex
import shutil

import pyomo.environ as pyo
import pytest

from alm_lp.config import model
from alm_lp.lp import pyomo_model
from alm_lp.study.starter import schema_text
from tests.lp.random_problems import random_problem
from tests.support import ROOT, run_command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("alm-lp ")]


def shrink(folder):
    """Fewer paths keep the examples quick, and leave the commands as they are written."""
    for config in folder.glob("*.yaml"):
        text = re.sub(r"(?m)^(    paths: )\d+", r"\g<1>300", config.read_text(encoding="utf-8"))
        config.write_text(
            text if "evaluation:" in text else text + "\nevaluation: {paths: 2000}\n", encoding="utf-8"
        )


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if commands(page) or blocks(page, "python")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_examples_run(page, tmp_path, monkeypatch):
    for name in ("configs", "scenarios"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shrink(tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    for arguments in commands(page):
        done = run_command(*arguments)
        assert done.exit_code == 0, (arguments, done.stderr)
        if arguments[0] == "init":
            shrink(tmp_path / arguments[1])
    for program in blocks(page, "python"):
        exec(program, {})


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            file = page.parent / target if target else page
            assert file.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
                assert anchor in [
                    re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
                ], anchor


def test_the_model_page_names_every_equation_family_and_function():
    page = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    table = page.partition("## Equations")[2].partition("## ")[0]
    built = pyomo_model.build_model(random_problem(0), 1.0)
    names = [part.name for part in built.component_objects((pyo.Constraint, pyo.Var, pyo.Objective))]
    functions = [name for name in vars(pyomo_model) if name.startswith("add_")]
    assert set(re.findall(r"`(\w+)`", table)) == {*names, *functions, "max_step"}
    assert set(re.findall(r"A-(\d+)", table)) == {str(number) for number in range(1, 20)}


def test_the_config_page_names_every_model_key():
    page = (ROOT / "docs" / "config.md").read_text(encoding="utf-8")
    for name in ("Funding", "Contribution", "Investment", "Objective", "Bundles", "Solver", "Evaluation"):
        assert not [key for key in getattr(model, name).model_fields if f"`{name.lower()}.{key}`" not in page]


def test_the_published_schema_is_current():
    assert json.loads((ROOT / "docs" / "study.schema.json").read_text()) == json.loads(schema_text()), (
        "Run: make schema"
    )
