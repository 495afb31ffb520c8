"""The wheel holds all that the service needs."""

import json
import os
import subprocess
import sys
import tomllib
import zipfile

from tests.reference import ROOT


def test_the_wheel_runs_a_search_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    zipfile.ZipFile(wheel).extractall(site)

    # The checkout is importable here too, so it would hide a file that the wheel lacks.
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["mypy"]["packages"]
    for package in packages:
        for path in (ROOT / package).rglob("*.*"):
            assert "__pycache__" in path.parts or (site / path.relative_to(ROOT)).exists()

    done = subprocess.run(
        [sys.executable, "-m", "rmn_search", "run", "--marked", "110", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["counts"] == {"110": 1000}
