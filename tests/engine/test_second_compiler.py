import subprocess
import sys
from types import SimpleNamespace

import pytest
from numba.core import event

import pestrisk
from pestrisk.engine import helper
from pestrisk.engine import second_compiler as module
from pestrisk.models import MODELS
from pestrisk.models.stress import kernel

BEETLE = pestrisk.load_species("popillia-japonica")
ITS_MODELS = [model for model in MODELS if model.parts(BEETLE)]


@pytest.fixture
def started(monkeypatch):
    processes = []

    def start(*arguments, **options):
        processes.append(subprocess.Popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(helper, "subprocess", SimpleNamespace(**vars(subprocess) | {"Popen": start}))
    return processes


def miss_the_cache():
    with event.trigger_event("numba:compile", data={"dispatcher": kernel._run}):
        pass


def test_it_leaves_the_later_models_in_the_cache(started, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache d'été"))
    with module.second_compiler(BEETLE, ITS_MODELS):
        assert not started
        miss_the_cache()
        miss_the_cache()
        (process,) = started
        assert helper.Helper(process).answer() is None
    cached = {path.parent.name.split("_")[0] for path in tmp_path.rglob("kernel._run*.nbc")}
    assert cached == {"stress"}


def test_it_does_not_outlive_the_run(started):
    with pytest.raises(KeyboardInterrupt), module.second_compiler(BEETLE, ITS_MODELS):
        miss_the_cache()
        raise KeyboardInterrupt
    assert started[0].returncode is not None


def test_a_program_that_embeds_python_is_not_started_again(started, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/opt/qgis/bin/qgis")
    with module.second_compiler(BEETLE, ITS_MODELS):
        miss_the_cache()
    assert not started
