"""The manual's statements about the code."""

import ast
import doctest
import importlib
import re
from pathlib import Path

import pytest

import pestrisk

ROOT = Path(__file__).parents[1]
PACKAGE = Path(pestrisk.__file__).parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_imports_run_down_the_architectures_table():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("| Part | Job |")[1].split("\n\n")[0]
    rows = [re.findall(r"`(\w+)`", line.split("|")[1]) for line in table.strip().splitlines()]
    level = {part: index for index, parts in enumerate(rows) for part in parts}
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))) if not part.startswith("__") else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pestrisk."):
                imported = node.module.split(".")[1]
                assert imported == part or level[imported] > level[part], f"{path} imports {imported}"


def test_the_reference_lists_the_whole_public_api():
    listed = re.findall(r"^\| `(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(pestrisk.__all__)
    assert all(getattr(pestrisk, name).__doc__ for name in listed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("module", ["api", "species", "field.matrix"])
def test_docstring_examples_hold(module):
    outcome = doctest.testmod(importlib.import_module(f"pestrisk.{module}"))
    assert outcome.attempted and not outcome.failed
