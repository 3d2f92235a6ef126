import io
import sys
from dataclasses import replace
from itertools import groupby
from types import SimpleNamespace

import cartopy.io
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from fields import simulated_results
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from PIL import Image
from pyproj import Transformer

from pestrisk.feedback import InputError
from pestrisk.grid.sphere import split_at_180
from pestrisk.models import Layer
from pestrisk.models.shape import ABSENT
from pestrisk.output.colours import SHARE_SCALE, scale_of
from pestrisk.output.maps import Maps, draw_map
from pestrisk.output.maps.contents import checked, mappable, setting_of
from pestrisk.output.maps.figure import draw_figure
from pestrisk.output.maps.layout import Layout
from pestrisk.output.maps.png import BORDER, DPI, MOST_SHADES, WIDTH
from pestrisk.output.plots import save
from pestrisk.output.scales import NO_DATA
from pestrisk.results import windows
from pestrisk.results.layers import RUN_LAYERS, known_layers
from pestrisk.species.limits import LIMITS
from pestrisk.verdict.change import compare

pytestmark = pytest.mark.charts

SMALL = simulated_results((0, 0, 20, 20), 5, warming=[0])


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch):
    monkeypatch.setattr(cartopy.io.Downloader, "path", lambda *_: pytest.fail("cartopy wanted its data"))


def png(results, layer, records=None):
    return Image.open(io.BytesIO(Maps(results, records).keep(layer)))


def within_border(image):
    return np.asarray(image)[BORDER:-BORDER, BORDER:-BORDER]


def texts(figure):
    return [text.get_text() for text in figure.texts]


@pytest.mark.parametrize(
    ("bounds", "cell", "crs", "projection"),
    [
        ((-180, -60, 180, 90), 10, "EPSG:4326", "EqualEarth"),
        ((100, -50, 300, 60), 10, "EPSG:4326", "EqualEarth"),
        ((-11, 30, 41, 74), 4, "EPSG:4326", "LambertAzimuthalEqualArea"),
        ((176, -20, 184, -14), 1, "EPSG:4326", "LambertAzimuthalEqualArea"),
        ((55.5, -21.25, 55.75, -21), 0.25, "EPSG:4326", "LambertAzimuthalEqualArea"),
        ((2e6, 1e6, 7e6, 5e6), 5e5, "EPSG:3035", "Projection"),
    ],
)
def test_each_cell_is_drawn_at_its_own_place(bounds, cell, crs, projection):
    results = simulated_results(bounds, cell, crs=crs, warming=[0])
    classes = np.random.default_rng(1).integers(0, 4, results.model_agreement.shape)
    results["model_agreement"][:] = classes
    (axes,) = draw_map(results, "model_agreement").axes
    assert type(axes.projection).__name__ == projection
    x, y = (each.ravel() for each in np.meshgrid(results.x, results.y))
    places = Transformer.from_crs(crs, axes.projection, always_xy=True).transform(x, y)
    column, from_bottom = axes.transData.transform(np.column_stack(places)).astype(int).T
    drawn = within_border(png(results, "model_agreement"))[::-1][from_bottom, column] // MOST_SHADES
    np.testing.assert_array_equal(drawn, classes.ravel() + 1)


def zones_png(maps, shapes, shares):
    maps.keep_zones(shapes, shares)
    return maps.kept["suitable_share"]


def test_the_quick_png_is_the_figure():
    def coarse(pixels):
        """Lines and letters may lie a pixel apart."""
        return np.asarray(Image.fromarray(pixels[:760, :1760]).reduce(8), int)

    results = simulated_results(cell=4)
    records = SimpleNamespace(
        points=pd.DataFrame({"lon": [0, 20], "lat": [39, 50], "present": [True, False]})
    )
    map = Maps(results, records).of_layer("cohort_growth")
    save(figure := draw_figure(map, Layout(map, WIDTH), WIDTH / 72, DPI), buffer := io.BytesIO())
    drawn = np.asarray(Image.open(buffer).convert("RGB"))
    pasted = within_border(png(results, "cohort_growth", records).convert("RGB"))
    assert pasted.shape == pytest.approx(drawn.shape, abs=1)
    assert (np.abs(coarse(drawn) - coarse(pasted)).max(axis=-1) > 48).mean() < 0.002
    assert "✖ recorded absence\N{EM SPACE}○ record" in texts(figure)
    bare = within_border(png(results, "cohort_growth").convert("RGB"))
    assert (pasted[:600] != bare[:600]).any()


def test_the_png_is_whole_and_states_its_resolution():
    png(SMALL, "cohort_growth").verify()
    assert png(SMALL, "cohort_growth").info["dpi"] == pytest.approx((200, 200), abs=0.01)


def test_a_map_names_its_subject_and_keeps_text_as_text():
    results = compare(simulated_results())
    results.attrs |= {"species": r"$\broken{$ 粉虱"}
    figure = draw_map(results, "population_pressure_change")
    wanted = {
        r"$\broken{$ 粉虱",
        "Simulated climate",
        "adults per plant",
        "+1 °C",
        "+2 °C",
    }
    assert wanted <= set(texts(figure))
    assert "Baseline" not in texts(figure)


