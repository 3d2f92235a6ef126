"""A store that has lost anything is refused by name."""

import shutil

import pytest
import xarray as xr

import pestrisk
from pestrisk.results.damage import CHUNK_LIST
from pestrisk.results.store import TileStore

SETTINGS = {"species": "popillia-japonica", "region": "-10,36,25,48", "warming": 0, "formats": "zarr"}
DAMAGE = {
    "a chunk of the verdict": lambda store: (store / "establishment_status" / "0.0.0").unlink(),
    "a chunk of a model": lambda store: (store / "cold_stress" / "0.0.1").unlink(),
    "a layer": lambda store: shutil.rmtree(store / "degree_days"),
    "an axis": lambda store: (store / "x" / "0").unlink(),
    "cut short": lambda store: (chunk := store / "degree_days" / "0.0.0").write_bytes(
        chunk.read_bytes()[:-9]
    ),
    "emptied": lambda store: (store / "firmness" / "0.0.0").write_bytes(b""),
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    pestrisk.run(out=(out := tmp_path_factory.mktemp("run")), **SETTINGS)
    return out


@pytest.fixture
def store(run, tmp_path):
    return shutil.copytree(run / "results.zarr", tmp_path / "results.zarr")


@pytest.mark.parametrize("listed", [True, False], ids=["with its list", "as earlier releases wrote it"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_report_and_map_refuse_it(command, store, tmp_path, damage, listed):
    if not listed:
        (store / CHUNK_LIST).unlink()
    DAMAGE[damage](store)
    for arguments in (
        ["report", store, "--out", tmp_path / "a"],
        ["map", store, "firmness", "--out", tmp_path / "a.png"],
    ):
        assert f"{store}: is damaged" in command(*arguments, status=2)


def test_one_changed_byte_is_found(store, tmp_path):
    content = bytearray((chunk := store / "degree_days" / "0.0.0").read_bytes())
    content[-20] ^= 1
    chunk.write_bytes(content)
    with pytest.raises(pestrisk.InputError, match=r"degree_days/0\.0\.0"):
        pestrisk.make_report(store, out=tmp_path / "out")


@pytest.mark.filterwarnings("ignore:Object at")
def test_a_layer_of_the_users_own_is_no_damage(store, tmp_path):
    results = xr.open_zarr(store, decode_coords="all")
    xr.Dataset({"mine": ("scenario", [1.0])}, attrs=results.attrs).to_zarr(store, mode="a")
    pestrisk.print_map(store, "firmness", out=tmp_path / "a.png", dpi=72)
    assert (tmp_path / "a.png").exists()


def test_a_resumed_run_does_its_damaged_tiles_again(run, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(TileStore, "annotate", interrupt)
        pestrisk.run(out=tmp_path, **SETTINGS)
    (home,) = tmp_path.glob(".unfinished/.tiles-*")
    DAMAGE["emptied"](home / "results.zarr")
    next(home.glob("done/0_64_*")).write_text("")
    pestrisk.run(out=tmp_path, **SETTINGS)
    xr.testing.assert_equal(*(xr.open_zarr(each / "results.zarr") for each in (tmp_path, run)))
