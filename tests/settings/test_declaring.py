"""One declaration gives a setting's flag, key and keyword."""

import inspect
from pathlib import Path
from typing import Annotated

import pytest
from typer import Typer
from typer.main import get_command

import pestrisk
from pestrisk import InputError
from pestrisk.cli.flags import with_flags
from pestrisk.io.toml import validate
from pestrisk.settings.declaring import Commas, File, Group, setting, with_keywords


class Watering(Group):
    irrigation: float = setting(2.5, "The top-up in mm a day.", "MM", ge=0)
    months: Annotated[list[int], Commas] = setting([], "When it is given.", "N,…")
    fields: File | None = setting(None, "Where it is given.", "RASTER")
    runoff: bool = setting(True, "Keep all the water.")
    depth: int = setting(1, "Of the soil, in m.", flag=False)


@with_keywords
def water(crop: str, *, settings: Watering) -> dict:
    """Water a crop.

    Parameters
    ----------
    {settings}
    """
    return settings.given


def typed(*arguments):
    found = {}

    def command(*, settings: Watering):
        found.update(settings.given)

    (app := Typer()).command()(with_flags(command))
    get_command(app)(arguments, standalone_mode=False)
    return found


def test_a_setting_is_a_typed_and_documented_keyword():
    keyword = inspect.signature(water).parameters["irrigation"]
    assert (keyword.kind, keyword.annotation, keyword.default) == (keyword.KEYWORD_ONLY, float, 2.5)
    assert "irrigation : float\n    The top-up in mm a day. Default: 2.5.\n" in water.__doc__
    assert water("maize", irrigation=0, months=6, fields=None, depth=2) == {
        "irrigation": 0,
        "months": [6],
        "depth": 2,
    }


def test_a_setting_is_a_flag_that_counts_only_if_it_is_given():
    assert typed() == {}
    given = typed("--irrigation", "2.5", "--months", "6, 7", "--no-runoff")
    assert given == {"irrigation": 2.5, "months": [6, 7], "runoff": False}


def test_a_mistake_is_named_as_it_was_made():
    with pytest.raises(InputError, match="Did you mean 'irrigation'"):
        water("maize", irigation=1)
    with pytest.raises(InputError, match=r"^water: irrigation: should be greater"):
        water("maize", irrigation=-1)
    with pytest.raises(InputError, match=r"^--months: .*'may'"):
        typed("--months", "4,May")


def test_a_path_starts_from_its_file_and_keeps_its_part(tmp_path):
    (tmp_path / "crops.zip").touch()
    content = {"fields": "./crops.zip#maps//maize"}
    assert validate(Watering, content, tmp_path / "a.toml").fields == f"{tmp_path / 'crops.zip'}#maps//maize"
    assert water("maize", fields=Path("~/a.tif")) == {"fields": str(Path.home() / "a.tif")}


def test_a_pattern_names_its_only_file(tmp_path):
    (tmp_path / "maize.tif").touch()
    assert typed("--fields", str(tmp_path / "m*.tif")) == {"fields": str(tmp_path / "maize.tif")}


@pytest.mark.parametrize("name", [name for name in pestrisk.__all__ if name != "InputError"])
def test_a_public_functions_parameters_are_typed_and_documented(name):
    function = getattr(pestrisk, name)
    for each in inspect.signature(function).parameters.values():
        assert each.kind != each.VAR_KEYWORD and each.annotation is not each.empty
        assert each.name in function.__doc__
    assert ">>>" in function.__doc__