def test_every_layer_gets_a_map_without_pyplot():
    results = compare(simulated_results(cell=5, warming=range(5), models=["cohort"]))
    results = results[["cohort_growth", "cohort_growth_change", "range_change", "extrapolation"]]
    results["warming_needed"] = results.extrapolation.isel(scenario=0, drop=True)
    names = set(results.data_vars)
    results["cohort_growth_by_year"] = results.cohort_growth.expand_dims(year=[2001], axis=1)
    assert set(mappable(results)) == names and all(map(Maps(results).keep, names))
    pyplot = sys.modules.get("matplotlib.pyplot")
    assert pyplot is None or not pyplot.get_fignums()
    assert len(draw_map(results.sel(year=2001, scenario="plus1"), "cohort_growth_by_year").axes) == 1
    with pytest.raises(InputError, match="Did you mean 'cohort_growth'"):
        draw_map(results, "cohort_grwth")


def test_a_big_grid_is_thinned_and_says_so(monkeypatch):
    results = simulated_results(cell=0.1, warming=[0])
    whole = np.asarray(png(results, "cohort_growth"))
    monkeypatch.setattr(windows, "OVERVIEW_SIDE", 200)
    thinned = np.asarray(png(results.chunk(x=128), "cohort_growth"))
    assert (thinned[:1000] != whole[:1000]).mean() < 0.05
    assert any("block of 3 × 3" in text for text in texts(draw_map(results, "cohort_growth")))


def test_a_second_species_has_its_own_name_and_changes_no_other_map():
    first = np.asarray(png(SMALL, "cohort_growth"))
    second = np.asarray(png(SMALL.assign_attrs(species="Tuta absoluta"), "cohort_growth"))
    rows = np.flatnonzero((first != second).any(axis=1))
    assert rows.size and rows.max() < 100
    np.testing.assert_array_equal(png(SMALL, "cohort_growth"), first)


@pytest.mark.parametrize(
    ("climate", "caption"),
    [
        ("CHELSA", "CHELSA, 1970–2000"),
        ("WorldClim 1970-2000", "WorldClim 1970-2000"),
        ("", "1970–2000"),
    ],
)
def test_the_caption_gives_the_period_once(climate, caption):
    assert setting_of({"climate": climate, "period": "1970–2000"}) == caption


@pytest.mark.parametrize(
    ("results", "layer", "message"),
    [
        (SMALL, "cohort_grwth", "Did you mean 'cohort_growth'. The layers are: .*extrapolation"),
        (SMALL.sel(scenario="baseline"), "risk", "The layers are: .*cohort_growth"),
        (SMALL.sel(scenario="baseline"), "range_change", "needs two scenarios"),
        (SMALL, "baseline", "is not a layer of these results. The layers are"),
        (SMALL, SMALL.cohort_growth, "the layer's name, not a DataArray"),
        (SMALL.cohort_growth, "cohort_growth", "not from a DataArray"),
        (SMALL.isel(x=0), "cohort_growth", "not a point"),
        (SMALL.isel(x=[0, 1, 3]).assign_coords(x=[2.5, 7.5, 15]), "cohort_growth", "not evenly spaced"),
    ],
)
def test_a_wrong_layer_is_answered_with_the_right_ones(results, layer, message):
    with pytest.raises(InputError, match=message):
        draw_map(results, layer)


def composed(results):
    return Maps(checked(results)).of_layer("cohort_growth")


def test_results_that_were_sorted_or_thinned_are_drawn_in_their_place():
    plain = composed(SMALL)
    np.testing.assert_array_equal(composed(SMALL.sortby("y")).classes, plain.classes)
    assert composed(SMALL.sortby("y")).basemap.view.extent == plain.basemap.view.extent
    thinned = composed(SMALL.isel(x=slice(None, None, 2), y=slice(None, None, 2)))
    assert thinned.basemap.view.grid.transform[:6] == (10, 0, -2.5, 0, -10, 22.5)


