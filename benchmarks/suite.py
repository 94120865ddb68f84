"""The time of `make test` and `make exhaustive`, over that of an earlier commit's. It takes half an hour.

Both commits are cloned and installed afresh, and `make test` starts with no compiled kernels. A machine's
speed drifts, so each of the earlier commit's runs lies between two of this one's, whose mean counts.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from measuring import announce_machine, report

ROOT = Path(__file__).resolve().parents[1]


def installed(commit: str, clone: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
    subprocess.run(["make", "--silent", ".venv/has-test"], cwd=clone, check=True)
    return clone


def seconds(clone: Path, target: str) -> float:
    """A failed test is shown, and does not end the measurement."""
    if target == "test":  # `exhaustive` follows it, and finds its kernels
        subprocess.run(["git", "clean", "--quiet", "-fdx", "--exclude=.venv"], cwd=clone, check=True)
    began = time.perf_counter()
    lines = subprocess.run(["make", target], cwd=clone, capture_output=True, text=True).stdout.splitlines()
    taken = time.perf_counter() - began
    failures = [line for line in lines if line.startswith(("FAILED", "ERROR"))]
    print(
        f"{clone.name}: make {target}: {taken:.0f} s; {lines[-1].strip('= ')}",
        *failures,
        sep="\n",
        flush=True,
    )
    return taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="e91777f", metavar="COMMIT")
    against = parser.parse_args().against
    announce_machine()
    ours = theirs = 0.0
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "shared").symlink_to(ROOT.parent / "shared")
        now, then = installed("HEAD", Path(folder, "now")), installed(against, Path(folder, "then"))
        for target in ("test", "exhaustive"):
            before, earlier, after = (seconds(clone, target) for clone in (now, then, now))
            ours, theirs = ours + (before + after) / 2, theirs + earlier
    report(f"both targets over {against}'s", ours / theirs, f"{ours:.0f} s, {theirs:.0f} s", at_most=0.5)


if __name__ == "__main__":
    main()
