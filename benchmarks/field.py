"""Time `pestrisk field` on 44 life tables of 400 insects, with 5,000 redraws and 5,000 permutations."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

TABLE = Path(__file__).parents[1] / "notebooks" / "data" / "field-simulated.csv"
MOST_SECONDS = 30


def seconds(permute: str) -> float:
    """The whole command, from starting Python to the finished report."""
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "pestrisk", "field", str(TABLE), "--permute", permute, "--out", out]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    times = {permute: seconds(permute) for permute in ("cohorts", "insects")}
    for permute, taken in times.items():
        print(f"--permute {permute}: {taken:.1f} s (limit {MOST_SECONDS} s)")
    sys.exit(max(times.values()) > MOST_SECONDS)
