"""The time of `make test` and `make exhaustive`, over that of an earlier commit's. It takes half an hour.

Both commits are cloned and installed afresh, and `make test` starts with no compiled kernels. A machine's
speed drifts, so each of the earlier commit's runs lies between two of this one's, whose mean counts.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

from measuring import announce_machine, once, report

ROOT = Path(__file__).resolve().parents[1]


def run(*command: object, cwd: Path) -> None:
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)


def installed(commit: str, clone: Path) -> Path:
    run("git", "clone", ROOT, clone, cwd=ROOT)
    run("git", "checkout", commit, cwd=clone)
    run("make", ".venv/has-test", cwd=clone)
    return clone


def seconds(clone: Path, target: str) -> float:
    if target == "test":  # `exhaustive` follows it, and finds its kernels
        run("git", "clean", "-fdx", "--exclude=.venv", cwd=clone)
    taken = once(lambda: run("make", target, cwd=clone))
    print(f"{clone.name}: make {target}: {taken:.0f} s", flush=True)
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
