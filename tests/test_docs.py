"""Every example in the README and the docs runs.

A `pycon` block is a doctest and a `python` block a script. In a `console` block each `$ ` command
must succeed and print the lines shown, in order, where `...` matches anything. A page's blocks
share a folder and their variables. An `sh` block is for what a test cannot do, and is not run.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rmn_search.client import DEFAULT_URL
from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SEPARATOR = "--- next command ---"


def blocks(page):
    return re.findall(r"^```(pycon|python|console)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [each for each in PAGES if blocks(each)], ids=lambda p: p.name)
def test_examples_run(page, api, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("RMN_SEARCH_URL", api.url)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names, session = {}, ""
    for kind, text in blocks(page):
        text = text.replace(DEFAULT_URL, api.url)
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, page.name, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs
        else:
            session += text
    check_session(session)


def check_session(session):
    steps = [split_step(step) for step in re.split(r"^\$ ", session, flags=re.M)[1:]]
    script = "".join(f"{command}\necho '\n{SEPARATOR}'\n" for command, _ in steps)
    done = subprocess.run(
        ["bash", "-ec", script], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:]
    for (command, shown), output in zip(steps, done.stdout.split(SEPARATOR), strict=False):
        pieces = [" ".join(piece.split()) for line in shown for piece in line.split("...")]
        pattern = ".*?".join(f"(?>.*?{re.escape(piece)})" for piece in pieces if piece)
        assert re.match(pattern, " ".join(output.split())), f"$ {command}\n{output}"


def split_step(step):
    """Parts a command, which may run over several lines, from the output shown under it."""
    lines = step.splitlines()
    for length in range(1, len(lines) + 1):
        command = "\n".join(lines[:length])
        syntax = subprocess.run(["bash", "-nc", command], capture_output=True)
        if not syntax.stderr and not command.endswith("\\"):
            return command, lines[length:]
    raise AssertionError(f"not a whole command: {step}")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```|`[^`\n]*`", "", page.read_text(), flags=re.M | re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_architecture_page_matches_the_tree():
    page = (ROOT / "docs" / "architecture.md").read_text()
    folders = "rmn_search|backends|service|schedules|migrations|tests"
    named = re.findall(rf"`((?:{folders})/[\w/.]*)(?::(\w+))?`", page)
    for path, name in named:
        assert (ROOT / path).exists(), path
        assert not name or re.search(rf"(def|class) {name}\b", (ROOT / path).read_text()), name
    parts = {
        str(path.relative_to(ROOT))
        for folder in ("rmn_search", "service")
        for path in (ROOT / folder).glob("[a-z]*")
        if not path.is_symlink() and path.name != "py.typed"
    }
    assert parts - {path.rstrip("/") for path, _ in named} == set()
