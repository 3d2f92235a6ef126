"""The page's frame on a phone and on paper. Each command's own report is checked where its tests make one."""

import re

import numpy as np
import pandas as pd
import pytest
from browser import PHONE, assert_reads_well, in_browser, layout_faults, offline_page
from fields import simulated_results

from pestrisk.feedback.notes import Note
from pestrisk.output import page as pages
from pestrisk.output.colours import scale_of
from pestrisk.output.html_tables import table_html
from pestrisk.output.plots import new_figure
from pestrisk.workflows.assess.report.explorer import Explorer

pytestmark = pytest.mark.charts

WIDE = pd.DataFrame(
    {
        "Zone": ["Provence-Alpes-Côte d’Azur", "Provence-Alpes-Côte d’Azur", "x" * 90, "粉虱" * 9],
        "Scenario": ["Baseline", "+2 °C", "Baseline", "Baseline"],
    }
    | {f"Symmetrischema species {n}": [1_000_000.0 * n + row for row in range(4)] for n in range(1, 15)}
)


@pytest.fixture
def written(tmp_path):
    def write(content, style="", **context):
        blocks = {"content": content, "style": style}
        template = pages.TEMPLATES.from_string(
            '{% extends "base.html" %}'
            + "".join(f"{{% block {name} %}}{text}{{% endblock %}}" for name, text in blocks.items())
        )
        path = tmp_path / "report.html"
        path.write_text(template.render(title='"</style>', subtitle="", version=1, **context), "utf-8")
        return path

    return write


def test_wide_tables_tall_figures_and_long_folds_read_well(written):
    content = (
        "<h2>A</h2>{{ wide | table }}{{ tall | figure('B') }}"
        "<details><summary>C</summary>{{ long | table }}</details>"
        "<details><summary>D</summary><pre>{{ 'f' * 300 }}</pre></details>"
    )
    routine = Note("A step.")
    routine.is_routine = True
    tall, long = new_figure(row_height=16)[0], pd.DataFrame({"n": range(50)})
    assert_reads_well(written(content, wide=WIDE, tall=tall, long=long, notes=[routine]))


def test_a_page_is_printed_on_a4(written):
    def printed(browser, path):
        with offline_page(browser) as page:
            page.goto(path.as_uri())
            return page.pdf(prefer_css_page_size=True)

    sides = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", in_browser(printed, written("")))
    assert tuple(map(float, sides.groups())) == pytest.approx((595, 842), abs=1)


def test_the_checks_find_the_faults_that_they_are_for(written):
    style = """
        .print-only { display: none !important } pre { font-size: 5.8pt !important }
        .table.screen-only { display: block !important } td { position: static !important }
        summary { padding: 0 !important } .enlarged img { width: 100% !important } p { width: 500px }"""
    content = (
        "<p>A</p>{{ wide | table }}{{ chart | figure }}<details><summary>B</summary><pre>C</pre></details>"
    )
    faults = " ".join(layout_faults(written(content, style, wide=WIDE, chart=new_figure()[0])))
    on_a_phone = ["scrolls sideways", "scrolls away", "too small to tap", "does not enlarge"]
    for fault in [*on_a_phone, "wider than the paper", "cut off", "under 7 pt"]:
        assert fault in faults


def test_a_wide_table_is_printed_in_blocks_that_name_their_rows_and_lose_no_column():
    whole, *blocks = (
        re.findall(r"<th [^>]*>(.*?)</th>", each) for each in table_html(WIDE).split("</table>")[:-1]
    )
    assert whole == list(WIDE) and len(blocks) > 1
    assert all(block[:2] == ["Zone", "Scenario"] for block in blocks)
    assert [name for block in blocks for name in block[2:]] == whole[2:]
    assert table_html(WIDE.iloc[:, :3]).count("<table>") == 1


def test_a_finger_scrolls_past_the_map_taps_a_cell_and_drags_once_zoomed(written):
    content = """
        <div id="explorer" hidden><div class="controls">
        <select id="layer"></select><select id="scenario"></select>
        <button id="zoom-in">+</button><button id="zoom-out">−</button></div><canvas id="map"></canvas>
        <div id="reading"></div><div id="legend"></div><p id="meaning" style="height: 200vh"></p></div>
        <script type="application/json" id="map-data">{{ data | tojson }}</script>
        <script>{% include "assess/report/viewer.js" %}{% include "assess/report/explorer.js" %}</script>"""
    results = simulated_results(warming=[0], models=["indices"])
    explorer = Explorer(results, np.empty((0, 3)))
    for name in explorer.names:
        explorer.add(results, name, scale_of(results, name))
    data = explorer.data()
    path = written(content, '{% include "assess/report/explorer.css" %}', data=data)
    in_browser(use_a_finger, path)


def use_a_finger(browser, path):
    with offline_page(browser, **PHONE) as page:
        page.goto(path.as_uri())
        touches = page.context.new_cdp_session(page)

        def swipe_up():
            box = page.wait_for_selector("#map").bounding_box()
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            steps = [("touchStart", 0), *(("touchMove", rise) for rise in (20, 40, 60, 60))]
            for kind, rise in steps:
                touches.send(
                    "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - rise}]}
                )
            touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        def latitude():
            page.tap("#map")
            return float(page.inner_text("#reading > :first-child").split("°")[0])

        before = latitude()
        page.tap("#zoom-in")
        swipe_up()
        assert page.evaluate("scrollY") == 0 and latitude() < before - 2
        page.tap("#zoom-out")
        reading = page.inner_text("#reading")
        swipe_up()
        page.wait_for_function("() => scrollY > 0")
        assert page.inner_text("#reading") == reading
