import gc
import os
import signal
import sys

import pytest
from hypothesis import settings

from tests import forks
from tests.deployment import Deployment, Postgres, postgres_programs

# Before any SDK is imported: no real account, and no search for one on a metadata server.
for name in [name for name in os.environ if name.startswith(("AWS_", "QISKIT_IBM_", "GOOGLE_"))]:
    del os.environ[name]
os.environ |= {
    "AWS_ACCESS_KEY_ID": "testing",
    "AWS_SECRET_ACCESS_KEY": "testing",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "NO_GCE_CHECK": "true",
    "RMN_SEARCH_CLOUD": "off",
}

# The tests run side by side, and a library's idle threads would spin on the others' cores.
os.environ |= {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "NUMBA", "RAYON")}

# The tests start hundreds of processes, and each would compile our source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# A test runner in the background would pass on an ignored SIGINT to the commands that it starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

gc.set_threshold(forks.ALLOCATIONS_PER_COLLECTION)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATABASES = ["sqlite", "postgresql"]

# The slow files, in the order in which they start, so that no worker is left alone with a long one.
# Those that mostly wait come between those that compute. Those that use the shared services come
# last, because a service costs a twentieth of a core for as long as it idles.
FIRST_FILES = [
    "service/cloud/test_life_cycle.py",
    "service/test_faults.py",
    "test_packaging.py",
    "backends/test_virtual.py",
    "service/cloud/test_crashes.py",
    "test_tutorial.py",
    "backends/test_adapters.py",
    "service/cloud/test_parents.py",
    "planner/test_planning.py",
    "releases/test_releases.py",
    "backends/cloud/test_ibm.py",
    "backends/cloud/test_adapters.py",
    "service/test_operation.py",
    "backends/cloud/test_every_provider.py",
    "reproduce/test_reproduce.py",
    "service/test_database.py",
    "backends/cloud/test_google.py",
    "service/cloud/test_error_scale.py",
    "client/test_embedded.py",
    "service/test_compose.py",
    # With the shared services:
    "test_docs.py",
    "service/test_web.py",
    "client/test_cli.py",
    "service/test_noisy.py",
    "test_compile_search.py",
    "service/test_openapi.py",
    "service/test_experiments.py",
    "service/test_searches.py",
    "service/test_inputs.py",
    "service/test_jobs.py",
    "test_blind.py",
    "service/test_access.py",
]

_template = forks.first_template() if sys.platform == "linux" else None


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked `long`")
    parser.addoption(
        "--fresh-interpreters", action="store_true", help="fork no process from a template"
    )


def pytest_configure(config):
    for marker in (
        "long: a long fault or fuzzing run, which `make faults` runs and `make test` leaves out",
        "fresh_interpreters: the processes that it starts are not forked from a template",
    ):
        config.addinivalue_line("markers", marker)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Puts the slow files first, and leaves out the long runs unless they are asked for."""
    places = {config.rootpath / "tests" / name: place for place, name in enumerate(FIRST_FILES)}
    items.sort(key=lambda item: (places.get(item.path, len(places)), item.path))
    if not config.option.long:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]


def pytest_collection_finish():
    gc.freeze()  # Spares every later collection a walk through the SDKs.


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    fresh = item.config.option.fresh_interpreters or item.get_closest_marker("fresh_interpreters")
    forks.install(None if fresh else _template)


@pytest.fixture(scope="session", autouse=True)
def _own_state_folder(tmp_path_factory):
    """Keeps the keys with which paid runs resume out of the user's own folder."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    """A warm service on SQLite, shared by every test that leaves it as it is."""
    with Deployment(tmp_path_factory.mktemp("service"), slots=1) as deployment:
        client = deployment.serve()
        client.deployment = deployment
        yield client


@pytest.fixture(scope="session")
def postgres():
    if postgres_programs() is None:
        assert not os.environ.get("CI"), "CI must test PostgreSQL, and it is not installed"
        pytest.skip("PostgreSQL is not installed")
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session", params=DATABASES)
def any_api(request, tmp_path_factory):
    """A warm, shared service on each database."""
    if request.param == "sqlite":
        yield request.getfixturevalue("api")
        return
    url = request.getfixturevalue("postgres").new_database()
    with Deployment(tmp_path_factory.mktemp("service"), url, slots=1) as deployment:
        client = deployment.serve()
        client.deployment = deployment
        yield client


@pytest.fixture
def deployment(tmp_path):
    """An empty SQLite database, with nothing started."""
    with Deployment(tmp_path) as deployment:
        yield deployment


@pytest.fixture(params=DATABASES)
def any_deployment(request, tmp_path):
    """An empty database of each kind, with nothing started."""
    on_sqlite = request.param == "sqlite"
    url = None if on_sqlite else request.getfixturevalue("postgres").new_database()
    with Deployment(tmp_path, url) as deployment:
        yield deployment
