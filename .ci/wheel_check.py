"""Install the package from its wheel and from a git URL, and map Europe outside the checkout, offline.

The map is made with the lowest versions that pyproject.toml allows. They have wheels for the oldest Python
that it allows, so run this with that one.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
OFFLINE_RUN = """
import os, sys

def refuse(event, _):
    if event in ("socket.connect", "socket.getaddrinfo"):
        os.write(2, b"pestrisk touched the network\\n")
        os._exit(1)

sys.addaudithook(refuse)
import pestrisk.cli
assert pestrisk.__file__.startswith(os.environ["PYTHONPATH"]), pestrisk.__file__
pestrisk.cli.main(["run", "--region", "europe", "--out", "out", "--overwrite"])
"""
WORKBENCH = """
import json, pathlib
from pestrisk.workbench.server import Folder, make_app

client = make_app(Folder(pathlib.Path("workbench")), "token").test_client()
assert "mapViewer" in client.get("/token/").text
work = {"species": "bemisia-tabaci", "changes": {"cold.limit": 50}, "region": "Malta", "place": [14.4, 35.9]}
for job in "view", "place":
    query = {"page": "", "number": 1, "given": json.dumps({"work": work})}
    answer = client.post(f"/token/{job}", query_string=query)
    assert answer.status_code == 200, answer.text
"""


def lowest_versions() -> list[str]:
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    required = project["dependencies"] + project["optional-dependencies"]["cluster"]
    if unbounded := [each for each in required if ">=" not in each]:
        sys.exit(f"pyproject.toml gives no lowest version of {', '.join(unbounded)}.")
    return [each.replace(">=", "==", 1) for each in required]


def python(work: Path, *arguments: object, **options: object) -> None:
    """Run the Python of the environment in `work`."""
    program = work / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([program, *map(str, arguments)], check=True, cwd=work, **options)


def pip(work: Path, action: str, *arguments: object) -> None:
    python(work, "-m", "pip", action, "--quiet", *arguments)


def install(work: Path, source: object, target: Path) -> set[Path]:
    pip(work, "install", "--no-deps", "--no-compile", "--target", target, source)
    return {path.relative_to(target) for path in (target / "pestrisk").rglob("*")}


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="pestrisk é ") as name:
        work = Path(name)
        venv.create(work / "venv", with_pip=True, symlinks=os.name != "nt")
        pip(work, "install", "--no-compile", "--only-binary", ":all:", *lowest_versions())
        pip(work, "wheel", "--no-deps", "--wheel-dir", work, CHECKOUT)
        from_wheel = install(work, next(work.glob("*.whl")), work / "wheel")
        from_git = install(work, f"git+{CHECKOUT.as_uri()}", work / "git")
        if differing := from_wheel ^ from_git:
            sys.exit(f"The wheel and the git install differ: {sorted(map(str, differing))}")
        # The first run compiles, and the second loads from the cache.
        for program in OFFLINE_RUN, OFFLINE_RUN, WORKBENCH:
            python(work, "-c", program, env=os.environ | {"PYTHONPATH": str(work / "wheel")})
        for product in ("report.html", "maps/population_pressure.png", "plus2/cohort_growth.tif"):
            if not (work / "out" / product).is_file():
                sys.exit(f"The installed package did not write {product}.")
    print("The wheel and the git URL give the same package. It maps Europe offline, on the lowest versions.")


if __name__ == "__main__":
    main()
