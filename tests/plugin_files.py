"""Plugins written for one test."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import yaml

from irmlab.model.finding import Finding

IRMLAB = [sys.executable, "-m", "irmlab"]

_TEMPLATE = """\
import os, sys, time
from fractions import Fraction
from pathlib import Path
from irmlab import Declined, Estimate, Formula, hookimpl
{top}

def compute(problem):
    m = problem.popularity.m
    values = [(m - size) / m for size in problem.sizes]
{body}
    return values

@hookimpl
def irmlab_formulas():
    return [Formula({name!r}, "miss_rate", compute, {fields})]
"""


def plugin(name, body="pass", *, top="", fields="", file=None):
    """A file with a miss rate that is right for equal weights, until ``body`` changes ``values``."""
    path = Path(file or f"{name}.py")
    body = textwrap.indent(textwrap.dedent(body), "    ")
    path.write_text(_TEMPLATE.format(name=name, body=body, top=textwrap.dedent(top), fields=fields))
    return str(path)


def counting(name, body="pass"):
    """A plugin that notes the m of each call in NAME.calls."""
    log = str(Path(f"{name}.calls").resolve())
    return plugin(name, f"with open({log!r}, 'a') as log: print(m, file=log)\n{textwrap.dedent(body)}")


def calls(name):
    """The calls since this was last asked."""
    path = Path(f"{name}.calls")
    found = sorted(map(int, path.read_text().split())) if path.exists() else []
    path.unlink(missing_ok=True)
    return found


def uniform_sweep(*plugins, m=(3, 4, 5), **more):
    """A config that holds plugins against two shipped formulas."""
    return {
        "plugins": list(plugins),
        "quantities": ["miss_rate"],
        "formulas": ["uniform", "flajolet-symmetric", *(Path(path).stem for path in plugins)],
        "distributions": [{"family": "uniform", "m": list(m)}],
        **more,
    }


def config_file(config):
    Path("sweep.yaml").write_text(yaml.dump(config, sort_keys=False))
    return "sweep.yaml"


def conclusion(results):
    return results.manifest["conclusion"]


def findings(results):
    return [Finding(**each) for each in conclusion(results)["findings"]]


def invariant_of(finding):
    """A finding has no field for the name of the invariant, and quotes it."""
    assert finding.kind == "law"
    return finding.brief.split('"')[1]


def blamed(results):
    """The formulas of each finding, with its kind."""
    return [(*each.formulas, each.kind) for each in findings(results)]


def install_by_hand(name, module):
    """An entry point in the folder "site", where its module may be put too."""
    folder = Path(f"site/{name}-1.dist-info")
    folder.mkdir(parents=True)
    (folder / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
    (folder / "entry_points.txt").write_text(f"[irmlab]\n{name} = {module}\n")


def start(*arguments, **options):
    """The command in a process of its own, marked so that `survivors` can find all that it starts."""
    # A shell that runs the tests in the background has them ignore Ctrl-C.
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    return subprocess.Popen(
        [*IRMLAB, *map(str, arguments)],
        env={**os.environ, "IRMLAB_TEST_MARK": os.getcwd()},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def survivors(folder=None):
    mark = str(folder or os.getcwd())
    marked = psutil.process_iter(["environ"])
    return [each for each in marked if (each.info["environ"] or {}).get("IRMLAB_TEST_MARK") == mark]


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


POLICY = """
from irmlab import Policy, hookimpl

@hookimpl
def irmlab_policies():
    return [Policy("keep", lambda state, item, size: ({hit}, (item,)))]
"""

REFEREES = """
from irmlab import Formula, Quantity, hookimpl

@hookimpl
def irmlab_referees(policy):
    name = policy.name + "_first_hit"
    step = lambda problem: [{scale} * float(policy.step((), 0, size)[0]) for size in problem.sizes]
    return [Quantity(name), Formula("one-step", name, step)]
"""

MEAN_LENGTH = """
from irmlab import Formula, Quantity, hookimpl

@hookimpl
def irmlab_quantities():
    return [Quantity("mean_length", columns=["bytes"], last_size=lambda m: 1, symmetric=False)]

@hookimpl
def irmlab_formulas():
    mean = lambda problem: [problem.popularity.probabilities @ problem.popularity.columns["bytes"]]
    return [Formula("mean", "mean_length", mean)]
"""
