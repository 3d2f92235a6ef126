"""An analyst's jobs in Chromium, with `pestrisk serve` in a process of its own.

PESTRISK_PYTHON names another Python to start it with, such as that of an installed wheel.
"""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from browser import chromium

import pestrisk
from pestrisk.areas.region import parse_region
from pestrisk.output.amounts import area_text
from pestrisk.species import species_path
from pestrisk.verdict.summary import summarise
from pestrisk.verdict.zoning import Zoning

LAPTOP = {"width": 1280, "height": 600}
SUITABLE = [178, 24, 43]
HOSTILE = "<img src=x onerror=alert(1)> {{ 7 * 7 }}"
TABLE = "DV0 8 °C\nDV1 15\nDV2 29\nDV3 35\nTTCS 3\nTHCS −0.001 week−1\nPDD 450"
EPPO = "continent,country,state,country code,state code,Status\n" + "".join(
    f'Somewhere,{country},,,,"Present, no details"\n'
    for country in ("Spain", "Italy", "Greece", "Morocco", "Iran", "Mexico", "Chile", "Australia")
)
PIXELS = """(canvas, colour) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  const wanted = [...colour, 255];
  for (let at = 0; at < data.length; at += 4) count += wanted.every((each, i) => data[at + i] === each);
  return count;
}"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    out = tmp_path_factory.mktemp("workbench")
    python = os.environ.get("PESTRISK_PYTHON", sys.executable)
    command = [python, "-m", "pestrisk", "serve", "--no-browser", "--out", out]
    with chromium() as browser, subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield browser, process.stdout.readline().split()[1], out
        finally:
            process.terminate()


@pytest.fixture
def out(served):
    return served[2]


@pytest.fixture
def page(served):
    """A script's error, or a request that leaves the server, fails the test."""
    browser, address, out = served
    context, faults = browser.new_context(viewport=LAPTOP), []
    context.set_default_timeout(120_000)
    context.on("weberror", lambda fault: faults.append(fault.error))
    context.on("dialog", faults.append)
    context.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
    for path in out.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    page = context.new_page()
    page.goto(address)
    page.wait_for_selector("#matches button")
    yield page
    settle(page, followers=False)
    context.close()
    assert not faults


def settle(page, *, followers=False):
    page.wait_for_selector(f"body:not(.is-waiting, :has(#busy[open]{', .stale' if followers else ''}))")


def choose(page, name, shown):
    page.fill("#search", name)
    page.press("#search", "Enter")
    page.wait_for_selector(f"#pest:text-is('{shown}')")
    settle(page)


def beetle(page):
    choose(page, "Japanese beetle", "Popillia japonica")


def enter(page, selector, text):
    page.fill(selector, str(text))
    page.press(selector, "Enter")
    settle(page)


def number(key):
    return f'[data-key="{key}"] [type=number]'


def upload(page, control, name, content):
    page.set_input_files(control, {"name": name, "mimeType": "text/plain", "buffer": content})
    page.wait_for_function("(id) => !document.querySelector(id).value", arg=control)
    settle(page)


def click(page, selector):
    page.click(selector)
    settle(page)


def figures(page):
    return page.locator("#areas b").all_inner_texts()


def pixels(page, colour=SUITABLE):
    return page.locator("#map").evaluate(PIXELS, colour)


def area_of(species, region="eu", **settings):
    results = pestrisk.risk(species, pestrisk.open_climate(region=region), **{"warming": 0} | settings)
    return area_text(
        summarise(results.compute(), Zoning(parse_region(region))).overall["suitable_km2"].iloc[0]
    )