@pytest.mark.parametrize(
    ("bounds", "cell", "crs", "west"),
    [
        ((-180, -60, 180, 80), 10, "EPSG:4326", 177),
        ((0, -60, 360, 80), 10, "EPSG:4326", -3),
        ((2e6, 1e6, 7e6, 5e6), 5e5, "EPSG:3035", 7),
    ],
)
def test_zones_lie_in_order_with_none_apart_from_a_little_and_from_no_data(bounds, cell, crs, west):
    zones = [split_at_180(shapely.box(west + step, 45, west + step + 2, 48)) for step in (0, 2, 4, 6)]
    enclave = split_at_180(shapely.box(west + 6.8, 46, west + 7.2, 47))
    shares = [[0.3, 0, 1e-9, np.nan, 1]]
    maps = Maps(simulated_results(bounds, cell, crs=crs, warming=[0]))
    picture = (
        np.asarray(Image.open(io.BytesIO(zones_png(maps, [enclave, *zones], np.array(shares)))))
        // MOST_SHADES
    )
    row = picture[len(picture) * 9 // 20]
    names = ["no data", *(swatch.label for swatch in SHARE_SCALE.swatches)]
    met = [names[number] for number, run in groupby(row) if len(list(run)) > 9]
    assert met[1:-1] == ["none", "0 to 1", "no data", "90 to 100", "25 to 50", "90 to 100"]


def test_zones_off_the_grid_leave_a_blank_map():
    picture = zones_png(Maps(SMALL), [shapely.box(50, 50, 51, 51)], np.array([[np.nan]]))
    assert (np.asarray(Image.open(io.BytesIO(picture)))[:1000] < MOST_SHADES).all()


def test_a_layer_of_many_classes_keeps_a_colour_for_each(monkeypatch):
    classes = tuple(f"class {number}" for number in range(20))
    monkeypatch.setitem(RUN_LAYERS, "many", Layer("Many", "class", "", kind="classes", classes=classes))
    results = SMALL.assign(many=SMALL.extrapolation * 0 + 19)
    assert to_hex(np.array(png(results, "many").convert("RGB").getpixel((1000, 800))) / 255) == "#b10026"


@pytest.mark.parametrize(("highest", "first", "last"), [(3, "1", "3"), (13, "1–2", "13"), (28, "1–3", "28")])
def test_counts_have_whole_steps(highest, first, last):
    scale = scale_of(SMALL.assign(climates_agreeing=SMALL.extrapolation * 0 + highest), "climates_agreeing")
    labels = [scale.swatches[number - 1].label for number in scale.classify(np.float32([0, 1, highest]))]
    assert labels == ["none", first, last]


@pytest.mark.parametrize("highest", [1e-3, 0.4, 30, 1e5])
def test_hectares_of_any_size_of_cell_get_several_steps(highest, monkeypatch):
    monkeypatch.setitem(RUN_LAYERS, "crop", Layer("Crop", "ha", "", skewed=True, absent=0))
    scale = scale_of(SMALL.assign(crop=SMALL.extrapolation * 0 + highest), "crop")
    assert len(set(scale.classify(np.float32([0, 0.02, 0.15, 1]) * highest))) == 4


def test_absence_is_set_apart_from_no_data_and_from_a_little():
    scale = scale_of(simulated_results(), "population_pressure")
    colours = [scale.colours[index] for index in scale.classify(np.float32([np.nan, 0, 1e-6, 5, 50, 500]))]
    assert colours[:2] == [NO_DATA, ABSENT]
    assert len(set(colours)) == 6


@given(
    st.sampled_from([*known_layers(), "activity_index_change", "population_pressure_change"]),
    st.floats(-8, 12),
)
def test_any_magnitude_gets_an_ordered_scale_that_fits_the_palette(name, power):
    scale = scale_of(SMALL.assign({name: SMALL.extrapolation * 10**power}), name)
    uppers = [swatch.upper for swatch in scale.swatches]
    assert uppers == sorted(set(uppers))
    assert len({to_hex(colour) for colour in scale.colours}) == len(scale.colours) <= 256 // MOST_SHADES


def test_results_that_a_program_has_joined_or_thinned_out_are_drawn_in_place():
    results = simulated_results(warming=[0])
    assert len(composed(xr.concat([results, results], "scenario")).classes) == 2
    kept = (results.y < 40) | (results.y > 50)
    dropped, blanked = (composed(results.where(kept, drop=each)) for each in (True, False))
    np.testing.assert_array_equal(dropped.classes, blanked.classes)
    assert dropped.basemap.view.extent == blanked.basemap.view.extent


def test_a_limits_layer_is_coloured_as_it_declares(monkeypatch):
    frost = replace(LIMITS[0], layer="frost", step=2, outcomes=("not suitable",))
    monkeypatch.setattr("pestrisk.species.limits.LIMITS", [frost])
    layer = Layer("Frost", "°C", "", colours=("#eeeeee", "#ffff00", "#804000"), lethal=(-3,))
    monkeypatch.setitem(RUN_LAYERS, "frost", layer)
    scale = scale_of(SMALL.assign(frost=SMALL.extrapolation), "frost")
    assert [scale.colours[number] for number in scale.classify(np.float32([-50, -4, 0]))] == list(
        layer.colours
    )
    assert scale.ticks == ("", "−11", "−9", "−7", "−5", "−3", "")
    assert scale.caption == "°C; not suitable above −3"


def test_a_class_without_a_name_is_in_no_legend(monkeypatch):
    layer = Layer("Gap", "class", "", kind="classes", classes=("none", "one", "", "three"))
    monkeypatch.setitem(RUN_LAYERS, "gap", layer)
    scale = scale_of(SMALL.assign(gap=SMALL.extrapolation), "gap")
    assert [scale.swatches[number - 1].label for number in scale.classify(np.float32([0, 1, 3]))] == [
        swatch.label for swatch in scale.swatches
    ]
    assert scale.colours[-1] == layer.colours[-1]
