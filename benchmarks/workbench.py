"""Seconds from a slider's move to the new picture in Chromium, which must be on the PATH.

    python benchmarks/workbench.py [REGION [FINDS]]

Each slider is moved by one step at a time, to values that the server has not seen. The time runs from the
slider's event to the frame after the map, the area and the score were drawn. FINDS is a file of records for
the last pest. Between moves there is a pause, in which the page starts on a place's chart and the score on
the world's map, as it does in use.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile

from playwright.sync_api import Page, sync_playwright

MOVES = 12
PAUSES_MS = 50, 400, 700
CASES = {
    "Popillia japonica": ("cold.limit", "degree_days.lower"),
    "Bemisia tabaci": ("cold.threshold", "pbdm.immature.development.parameters.t_low"),
    "Tuta absoluta": ("warmth.needed", "climex.DV0", "stages.egg.development.parameters.t_opt"),
}
SETTLED = "body:not(.is-waiting):not(:has(#busy[open], .stale)) #areas"
MOVE = """async (slider) => {
  const start = performance.now();
  slider.stepUp();
  for (const name of ["input", "change"]) slider.dispatchEvent(new Event(name, { bubbles: true }));
  while (document.body.matches(".is-waiting")) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return (performance.now() - start) / 1000;
}"""


def settle(page: Page) -> None:
    page.wait_for_timeout(500)
    page.wait_for_selector(SETTLED, timeout=120_000)


def time_slider(page: Page, key: str) -> list[float]:
    seconds = []
    for move in range(MOVES):
        seconds.append(page.locator(f'[data-key="{key}"] [type=range]').evaluate(MOVE))
        page.wait_for_timeout(PAUSES_MS[move % len(PAUSES_MS)])
    assert not page.locator(".error").count(), page.locator(".error").inner_text()
    return seconds


def main(region: str = "EU", finds: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
        command = [sys.executable, "-m", "pestrisk", "serve", "--no-browser", "--out", out]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 650})
                page.goto(server.stdout.readline().split()[1])
                page.wait_for_selector("#start")
                page.fill("#region", region)
                for pest, keys in CASES.items():
                    page.fill("#search", pest)
                    page.press("#search", "Enter")
                    page.wait_for_selector(f"#pest:text('{pest}')", timeout=120_000)
                    settle(page)
                    if finds and pest == list(CASES)[-1]:
                        page.set_input_files("#records-file", finds)
                        settle(page)
                    page.click("#map")
                    settle(page)
                    for key in keys:
                        seconds = time_slider(page, key)
                        middle = statistics.median(seconds)
                        print(f"{pest:18} {key:45} median {middle:.3f} s, longest {max(seconds):.3f} s")
            finally:
                server.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
