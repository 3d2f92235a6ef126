"""One file of positions means the same to every command."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

# Unsigned degrees, in two spellings, with the side of Greenwich in a column of its own.
PLACES = {"Sevilla": (-5.95, 37.4), "Huelva": (-6.9, 37.3), "Murcia": (-1.1, 38.0), "Girona": (2.8, 42.0)}
PLACES |= {f"Finca {n}": (-1.2 + 2.5 * (n % 12), 46.5 + 0.7 * (n // 12)) for n in range(36)}
QUICK = "--species", "popillia-japonica", "--warming", "0"


def line(name, lon, lat):
    degrees, minutes = divmod(round(lat * 60), 60)
    return f"{name};{degrees}°{minutes:02}';N;{abs(lon):.2f};{'W' if lon < 0 else 'E'}".replace(".", ",")


@pytest.fixture
def places(tmp_path):
    lines = [
        "Trampas 2024",
        "Site;Latitud;N/S;Longitud;E/W",
        *(line(name, *at) for name, at in PLACES.items()),
    ]
    (tmp_path / "places.csv").write_text("\n".join(lines), encoding="cp1252")
    return tmp_path / "places.csv"


def assert_placed(path, columns, within=1e-4):
    found = pd.read_csv(path, comment="#")
    assert_allclose(
        found.sort_values("row")[columns] if "row" in found else found[columns],
        list(PLACES.values()),
        atol=within,
    )


def test_finds_and_sites(command, places, tmp_path):
    area = "--region=-9,36,28,49", "--formats", "zarr"
    command("run", *QUICK, *area, "--records", places, "--out", tmp_path / "run")
    command("report", tmp_path / "run", "--records", places, "--formats", "tif", "--out", tmp_path / "report")
    command(
        "calibrate", "--species", "popillia-japonica", "--records", places, "--out", tmp_path / "calibrate"
    )
    command("site", *QUICK, "--at", places, "--out", tmp_path / "site")
    for out in "run", "report":
        assert_placed(tmp_path / out / "records" / "points.csv", ["lon", "lat"])
    assert_placed(tmp_path / "calibrate" / "cells.csv", ["lon", "lat"])
    # A site has the latitude of its cell.
    assert_placed(tmp_path / "site" / "sites.csv", ["longitude", "latitude"], within=0.126)
