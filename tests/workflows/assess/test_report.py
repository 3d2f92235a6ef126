import re

import numpy as np
import pandas as pd
import pytest
import shapely
import simulated
from browser import chromium, offline_page
from fields import simulated_results, zoned

import pestrisk
from pestrisk.areas.region import parse_region
from pestrisk.climate.dates import day_text
from pestrisk.grid.cells import Cells
from pestrisk.output.colours import scale_of
from pestrisk.output.maps.contents import with_layer
from pestrisk.output.species_plot import draw_species
from pestrisk.records.reading import read_records
from pestrisk.species import load_species
from pestrisk.verdict.change import compare
from pestrisk.verdict.presence import presence_of
from pestrisk.verdict.scores import check_records
from pestrisk.verdict.summary import summarise
from pestrisk.workflows.assess.layer_files import LayerFiles
from pestrisk.workflows.assess.overlays import Overlays
from pestrisk.workflows.assess.presentation import Run, zone_shares
from pestrisk.workflows.assess.report import explorer, write_report
from pestrisk.workflows.assess.report.findings import findings
from pestrisk.workflows.assess.report.scope import scope_of

pytestmark = pytest.mark.charts

HOSTILE = "</script><img src=x onerror=\"document.title='run'\"><!-- $\\x{$ {{7*7}}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def opened(browser, tmp_path):
    """Writes a report and opens it offline."""

    def open_report(results, species="bemisia-tabaci", zones=None, text="format = 1", records=None):
        (folder := tmp_path / "é report").mkdir(exist_ok=True)
        run = Run(
            "",
            results,
            load_species(species),
            text,
            False,
            [text],
            Overlays(zoned(zones), None, [], []),
            folder,
        )
        run.summary = summarise(results, zoned(zones))
        stored = results.drop_vars([name for name in results if name.endswith("_change")])
        files = LayerFiles(stored, folder, ["html"], records)
        for name in stored:
            files.write(name)
        write_report(run, files.pictures.maps, files.pictures.explorer, records)
        page.goto((folder / "report.html").as_uri())
        page.wait_for_selector("#map")
        return page

    with offline_page(browser) as page:
        yield open_report


def point_at(page, results, lon, lat):
    """Hovers over a place, and returns the read-out and the colour drawn there."""
    west, south, east, north = results.rio.bounds()
    squeeze = np.cos(np.radians((south + north) / 2))
    box = page.locator("#map").bounding_box()
    unit = min(box["width"] / ((east - west) * squeeze), box["height"] / (north - south))
    x = box["width"] / 2 + (lon - (west + east) / 2) * squeeze * unit
    y = box["height"] / 2 - (lat - (south + north) / 2) * unit
    page.hover("#map", position={"x": x, "y": y})
    pixel = page.evaluate(f"[...map.getContext('2d').getImageData({x}, {y}, 1, 1).data]")
    return page.locator("#reading > *").all_inner_texts(), "#{:02x}{:02x}{:02x}".format(*pixel)


def told(results, region=None, zones=None, masked=False):
    summary = summarise(results, zoned(zones, region and parse_region(region)))
    species = load_species("bemisia-tabaci")
    presence = presence_of(species, summary.zoning, Cells.of(results))
    found = findings(results, summary, scope_of(results, summary, masked), None, species, presence)
    return " ".join([*found["verdict"], *found["further"]]).replace("\xa0", " ")


def square(**options):
    """400 cells of 100 km², without sea. A row of 2,000 km² is 0.05 of warmth."""
    return simulated_results((4e6, 3e6, 4.2e6, 3.2e6), 10_000, crs="EPSG:3035", **options).fillna(0)


def test_the_map_switches_layer_and_scenario_and_reads_a_cell(opened):
    results = compare(simulated_results())
    page = opened(results)
    assert page.locator("h2").first.inner_text() == "Findings"
    assert page.locator("#layer option").count() == len(results.data_vars)
    reading, _ = point_at(page, results, 2.5, 42.5)
    assert reading == ["42.5° N, 2.5° E", "Baseline: transient", "+1 °C: suitable", "+2 °C: suitable"]
    assert point_at(page, results, -7.5, 66.5)[0][1] == "Baseline: no data"
    for name in ("population_pressure", "cohort_growth", "survival_index_change"):
        page.select_option("#layer", name)
        page.select_option("#scenario", label="+2 °C")
        for lon, lat in ((18.5, 34.5), (20.5, 52.5)):
            reading, colour = point_at(page, results, lon, lat)
            value, scale = results[name].sel(x=lon, y=[lat]).values[2], scale_of(results, name)
            assert float(reading[-1].split()[2].replace(",", "")) == float(f"{value[0]:.3g}")
            assert colour == scale.colours[scale.classify(value)[0]]
    assert page.locator("#scenario option").first.is_disabled()
    page.press("#map", "ArrowDown")
    assert page.inner_text("#reading > :first-child") == "51.5° N, 20.5° E"
    page.emulate_media(media="print")
    assert page.locator("#map").is_hidden()
    assert page.locator("figure img:visible").count() == 5


