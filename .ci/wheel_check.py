"""Install the package from its wheel and from a git URL, and map Europe outside the checkout, offline.

Only pestrisk is installed anew; its dependencies are those of the environment that runs this script.
"""

import os
import subprocess
import sys
import tempfile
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
pestrisk.cli.main(["run", "--region", "europe", "--out", "out"])
"""


def python(*arguments: object, **options: object) -> None:
    subprocess.run([sys.executable, *map(str, arguments)], check=True, **options)


def install(source: object, target: Path) -> set[Path]:
    python("-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target", target, source)
    return {path.relative_to(target) for path in (target / "pestrisk").rglob("*")}


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="pestrisk é ") as name:
        work = Path(name)
        python("-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", work, CHECKOUT)
        from_wheel = install(next(work.glob("*.whl")), work / "wheel")
        from_git = install(f"git+{CHECKOUT.as_uri()}", work / "git")
        if differing := from_wheel ^ from_git:
            sys.exit(f"The wheel and the git install differ: {sorted(map(str, differing))}")
        python("-c", OFFLINE_RUN, cwd=work, env=os.environ | {"PYTHONPATH": str(work / "wheel")})
        for product in ("report.html", "maps/population_pressure.png", "plus2/cohort_growth.tif"):
            if not (work / "out" / product).is_file():
                sys.exit(f"The installed package did not write {product}.")
    print("The wheel and the git URL give the same package, and it maps Europe offline.")


if __name__ == "__main__":
    main()
