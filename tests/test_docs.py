"""The examples in the README and docs/, run as a reader would run them."""

import doctest
import io
import os
import re
import shlex
import subprocess
import sysconfig
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from irmlab.cli import main
from irmlab_plugins.numerics import warm_up
from shared_data import DATA, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (?:file|edit): (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)
WITH_EXAMPLES = [page for page in PAGES if re.search("```(console|pycon)", page.read_text())]
FIRST_READ = ["README.md", "plugins.md"]
IN_SANDBOXES = ["README.md", "sweeps.md"]
"""The sweeps, checks and searches of the other pages run their formulas in this process."""


def status_and_output(command):
    """irmlab runs in this process, which has imported it already; any other program, in a shell."""
    program, *arguments = shlex.split(command, comments=True)
    if program == "irmlab" and not {"|", ">", "<", "&&"} & set(arguments):
        warm_up._spent.clear()  # so that it chooses between NumPy and a kernel as a new process would
        with redirect_stdout(io.StringIO()) as output, redirect_stderr(output):
            return main(arguments), output.getvalue()
    environment = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    done = subprocess.run(
        command, shell=True, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    return done.returncode, done.stdout


def run_console(text):
    for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, *expected = example.splitlines()
        status, output = status_and_output(command)
        shown = re.search(r"# exits (\d)", command)
        assert status == int(shown[1] if shown else 0), output
        lines = (" ".join(line.split()) for line in output.splitlines())
        for wanted in expected:
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in wanted.split("..."))
            assert any(re.fullmatch(pattern, line) for line in lines), f"{command}\n{wanted}\n{output}"


def run_python(text, name):
    example = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0


def edit(path, change):
    old, new = (
        "".join(x[1:] for x in change.splitlines(keepends=True) if x[0] in f" {sign}") for sign in "-+"
    )
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))


def test_the_tutorial_declares_a_quantity_with_a_parameter_in_under_25_lines():
    blocks = BLOCK.findall((ROOT / "docs" / "plugins.md").read_text())
    [source] = [block for file, language, block in blocks if (file, language) == ("cold.py", "python")]
    assert "parameters=" in source and len(source.splitlines()) < 25


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=() if page.name in FIRST_READ else pytest.mark.exhaustive)
        for page in WITH_EXAMPLES
    ],
    ids=lambda page: page.name,
)
def test_the_examples_run_as_shown(page, monkeypatch, request):
    text = page.read_text()
    if "../shared/data/" in text and not DATA.exists():
        pytest.skip("../shared/data is absent")
    if page.name not in IN_SANDBOXES:
        request.getfixturevalue("in_process")
    Path("shared").symlink_to(DATA.parent)
    Path("checkout").mkdir()
    monkeypatch.chdir("checkout")
    Path("configs").symlink_to(ROOT / "configs")
    for file, language, block in BLOCK.findall(text):
        if language == "diff":
            edit(Path(file), block)
        elif file:
            Path(file).write_text(block)
        elif language == "console":
            run_console(block)
        elif language == "pycon":
            run_python(block, page.name)
        else:
            assert language == "sh", "an example that nothing runs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