def test_a_pest_is_found_by_any_name_and_a_similar_one_is_not_taken_for_it(page):
    assert page.locator("#matches button").count() == 42
    choose(page, "popija", "Popillia japonica")
    choose(page, "C. capitata", "Ceratitis capitata")
    page.fill("#search", "Anastrepha lutea")
    page.press("#search", "Enter")
    page.wait_for_selector("#matches button:focus:has-text('Anastrepha ludens')")
    assert page.inner_text("#pest") == "Ceratitis capitata"
    click(page, "text=Start a new pest: Anastrepha lutea")
    assert "is not in the catalogue" in page.inner_text("#start") and page.is_hidden("#map")


def test_the_map_and_the_figures_follow_a_slider_and_undo_and_reset_work(page):
    beetle(page)
    start = figures(page), pixels(page)
    assert start[0] == [area_of("popillia-japonica"), "4 of 4"]
    row = page.locator('[data-key="degree_days.lower"]')
    assert "(°C)" in row.inner_text() and "Source: 10" in row.inner_text()

    row.scroll_into_view_if_needed()
    box = row.locator("[type=range]").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.6, box["y"] + box["height"] / 2, steps=5)
    settle(page)
    assert pixels(page) < start[1], "the map follows while the slider is held"
    page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=15)
    page.mouse.up()
    settle(page)
    content = pestrisk.load_species("popillia-japonica").model_dump(exclude_unset=True)
    content["degree_days"]["lower"] = 20
    assert figures(page) == [area_of(content), "0 of 4"] and "There is none in" in page.inner_text("#score")

    click(page, "#undo")
    assert (figures(page), pixels(page)) == start and page.input_value(number("degree_days.lower")) == "10"
    click(page, "#redo")
    enter(page, number("drought.limit"), 0.9)
    assert page.locator(".slider.changed").count() == 2
    click(page, '[data-key="drought.limit"] button')
    assert page.locator(".slider.changed").count() == 1
    click(page, "#reset")
    assert (figures(page), pixels(page)) == start


def test_region_warming_irrigation_and_every_layer(page):
    beetle(page)
    enter(page, "#region", "Spain, Portugal")
    page.select_option("#warming", "2")
    page.select_option("#irrigation", "none")
    settle(page)
    expected = [area_of("popillia-japonica", "Spain,Portugal", irrigation="none", warming=w) for w in (0, 2)]
    assert figures(page)[::2] == expected
    layers = page.locator("#layer option").evaluate_all("(all) => all.map((each) => each.value)")
    assert {"range_change", "limiting_factor", "first_adults"} <= set(layers)
    for layer in layers:
        page.select_option("#layer", layer)
        settle(page)
        assert page.evaluate("shownMap.layers[0].name") == layer
        assert not page.locator(".error").count() and page.locator("#legend span").count() > 1


def test_the_map_zooms_and_pans_and_a_place_is_explained(page):
    beetle(page)
    box = page.locator("#map").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.6
    page.mouse.move(x, y)
    place, before = page.inner_text("#reading span"), pixels(page)
    page.mouse.wheel(0, -500)
    page.wait_for_selector("#map.zoomed")
    page.mouse.down()
    page.mouse.move(x + 60, y - 40, steps=3)
    page.mouse.up()
    assert page.is_hidden("#place") and pixels(page) > 2 * before
    page.mouse.click(x + 60, y - 40)
    settle(page, followers=True)
    text = page.inner_text("#place")
    assert f"At {place}, in the climate of 1991–2020, Popillia japonica can establish" in text
    assert re.search(r"set traps by \d+ \w+", text) and "adult emergence" in text
    assert page.locator("#place img").first.evaluate("(chart) => chart.naturalWidth") > 500
    enter(page, number("winter.warmest"), -8)
    settle(page, followers=True)
    assert "the lack of a cool winter stops it" in page.inner_text("#place")
    assert "On the world’s map" in page.inner_text("#world")


def test_a_new_pest_is_learnt_from_eppos_export(page):
    click(page, "#learn")
    assert "Name the pest" in page.inner_text("#learn-message")
    upload(page, "#records-file", "distribution.csv", EPPO.encode())
    choose(page, "Testia nova", "Testia nova")
    click(page, "#learn")
    assert figures(page)[1] == "3 of 3" and pixels(page) and page.is_visible("#marks .known")
    with page.context.expect_page() as opened:
        page.click("text=Read what set each limit")
    assert "Testia nova" in opened.value.inner_text("h1")


