"""The tests' own processes are forked where they may be, and only there."""

import sys

import psutil
import pytest

from tests import forks


def was_forked(process):
    return forks.__file__ in psutil.Process(process.pid).cmdline()


def test_a_forked_service_and_its_children_are_true_children(deployment, pytestconfig):
    expected = sys.platform == "linux" and not pytestconfig.option.fresh_interpreters
    api = deployment.serve()
    service = psutil.Process(api.process.pid)
    before = set(service.children())
    api.search(backend="plane:simulator")
    started = set(service.children()) - before
    assert service.parent() == psutil.Process()
    assert [was_forked(service), any(map(was_forked, started))] == [expected] * 2
    api.process.terminate()
    assert api.process.wait(60) == 0


@pytest.mark.fresh_interpreters
def test_the_marker_gives_a_fresh_interpreter(deployment):
    assert not was_forked(deployment.start("worker"))


def test_a_variable_that_python_reads_as_it_starts_gives_a_fresh_interpreter(deployment):
    deployment.env["PYTHONHASHSEED"] = "12345"
    assert not was_forked(deployment.start("worker"))
