"""The manual's statements about the code."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from generate import PART, PARTS, filled
from typer.main import get_command

import pestrisk
from pestrisk.cli import app
from pestrisk.models import MODELS
from pestrisk.models.shape import Detail
from pestrisk.species import catalogue
from pestrisk.species.climex_table import read_climex
from pestrisk.workflows.fit.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
COMMANDS = get_command(app).commands


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if PART.search(text)])
def test_generated_parts_are_current(page):
    assert PAGES[page] == filled(PAGES[page]), "run `make docs`"


def test_every_generated_part_has_a_page():
    parts = [part for text in PAGES.values() for _, part, _ in PART.findall(text)]
    assert sorted(parts) == sorted(PARTS)


def test_the_reference_lists_the_layers_that_depend_on_the_species():
    for species in map(pestrisk.load_species, catalogue()):
        for model in (model for model in MODELS if model.species_layers and model.parts(species)):
            for name in model.species_layers(species, Detail()):
                assert (
                    "`" + re.sub(r".*(_g\d)$", r"EVENT\1", name) + "`" in PAGES["docs/reference/outputs.md"]
                )


def test_the_reference_lists_the_whole_public_api():
    cells = re.findall(r"^\| (`.*?) \|", PAGES["docs/reference/python.md"], re.MULTILINE)
    listed = re.findall(r"\w+", " ".join(cells))
    assert sorted(listed) == sorted(pestrisk.__all__)
    assert all(getattr(pestrisk, name).__doc__ for name in listed)


def test_every_command_has_an_example_and_every_example_parses():
    lines = (line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines())
    examples = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("pestrisk ")]
    for name, *arguments in examples:
        COMMANDS[name].make_context(name, arguments)
    assert {name for name, *_ in examples} == set(COMMANDS)


def test_every_flag_that_is_named_exists():
    flags = {flag for command in COMMANDS.values() for option in command.params for flag in option.opts}
    prose = "\n".join(re.sub(r"```.*?```", "", text, flags=re.DOTALL) for text in PAGES.values())
    assert set(re.findall(r"`(--[a-z-]+)", prose)) <= flags


def test_the_example_files_open(tmp_path):
    (tmp_path / "mine.toml").write_text(*blocks("docs/guides/own-pest.md", "toml"), "utf-8")
    assert pestrisk.load_species(tmp_path / "mine.toml").degree_days.lower == 12.6
    (tmp_path / "table.txt").write_text(*blocks("docs/guides/climex.md", "text"), "utf-8")
    assert read_climex(tmp_path / "table.txt").THCS == -0.001
    settings = tomllib.loads(*blocks("docs/reference/experiments.md", "toml"))
    assert settings.pop("format") == 1 and Settings(**settings).equations


def test_the_manual_stays_short():
    assert sum(len(text.split()) for text in PAGES.values()) <= 20_000


def test_the_readme_leads_to_every_page():
    assert set(re.findall(r"\((docs/[^)#]*\.md)", PAGES["README.md"])) == set(PAGES) - {"README.md"}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        linked = (ROOT / page).parent / target if target else ROOT / page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
