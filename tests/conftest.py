import os

import pytest
from hypothesis import settings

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

# The tests start hundreds of processes, and each would compile our source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATABASES = ["sqlite", "postgresql"]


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
