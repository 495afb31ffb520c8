import uuid

import pytest

from rmn_search import Client


@pytest.fixture(autouse=True)
def _no_settings_of_the_user(monkeypatch):
    for name in ("URL", "API_KEY", "DATABASE_URL", "LOG_LEVEL"):
        monkeypatch.delenv(f"RMN_SEARCH_{name}", raising=False)


@pytest.fixture
def client(api):
    with Client(api.url) as client:
        yield client


@pytest.fixture
def tag():
    """Tells a test's jobs from the others on the shared service."""
    return uuid.uuid4().hex