def test_names_stay_text_and_records_are_shown(opened, tmp_path):
    whitefly = load_species("bemisia-tabaci")
    stages = [stage.model_copy(update={"name": HOSTILE}) for stage in whitefly.stages]
    species = whitefly.model_copy(update={"stages": stages, **dict.fromkeys(["name", "source"], HOSTILE)})
    species = species.model_copy(update={"cautions": [HOSTILE]})
    results = compare(simulated_results(warming=(0, 1))).assign_coords(label=("scenario", ["Zone", HOSTILE]))
    results.attrs |= dict.fromkeys(["species", "climate"], HOSTILE)
    finds = pd.DataFrame({"lon": [3, 5, 12, 120], "lat": [33, 34, 52, 30], "locality": HOSTILE})
    finds.to_csv(tmp_path / "finds.csv", index=False)
    records = check_records(read_records(tmp_path / "finds.csv"), results)
    page = opened(results, species, {HOSTILE: shapely.box(0, 30, 9, 40)}, f"# {HOSTILE}", records)
    assert "holds 2 of the 3 usable records" in page.inner_text("main")
    assert {"ILCYM indices, ILCYM cohort model, PBDM", "outside the area assessed"} <= set(
        page.locator("td").all_inner_texts()
    )
    assert page.title() == f"{HOSTILE}: climatic suitability"
    assert page.locator("img[onerror]").count() == 0
    assert page.inner_text(".warning li") == HOSTILE
    assert page.locator("#scenario option").all_inner_texts() == ["Zone", HOSTILE]
    assert HOSTILE in page.locator("td").all_inner_texts()
    assert page.text_content("pre") == f"# {HOSTILE}"


def test_a_thinned_map_across_180_says_so_and_reads_true_cells(opened, monkeypatch):
    monkeypatch.setattr(explorer, "MOST_VALUES", 1500)
    results = simulated_results((165, -30, 195, -15), 0.5, warming=[0], models=["indices"]).chunk(x=32)
    page = opened(results, "symmetrischema-tangolias")
    assert "each block of 3 × 3" in page.inner_text("#explorer")
    assert "PBDM" not in page.inner_text("main")
    page.select_option("#layer", "generation_index")
    value = results.generation_index.sel(x=186.75, y=-24.75).values[0]
    assert point_at(page, results, 187, -25)[0] == ["24.75° S, 173.25° W", f"Baseline: {value:.3g}"]


def test_the_map_reads_dates_as_dates_in_the_south(opened):
    climate = simulated.climate(rows=10, columns=10, cell=3.0, north=-26.0)
    results = pestrisk.risk("popillia-japonica", climate, warming=[0, 2], trust_climate=True).compute()
    page = opened(results, "popillia-japonica")
    scale = scale_of(with_layer(results, "first_adults"), "first_adults")
    page.select_option("#layer", "first_adults")
    seen = []
    for lat in (-27.5, -45.5, -54.5):
        reading, colour = point_at(page, results, 25.5, lat)
        day = results.first_adults.sel(x=25.5, y=[lat]).values[0]
        assert reading[1] == f"Baseline: {day_text(day[0]) if day else 'never'}"
        assert colour == scale.colours[scale.classify(day)[0]]
        seen.append(day[0])
    assert seen[0] > 181 > seen[1] > seen[2] == 0
    assert point_at(page, results, 7.5, -27.5)[0][2] == "+2 °C: all year"


def test_findings_give_the_range_its_change_and_transient_land():
    text = told(square())
    assert "can establish on 10,000 km², 25 % of the 40,000 km² assessed" in text
    assert (
        "Under +2 °C, the suitable area is 18,000 km² (80 % more): 8,000 km² is gained and none is lost"
        in text
    )
    assert "A further 10,000 km² is transient, not established" in text
    assert "does not measure the uncertainty" in text


def test_findings_quote_land_and_not_the_sea_in_its_cells():
    results = simulated_results((55, -22, 56, -20), 0.5, warming=[9])
    text = told(results)
    # Réunion has 2,512 km², in cells of about 2,900 km² each.
    assert float(re.search(r"establish on ([\d,]+)", text)[1].replace(",", "")) == pytest.approx(
        2512, rel=0.04
    )


