"""How many generated files are read wrongly with no warning, and how many are doubted needlessly."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from generated_files import OUTCOMES, case_of, misleads, outcome
from measuring import report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=37)
    parser.add_argument(
        "--first", type=int, default=0, help="the first file's number, to run a seed in parts"
    )
    parser.add_argument("--list", action="store_true", help="name each file that counts against a target")
    arguments = parser.parse_args()
    clear, flawed, misleading = Counter(), Counter(), 0
    with tempfile.TemporaryDirectory() as folder:
        for number in range(arguments.first, arguments.first + arguments.files):
            case = case_of(arguments.seed, number)
            result, message = outcome(case, Path(folder))
            (flawed if case.flaws else clear)[result] += 1
            is_misled = result in ("warned", "refused") and misleads(case, Path(folder), message)
            misleading += is_misled
            is_fault = is_misled or result in ("wrong", "crashed") or (result != "right" and not case.flaws)
            if arguments.list and is_fault:
                print(number, result, case.writer, *case.accidents, *case.flaws, f"{message:.150}", sep="; ")
    for what, counts in (("unambiguous", clear), ("ambiguous or damaged", flawed)):
        print(f"{counts.total():,} {what}:", ", ".join(f"{counts[each]:,} {each}" for each in OUTCOMES))
    both, doubted = clear + flawed, clear["warned"] + clear["refused"]
    report("read wrongly with no warning", both["wrong"], f"of {arguments.files:,}", at_most=0)
    report("advice that misreads or crashes", misleading, "when followed", at_most=0)
    report("crashed", both["crashed"], f"of {arguments.files:,}", at_most=0)
    report(
        "% of the unambiguous refused or warned about", 100 * doubted / clear.total(), f"{doubted}", at_most=3
    )


if __name__ == "__main__":
    main()
