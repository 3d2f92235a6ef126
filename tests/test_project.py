"""The shape of the code."""

import ast
import doctest
import gc
import importlib
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from typing import get_args

import pytest

import pestrisk
from pestrisk.models import MODELS, layers_of
from pestrisk.species import Species

ROOT = Path(__file__).parents[1]
PACKAGE = Path(pestrisk.__file__).parent


def test_imports_run_down_the_architectures_table():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("| Part | Job |")[1].split("\n\n")[0]
    rows = [re.findall(r"`(\w+)`", line.split("|")[1]) for line in table.strip().splitlines()]
    level = {part: index for index, parts in enumerate(rows) for part in parts}
    gc.collect()  # in Python 3.11, parsing fails if another test's litter raises as it is swept away
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))) if not part.startswith("__") else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pestrisk."):
                imported = node.module.split(".")[1]
                assert imported == part or level[imported] > level[part], f"{path} imports {imported}"


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    required = project["dependencies"] + project["optional-dependencies"]["cluster"]
    declared = {re.match(r"[\w-]+", each)[0].lower() for each in required}
    code = "\n".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    imported = {
        "".join(each) for each in re.findall(r"^ *(?:import (\w+)|from (\w+)\S* import )", code, re.MULTILINE)
    }
    homes = packages_distributions()
    for name in imported - sys.stdlib_module_names - {"pestrisk"}:
        assert {home.lower().replace("_", "-") for home in homes[name]} & declared, name


def parts():
    return {path.parent.name for path in PACKAGE.glob("*/__init__.py")}


def test_each_part_is_in_the_architectures_table_and_has_a_folder_of_tests():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    assert all(f"`{part}`" in page for part in parts())
    assert {path.relative_to(ROOT).parts[1] for path in ROOT.glob("tests/*/**/test_*.py")} == parts() | {
        "formats"
    }
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "api"}


def test_only_the_models_and_the_species_name_a_models_layers():
    layers = re.compile("|".join(layers_of(MODELS)))
    for path in PACKAGE.rglob("*"):
        if path.suffix in (".py", ".html", ".js") and not {"models", "species"} & set(
            path.relative_to(PACKAGE).parts
        ):
            assert not layers.search(path.read_text("utf-8")), path


def test_a_species_file_can_name_every_model_that_gives_a_verdict():
    names, _ = get_args(Species.model_fields["deciding_model"].annotation)
    assert set(get_args(names)) == {model.name for model in MODELS if model.grows}


@pytest.mark.parametrize("module", ["api", "species", "workflows.field.matrix"])
def test_docstring_examples_hold(module):
    outcome = doctest.testmod(importlib.import_module(f"pestrisk.{module}"))
    assert outcome.attempted and not outcome.failed