def test_a_gbif_download_is_laid_over_the_map_with_its_misses(page, tmp_path):
    places = "9.1\t45.5", "11.3\t44.5", "27.1\t68.2"
    rows = "".join(f"{at}\tPopillia japonica\t{place}\n" for at, place in enumerate(places))
    with zipfile.ZipFile(file := tmp_path / "0012-34.zip", "w") as archive:
        archive.writestr("0012-34.csv", "gbifID\tspecies\tdecimalLongitude\tdecimalLatitude\n" + rows)
    upload(page, "#records-file", file.name, file.read_bytes())
    assert page.inner_text("#pest") == "Popillia japonica" and figures(page)[1] == "2 of 3"
    assert page.evaluate("[shownMap.presences.length, shownMap.misses.length]") == [2, 1]
    marked = pixels(page, [0, 0, 0])
    page.uncheck("#with-range")
    assert pixels(page, [0, 0, 0]) < marked
    click(page, "#records button")
    assert figures(page)[1] == "4 of 4"


def test_mistakes_are_told_beside_their_controls_and_the_page_goes_on(page):
    page.click("#own summary")
    upload(page, "#species-file", "mine.toml", b"name = 'A'")
    assert page.inner_text("#species-file-message").startswith("mine.toml: has no format number")
    page.fill("#table", TABLE)
    page.fill("#table-name", "Pestus novus")
    click(page, "#use-table")
    start = figures(page)
    enter(page, number("climex.DV1"), 40)
    assert "must lie below DV2" in page.inner_text('[data-key="climex.DV1"] .error')
    assert page.input_value(number("climex.DV1")) == "15"
    enter(page, "#region", "Spian")
    assert "Did you mean 'Spain'?" in page.inner_text("#region-message") and figures(page) == start
    upload(page, "#records-file", "finds.csv", b"\x00\x01")
    assert page.inner_text("#records-file-message").startswith("finds.csv")
    enter(page, number("climex.TTCS"), 6)
    assert figures(page) != start and not page.locator(".error").count()
    click(page, "#undo")
    assert figures(page) == start


def test_users_text_stays_text(page):
    text = species_path("popillia-japonica").read_text("utf-8").replace("Popillia japonica", HOSTILE)
    text = text.replace('"pupa"', f'"{HOSTILE}"').replace("DDRP v3", HOSTILE).replace("EPPO Global", HOSTILE)
    page.click("#own summary")
    upload(page, "#species-file", f"{HOSTILE}.toml", text.encode())
    enter(page, number(f"degree_days.stages.{HOSTILE}.needed"), 140)
    page.click("#map")
    page.click("#all-findings summary")
    page.wait_for_selector("#findings p")
    settle(page, followers=True)
    enter(page, "#region", HOSTILE)
    for part in "#pest", "#deciding", "#cautions", "#findings", "#place", "#region-message", "#range-source":
        assert HOSTILE in page.text_content(part), part
    assert not page.locator("img:not([src^='data:'])").count()


