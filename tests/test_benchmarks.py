"""No test runs the benchmarks or the scripts, so a move in the source could break one unseen."""

import importlib

import pytest

from tests.reference import ROOT

MODULES = [
    f"{folder}.{path.stem}"
    for folder in ("benchmarks", "scripts")
    for path in sorted((ROOT / folder).glob("[a-z]*.py"))
]


@pytest.mark.parametrize("name", MODULES)
def test_it_can_be_imported(name):
    assert importlib.import_module(name).__doc__
