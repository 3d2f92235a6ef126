"""Reports in Chromium, and checks of how they lie on a phone and on paper. Without it, a test skips."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache

import pytest

QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
PIXELS_PER_MM = 96 / 25.4
PRINTED_MM = (180, 264)

_SHARED = """
const faults = [], all = (selector) => [...document.querySelectorAll(selector)];
const shown = (selector) => all(selector).filter((each) => each.checkVisibility());
const box = (each) => each.getBoundingClientRect();
const fault = (what, each) => faults.push(`${what}: ${(each.alt ?? each.textContent).trim().slice(0, 60)}`);
const written = () => shown("body *").filter((each) => [...each.childNodes].some(
  (node) => node.nodeType === Node.TEXT_NODE && node.data.trim()));
const type = (each) => parseFloat(getComputedStyle(each).fontSize);
"""
_ON_A_PHONE = """
all("details").forEach((fold) => { fold.open = true; });
for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
if (document.documentElement.scrollWidth > width) fault("the page scrolls sideways", document.body);
written().filter((each) => type(each) < 12).forEach((each) => fault("small type", each));
for (const each of shown("button, select, summary")) {
  if (Math.min(box(each).width, box(each).height) < 44) fault("too small to tap", each);
}
for (const table of shown("table")) {
  const frame = table.parentElement, first = table.rows[table.rows.length - 1].cells[0];
  if (frame.scrollWidth <= frame.clientWidth + 1) continue;
  if (!getComputedStyle(frame, "::before").content.includes("Scroll")) fault("no sign of scrolling", table);
  frame.scrollLeft = frame.scrollWidth;
  if (box(first).left < box(frame).left - 1) fault("the first column scrolls away", table);
  if (box(first).width > 0.6 * width) fault("the first column hides the others", table);
}
for (const picture of shown("figure img")) {
  picture.click();
  if (box(picture).width < Math.min(800, picture.naturalWidth)) fault("a tap does not enlarge", picture);
  if (document.documentElement.scrollWidth > width) fault("enlarging widens the page", picture);
  picture.click();
}
for (const map of shown("canvas")) {
  if (!/pan-y|auto|manipulation/.test(getComputedStyle(map).touchAction)) fault("traps the scroll", map);
}
"""
_ON_PAPER = """
const rows = shown("details tr").length;
if (rows > 41 * all("details").length) fault(`${rows} rows of closed folds`, document.body);
shown("details:not([open]) pre").forEach((each) => fault("a closed file is printed", each));
all("details").forEach((fold) => { fold.open = true; });
// Chromium shrinks every page to fit the widest thing on any.
if (document.documentElement.scrollWidth > width + 1) fault("wider than the paper", document.body);
for (const each of shown("table, img, pre")) {
  if (box(each).right > width + 1 || each.scrollWidth > width + 1) fault("cut off", each);
}
written().filter((each) => type(each) < 6.9 * 96 / 72).forEach((each) => fault("type under 7 pt", each));
shown("figure, tr").filter((each) => box(each).height > height).forEach((each) => fault("too tall", each));
shown("table").filter((each) => !each.tHead).forEach((each) => fault("no head to repeat", each));
for (const each of shown("h2, h3")) {
  if (getComputedStyle(each).breakAfter !== "avoid") fault("may end a page", each);
}
shown("button, select, canvas").forEach((each) => fault("a control is printed", each));
const rules = [...document.styleSheets].flatMap((sheet) => [...sheet.cssRules]);
if (!rules.some((rule) => rule.cssText.includes("counter(page)"))) fault("no page numbers", document.body);
"""


@contextmanager
def chromium():
    """A browser of the test's own, to click in."""
    start, executable = _needs()
    with start() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@contextmanager
def offline_page(browser, **device):
    """A script's error, or a request for anything but the report, fails the test."""
    page, faults = browser.new_page(offline=True, **device), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
    try:
        yield page
    finally:
        page.close()
    assert not faults, faults


def assert_reads_well(path):
    """On a phone 360 px wide, and printed on A4."""
    faults = layout_faults(path)
    assert not faults, "\n".join(faults)


def layout_faults(path):
    return in_browser(_faults, path)


def in_browser(function, *arguments):
    """Call `function` with the browser that all tests share, and then these `arguments`."""
    thread, browser = _kept_browser(*_needs())
    return thread.submit(function, browser, *arguments).result()


def _needs():
    sync_api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (executable := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    return sync_api.sync_playwright, executable


@cache
def _kept_browser(start, executable):
    """One for all checks, in a thread of its own: playwright's event loop would disturb other tests."""
    thread = ThreadPoolExecutor(1)
    launch = thread.submit(lambda: start().start().chromium.launch(executable_path=executable, args=QUIET))
    return thread, launch.result()


def _faults(browser, path):
    def found(script, size):
        return page.evaluate(f"async ({{width, height}}) => {{ {_SHARED}{script} return faults; }}", size)

    with offline_page(browser, **PHONE) as page:
        page.goto(path.as_uri())
        if page.locator("#map").count():
            page.wait_for_selector("#map")
        faults = [f"phone: {each}" for each in found(_ON_A_PHONE, PHONE["viewport"])]
        page.evaluate("document.querySelectorAll('details').forEach((fold) => { fold.open = false; })")
        width, height = (round(mm * PIXELS_PER_MM) for mm in PRINTED_MM)
        page.emulate_media(media="print")
        page.set_viewport_size(paper := {"width": width, "height": height})
        faults += [f"paper: {each}" for each in found(_ON_PAPER, paper)]
    return list(dict.fromkeys(faults))
