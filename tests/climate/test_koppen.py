import numpy as np
import pytest
import rioxarray

import pestrisk
from pestrisk.climate.koppen import CLASSES, koppen_classes
from pestrisk.climate.time_steps import MONTH_DAYS

# Each class is that of Rubel et al. 2017 there.
PLACES = {
    "Af": (-73.2, -3.7),
    "Aw": (-47.9, -15.0),
    "BSh": (25.9, -24.6),
    "BWh": (31.2, 27.2),
    "BWk": (83.0, 38.8),
    "Cfa": (-84.4, 33.7),
    "Cfb": (2.3, 48.9),
    "Csa": (-6.0, 37.4),
    "Cwa": (85.1, 25.6),
    "Dfb": (37.6, 55.8),
    "Dfc": (73.4, 61.3),
    "Dwa": (126.6, 45.8),
    "EF": (-40.0, 72.0),
    "ET": (100.0, 75.5),
}


@pytest.fixture(scope="module")
def world():
    return pestrisk.open_climate().compute()


def normals(world, lon, lat):
    cell = world.sel(x=lon, y=lat, method="nearest")
    return {name: cell[name].values[None, :, None] for name in ("tmin", "tmax", "prec")}


def name_of(variables, southern, warming=0):
    return CLASSES[int(koppen_classes(variables, np.array([southern]), warming).item()) - 1]


@pytest.mark.parametrize(("name", "place"), PLACES.items())
def test_known_places_have_their_class_by_month_by_day_and_in_the_other_hemisphere(world, name, place):
    months, southern = normals(world, *place), place[1] < 0
    days = {key: np.repeat(each, MONTH_DAYS, axis=1) for key, each in months.items()}
    days["prec"] = days["prec"] / np.repeat(MONTH_DAYS, MONTH_DAYS)[:, None]
    mirrored = {key: np.roll(each, 6, axis=1) for key, each in months.items()}
    assert {name_of(months, southern), name_of(days, southern), name_of(mirrored, not southern)} == {name}


def test_warming_moves_a_class_and_no_rain_gives_none(world):
    paris = normals(world, *PLACES["Cfb"])
    assert name_of(paris, False, warming=4) == "Cfa"
    assert np.isnan(koppen_classes(paris | {"prec": paris["prec"] * np.nan}, np.array([False])))


def test_the_main_classes_agree_with_rubels_map(world, shared):
    with rioxarray.open_rasterio(shared / "climate" / "koppen_rubel.tif") as raster:
        theirs = raster[0].sel(x=world.x, y=world.y, method="nearest").load()
    for name, (lon, lat) in PLACES.items():
        assert CLASSES[int(theirs.sel(x=lon, y=lat, method="nearest")) - 1] == name
    theirs = theirs.values.ravel()
    latitude = np.repeat(world.y.values, world.x.size)
    ours = koppen_classes(
        {name: each.values.reshape(1, 12, -1) for name, each in world.items()}, latitude < 0
    )
    both = np.isfinite(ours) & (theirs >= 1) & (theirs <= len(CLASSES))
    main = np.array([name[0] for name in CLASSES])
    agrees = main[ours[both].astype(int) - 1] == main[theirs[both].astype(int) - 1]
    assert np.average(agrees, weights=np.cos(np.radians(latitude[both]))) > 0.88
