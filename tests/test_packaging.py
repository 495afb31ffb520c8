"""Every way of installing gives one import name, which works beside a user's own modules."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
import venv
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from tests.reference import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = SETTINGS["tool"]["setuptools"]["package-dir"]
LINKS = {*FOLDERS.values()} - {"rmn_search"}
USERS_OWN = ["service", "backends", "oracles", "schedules", "migrations"]
INSTALLERS_RECORDS = {"RECORD", "direct_url.json"}

SCRIPT = """
import rmn_search, service, backends
from qiskit_aer import AerSimulator

assert service.MINE and backends.MINE
with rmn_search.Client.embedded() as client:
    print(client.search("a & b & ~c", backend="plane:simulator").counts)
compiled = rmn_search.compile_search("a & b & ~c", AerSimulator())
print(compiled.result(AerSimulator().run(compiled.circuit, shots=1000).result()).counts)
print(rmn_search.backends.__file__)
"""


def source_files():
    """Returns each file of the source, by its path in the wheel."""
    found = {}
    for package, folder in FOLDERS.items():
        for parent, _, names in os.walk(ROOT / folder):  # It does not follow the links.
            for path in (Path(parent, name) for name in names if "__pycache__" not in parent):
                found[f"{package.replace('.', '/')}/{path.relative_to(ROOT / folder)}"] = path
    return found


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_checkout(folder, *, links):
    for name in FOLDERS.values():
        ignored = shutil.ignore_patterns("__pycache__", *(LINKS if name == "rmn_search" else ()))
        shutil.copytree(ROOT / name, folder / name, ignore=ignored)
    for name in ("pyproject.toml", "MANIFEST.in", "README.md", "LICENSE", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    for name in LINKS if links else ():
        (folder / "rmn_search" / name).symlink_to(f"../{name}")
    return folder


def build(checkout, kind):
    run(sys.executable, "-m", "build", "--no-isolation", f"--{kind}", cwd=checkout)
    (built,) = (checkout / "dist").iterdir()
    return built


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_the_wheel_holds_the_whole_source_under_one_name_with_or_without_links(tmp_path):
    plain, linked = (
        contents(build(copy_checkout(tmp_path / str(links), links=links), "wheel"))
        for links in (False, True)
    )
    assert plain == linked
    installed = {name: data for name, data in plain.items() if ".dist-info/" not in name}
    assert installed == {name: path.read_bytes() for name, path in source_files().items()}


def install(way, folder):
    """Installs a copy of the checkout in a new environment, and returns the folders of both."""
    checkout = copy_checkout(folder / "checkout", links=False)
    if way == "git":
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for command in (["init"], ["add", "."], [*identity, "commit", "-m", "All"]):
            run("git", *command, cwd=checkout)
        source = [f"git+{checkout.as_uri()}"]
    else:
        source = ["--editable", checkout] if way == "editable" else [build(checkout, way)]
    if way == "sdist":
        with tarfile.open(source[0]) as archive:
            assert not any(member.issym() for member in archive)

    # The dependencies come from this environment. Its own install of rmn-search does not, since
    # Python reads no .pth file in a folder that a .pth file names.
    home = folder / "venv"
    venv.create(home, symlinks=True)
    (site_of(home) / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    pip = [home / "bin" / "python", "-m", "pip", "install", "--no-compile", *offline]
    run(*pip, *source, cwd=folder, env=os.environ | {"PYTHONPATH": ""})
    return checkout, home


def site_of(home):
    (site,) = home.glob("lib/*/site-packages")
    return site


def installed_files(home):
    """Returns an environment's command and packages, less what records where they came from."""
    paths = [home / "bin" / "rmn-search", *site_of(home).rglob("*")]
    return {
        path.relative_to(home): path.read_bytes().replace(bytes(home), b"")
        for path in paths
        if path.is_file() and path.suffix != ".pyc" and path.name not in INSTALLERS_RECORDS
    }


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    return install("wheel", tmp_path_factory.mktemp("wheel"))


@pytest.mark.parametrize("way", ["sdist", "git"])
def test_it_installs_exactly_what_the_wheel_does(way, from_wheel, tmp_path):
    expected = installed_files(from_wheel[1])
    assert len(expected) > len(source_files())
    assert installed_files(install(way, tmp_path)[1]) == expected


@pytest.mark.parametrize("way", ["wheel", "editable"])
def test_it_works_beside_a_users_modules_of_the_same_names(way, request, tmp_path):
    editable = way == "editable"
    checkout, home = install(way, tmp_path) if editable else request.getfixturevalue("from_wheel")
    python, env = home / "bin" / "python", os.environ | {"PYTHONPATH": ""}
    work = tmp_path / "work"
    work.mkdir()
    for name in USERS_OWN:
        (work / f"{name}.py").write_text("MINE = True")
    (work / "script.py").write_text(SCRIPT)
    *counts, where = run(python, "script.py", cwd=work, env=env).splitlines()
    assert counts == ["{'110': 1000}"] * 2
    assert Path(where).is_relative_to(checkout if editable else site_of(home))

    commands = [
        [home / "bin" / "rmn-search"],
        *([] if editable else [[python, "-m", "rmn_search"]]),
    ]
    search = ["run", "--marked", "110", "--backend", "plane:simulator", "--json"]
    for command in commands:
        assert json.loads(run(*command, *search, cwd=work, env=env))["counts"] == {"110": 1000}


def test_every_imported_package_is_a_declared_dependency():
    def canonical(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    declared = {canonical(requirement) for requirement in SETTINGS["project"]["dependencies"]}
    imported = set()
    for path in (path for path in source_files().values() if path.suffix == ".py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    assert "boto3" in imported
    for name in imported - sys.stdlib_module_names - {"rmn_search"}:
        assert declared & {*map(canonical, providers.get(name, [name]))}, name