@pytest.mark.parametrize(
    ("region", "masked", "area"),
    [
        ("Hungary", False, "Hungary"),
        ("Hungary", True, "the part of Hungary that the mask keeps"),
        ("eu", False, r"the part of the EU \(27 .*\) that has data \([\d.]+ % of the region’s land\)"),
        ("world", False, r"the part of the world that has data \(0.\d % of the region’s land\)"),
        (None, False, r"the area that the climate covers \(15° E–24° E, 45° N–50° N\)"),
    ],
)
def test_the_headline_names_its_area_and_its_period(region, masked, area):
    results = simulated_results((15, 45, 24, 50)).fillna(0).assign_attrs(period="1970–2000")
    assert re.match(
        f"In {area}, under the climate of 1970–2000, Bemisia", told(results, region, None, masked)
    )


def test_a_zone_is_not_coloured_by_a_few_cells_at_its_edge(caplog):
    boxes = {"In": (0, 30, 10, 40), "Half": (35, 30, 45, 40), "Edge": (39, 30, 49, 40)}
    zoning = zoned({name: shapely.box(*box) for name, box in boxes.items()})
    summary = summarise(simulated_results(warming=[0]), zoning)
    np.testing.assert_array_equal(zone_shares(summary, False).shares, [[1, 1, np.nan]])
    np.testing.assert_array_equal(zone_shares(summary, True).shares, [[1, 1, 1]])
    assert "leaves them blank: Edge." in caplog.text


def test_the_headline_names_a_warming_and_makes_up_no_period():
    assert "under +2 °C, on a climate whose period is not stated, Bem" in told(square(warming=[2]))


def test_europes_headline_is_of_european_countries():
    text = told(simulated_results((-11, 30, 41, 73)).fillna(0), "europe")
    first, rest = text.split("In the other countries of the box round Europe")
    assert first.startswith("In European countries") and "are in Spain" in first
    assert "million km² is suitable" in rest and not re.search("Algeria|Morocco|Turkey|Türkiye", text)


def test_zones_that_are_not_the_region_get_a_sentence_of_their_own():
    assert "In the zones taken together, none of" in told(square(), zones={"a": shapely.box(6, 51, 7, 51.5)})


def test_findings_when_nothing_is_suitable():
    text = told(square(warming=(-9, -8), models=["pbdm"]))
    assert "none of the 40,000 km² assessed is suitable for Bemisia tabaci, by the PBDM" in text
    assert "no land is suitable" in text
    assert "Only one model" in text


def test_findings_cover_draws_bounds_ensembles_and_warming():
    results = square()
    results.attrs |= {"draws": 200, "bands": 1, "sensitivity": 10.0, "warming_span": 4.0}
    status = results.establishment_status
    results["establishment_probability"] = status / 2
    for bound, shift in {"lower": -2, "upper": 2, "worse": -1, "better": 1}.items():
        results[f"cohort_growth_{bound}"] = (results.cohort_growth + shift).where(status > 0, -6)
    results["climates_agreeing"] = status.where(results.scenario == "plus2")
    results["warming_needed"] = (status[0] == 1).drop_vars(["scenario", "label"]).astype("float32")
    text = told(results)
    assert "at least 95 % make 10,000 km² suitable, and at least 5 % make 20,000 km² so" in text
    assert "±10 % gives a range of 8,000 km² to 12,000 km²" in text
    assert "ignore the correlation" in text
    assert "the range is 6,000 km², and at the favourable edge 14,000 km²" in text
    assert text.count("median of the ensemble") == 1
    assert "makes 18,000 km² suitable, and at least one of them makes 28,000 km² so" in text
    assert "up to 4 °C makes 10,000 km² of the other land suitable" in text


def test_the_species_plot_shows_its_curves_and_only_real_bands():
    development, _, times, _, pbdm_development, *_ = draw_species(load_species("bemisia-tabaci")).axes
    assert [line.get_label() for line in development.lines] == ["egg", "nymph", "puparium"]
    # Sporleder et al. 2022: females live longest, e^4.265 days, at 19.2 °C.
    assert np.interp(19.2, *times.lines[0].get_data()) == pytest.approx(71.2, abs=0.1)
    assert (len(development.collections), len(pbdm_development.collections)) == (3, 0)
    assert len(draw_species(simulated.models_of("symmetrischema-tangolias")).axes) == 4