def test_work_is_saved_and_assessed_and_outlasts_a_reload(page, out):
    beetle(page)
    enter(page, "#region", "Austria")
    enter(page, number("degree_days.lower"), 11)
    before = figures(page)
    page.reload()
    page.wait_for_selector("#areas")
    assert figures(page) == before and page.input_value(number("degree_days.lower")) == "11"

    saved = out / "popillia-japonica.toml"
    page.click("#save")
    click(page, "#write-now")
    assert pestrisk.load_species(saved).by_hand == {"degree_days.lower": 10}
    click(page, "#write-now")
    assert "is there already" in page.inner_text("#write-message")
    click(page, "#replace")
    assert "Saved as" in page.inner_text("#write-message")
    page.click("#close")
    page.click("#assess")
    click(page, "#write-now")
    assert page.inner_text("#write-message pre").startswith("pestrisk run --species ")
    with page.context.expect_page() as opened:
        page.click("text=Open the report")
    opened.value.wait_for_selector("#map")
    assert before[0] in opened.value.inner_text(".findings").replace("\xa0", " ")
    page.click("#close")

    click(page, "#undo")
    assert page.input_value(number("degree_days.lower")) == "10", "the history outlasts the reload too"
    page.click("#own summary")
    upload(page, "#species-file", saved.name, saved.read_bytes())
    assert figures(page) == before and "Source: 10" in page.inner_text(".slider.changed")


@pytest.mark.parametrize(("typed", "kept"), [(11, "11"), (99, "10")])
def test_a_reload_before_the_answer_keeps_a_change_and_drops_a_mistake(page, typed, kept):
    beetle(page)
    page.route("**/view?*", lambda route: None, times=1)
    with page.expect_request("**/view?*"):
        page.fill(number("degree_days.lower"), str(typed))
        page.keyboard.press("Enter")
    page.reload()
    page.wait_for_selector("#areas")
    settle(page)
    assert page.input_value(number("degree_days.lower")) == kept


def test_the_last_pests_sliders_do_not_move_the_next(page):
    beetle(page)
    page.route("**/view?*", lambda route: None, times=1)
    with page.expect_request("**/view?*"):
        page.fill("#search", "medfly")
        page.keyboard.press("Enter")
    page.fill(number("cold.limit"), "5")
    page.keyboard.press("Enter")
    enter(page, "#region", "Spain")
    assert page.inner_text("#pest") == "Ceratitis capitata" and not page.locator(".slider.changed").count()


def test_a_slow_model_shows_progress_and_gives_way_to_a_newer_request(page, out):
    choose(page, "BEMITA", "Bemisia tabaci")
    page.select_option("#warming", "1.5")
    page.fill("#region", "World")
    with page.expect_response(lambda response: response.status == 409 and "/view?" in response.url):
        page.press("#region", "Enter")
        page.wait_for_selector("#working:has-text('Modelling') progress[value]")
        enter(page, "#region", "Malta")
    assert "In Malta" in page.inner_text("#score") and page.is_hidden("#working")


def test_learning_can_be_stopped_and_leaves_nothing(page, out):
    beetle(page)
    page.click("#learn")
    page.wait_for_selector("#busy:has-text('Calibrating')")
    page.keyboard.press("Escape")
    settle(page)
    assert page.inner_text("#learn-message") == "Stopped." and not list(out.glob("learnt-*"))


def test_it_works_by_keyboard_and_fits_a_laptop(page):
    def tab_to(selector, key="Tab"):
        for _ in range(150):
            page.keyboard.press(key)
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab does not reach {selector}")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        settle(page)

    tab_to("#search")
    page.keyboard.type("japanese b")
    page.keyboard.press("ArrowDown")
    page.wait_for_selector("#matches button:focus")
    press("Enter")
    start = figures(page)
    tab_to('[data-key="drought.limit"] [type=range]')
    press("ArrowRight", "PageUp")
    assert figures(page) != start
    press("Control+z", "Control+z")
    assert figures(page) == start
    tab_to("#map")
    press("+", "ArrowDown", "Shift+ArrowDown", "Enter")
    settle(page, followers=True)
    assert "establish" in page.inner_text("#place")
    tab_to("#save", "Shift+Tab")
    press("Enter", "Enter")
    assert "Saved as" in page.inner_text("#write-message")
    press("Enter")

    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
        *LAPTOP.values()
    ]
    assert page.locator("#map").bounding_box()["height"] > 300
    assert not re.findall(
        r"- (?:slider|spinbutton|textbox|combobox|button)(?::|$)", page.locator("body").aria_snapshot(), re.M
    )
